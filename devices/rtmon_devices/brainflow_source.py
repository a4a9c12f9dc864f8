"""EEG from any board that BrainFlow drives."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rtmon.channels.types import CHANNEL_TYPES
from rtmon.errors import RtmonError, unknown
from rtmon.lsl import lsl_clock
from rtmon.source import LiveSource, SourceLostError, SourceOptions
from rtmon.stream import Item, StreamInfo
from rtmon_devices.brainflow_boards import BoardRows, board_name, boards, eeg_boards
from rtmon_devices.brainflow_decoder import BoardDecoder
from rtmon_devices.brainflow_library import load_brainflow
from rtmon_devices.brainflow_playback import count_rows
from rtmon_devices.channel_setup import set_up_channels

# Scripts import the board lists and the loader from here too.
__all__ = ["BrainFlowSource", "boards", "eeg_boards", "load_brainflow", "open_board"]

_NEED_A_PORT = ("cyton", "cyton_daisy")
_STAND_INS = ("playback_file", "streaming")  # They give the rows of their `master_board`.
_POLL_S = 0.002
_SILENCE_S = 1.2  # A board that has gone raises nothing, and its driver spins until it is released.
_CAUSES = {
    1: "its port is in use. Close the OpenBCI GUI or whatever else holds it",
    2: "its port cannot be opened. Close the OpenBCI GUI or whatever else holds it, and check --serial-port "
    "and your permissions; `rtmon sources` lists the ports",
    3: "that is not a serial port. Check --serial-port; `rtmon sources` lists the ports",
    4: "its port takes no commands. Check --serial-port and plug the dongle in again",
    7: "it does not answer. Switch it on, and check --serial-port or its address",
    13: "a connection option is missing or wrong. Give it as --serial-port or -o KEY=VALUE",
    16: "it is already open in this program",
}


def open_board(name: str, options: SourceOptions) -> "BrainFlowSource":
    """`options.extra` holds fields of BrainFlowInputParams, and `config`, a command to send to the board."""
    return BrainFlowSource(board_name(name), options)


class BrainFlowSource(LiveSource):
    def __init__(self, name: str, options: SourceOptions) -> None:
        self._brainflow = load_brainflow()
        self._clock = lsl_clock()
        self._name, self._given_sfreq = name, options.sfreq
        extra = {key: value for key, value in options.extra.items() if key not in CHANNEL_TYPES}
        self._config = extra.pop("config", None)
        if name in _NEED_A_PORT and not extra.get("serial_port"):
            raise RtmonError(f"The {name} board needs --serial-port; `rtmon sources` lists the ports.")
        if name in _STAND_INS and "master_board" not in extra:
            raise RtmonError(
                f"The {name} board needs -o master_board=BOARD: the board that the data are from."
            )
        self._label = f"the {name} board" + (f" on {extra['serial_port']}" if "serial_port" in extra else "")
        parameters = self._parameters(extra)
        self._rows = BoardRows.of(board_name(extra["master_board"]) if name in _STAND_INS else name)
        self._setup = set_up_channels(self._rows.declared, options)
        if (self._config or name in _STAND_INS) and not self._setup.device.gain_is_fixed:
            self._setup = replace(self._setup, range_uv=None)  # The gain may not be the driver's own.
        self._rows_left = None
        self.is_replay = self.may_be_replay = name == "playback_file"
        if self.is_replay:
            n_rows = count_rows(extra.get("file", ""), self._rows)
            self._rows_left = None if self._config == "loopback_true" else n_rows
        try:
            # One object for all sessions: deleting a second one would release the first one's session.
            self._board = self._brainflow.BoardShim(boards()[name], parameters)
        except self._brainflow.BrainFlowError as error:
            raise RtmonError(self._explain(error)) from None
        self._was_connected = False

    def connect(self) -> StreamInfo:
        try:
            self._board.prepare_session()
            if self._config:
                self._board.config_board(self._config)
            self._decoder = BoardDecoder(self._name, self._rows, self._setup, self._sfreq())
            self._board.start_stream()
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise (SourceLostError if self._was_connected else RtmonError)(self._explain(error)) from None
        except RtmonError:
            self.close()
            raise
        self._was_connected = True
        self._heard_at = time.monotonic() + 2 * _SILENCE_S  # Some boards take their time to start.
        return self._decoder.info

    def read(self, timeout: float) -> Sequence[Item] | None:
        if self._rows_left is not None and self._rows_left <= 0:
            return self._decoder.flush() or None
        try:
            if not self._await_samples(time.monotonic() + timeout):
                return self._check_silence()
            rows = self._board.get_board_data()
        except self._brainflow.BrainFlowError as error:
            raise SourceLostError(self._explain(error)) from None
        silence, self._heard_at = time.monotonic() - self._heard_at, time.monotonic()
        if self._rows_left is not None:
            self._rows_left -= rows.shape[1]
        return self._decoder.decode(rows, self._clock(), longest_gap=max(0, silence) + 5)

    def unread(self) -> Sequence[Item]:
        items: Sequence[Item] = ()
        with suppress(SourceLostError):
            items = self.read(0.0) or ()
        return [*items, *self._decoder.flush()]

    def close(self) -> None:
        # Releasing also stops the stream, and works even when the port has gone.
        with suppress(self._brainflow.BrainFlowError):
            self._board.release_session()

    def _await_samples(self, deadline: float) -> bool:
        """Wait for as many as are wanted, and say whether there are any."""
        while (count := self._board.get_board_data_count()) < self.wanted_samples:
            if (left := deadline - time.monotonic()) <= 0:
                break
            still_due = (self.wanted_samples - count) / self._decoder.info.sfreq
            time.sleep(min(left, max(_POLL_S, still_due / 2)))
        return bool(count)

    def _sfreq(self) -> float:
        """`config` changes the rate of some boards, and only their driver knows to what."""
        configured = 0.0
        with suppress(self._brainflow.BrainFlowError):
            configured = float(self._board.get_board_sampling_rate())
        return self._given_sfreq or max(configured, 0.0) or self._rows.sfreq

    def _check_silence(self) -> Sequence[Item]:
        if time.monotonic() - self._heard_at < _SILENCE_S:
            return ()
        if held := self._decoder.flush():
            return held
        if self.is_replay:  # A pause in the file. Connecting anew would start it over.
            return ()
        raise SourceLostError(f"{self._label} has stopped sending; check its battery, dongle and distance")

    def _parameters(self, extra: Mapping[str, str]) -> Any:
        parameters = self._brainflow.BrainFlowInputParams()
        defaults = vars(parameters)
        for key, value in extra.items():
            if key not in defaults:
                raise unknown("BrainFlow option", key, [*defaults, "config"])
            if key == "master_board":
                defaults[key] = boards()[board_name(value)]
            elif isinstance(defaults[key], int) and not value.isdecimal():
                raise RtmonError(f"The BrainFlow option {key} must be a whole number, not {value!r}.")
            else:
                defaults[key] = type(defaults[key])(value)
        return parameters

    def _explain(self, error: Any) -> str:
        return f"Cannot use {self._label}: {_CAUSES.get(error.exit_code, error)}."
