"""EEG from any board that BrainFlow drives."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.channels.units import parse_unit
from rtmon.errors import RtmonError, unknown
from rtmon.lsl import lsl_clock
from rtmon.source import LiveSource, SourceLostError, SourceOptions
from rtmon.stream import Chunk, Item, Marker, StreamInfo
from rtmon_devices.brainflow_library import load_brainflow
from rtmon_devices.gaps import Counter, GapFinder

_COUNTERS = {"synthetic": Counter(), "cyton": Counter(), "cyton_daisy": Counter(step=2)}
_NEED_A_PORT = ("cyton", "cyton_daisy")
_POLL_S = 0.002
_SILENCE_S = 1.2  # A board that has gone raises nothing, and its driver spins until it is released.
_CAUSES = {
    1: "its port is in use. Close the OpenBCI GUI or whatever else holds it",
    2: "its port cannot be opened. Check --serial-port and your permissions; `rtmon sources` lists the ports",
    3: "that is not a serial port. Check --serial-port; `rtmon sources` lists the ports",
    4: "its port takes no commands. Check --serial-port and plug the dongle in again",
    7: "it does not answer. Switch it on, and check --serial-port or its address",
    13: "a connection option is missing or wrong. Give it as --serial-port or -o KEY=VALUE",
    16: "it is already open in this program",
}


def boards() -> dict[str, int]:
    """BrainFlow's board ids by the names we use."""
    ids = load_brainflow().BoardIds
    return {board.name.lower().replace("_board", ""): board.value for board in ids if board != ids.NO_BOARD}


def eeg_boards() -> list[str]:
    """The names of the boards that have EEG channels."""
    describe = load_brainflow().BoardShim.get_board_descr
    return sorted(name for name, board_id in boards().items() if "eeg_channels" in describe(board_id))


def open_board(name: str, options: SourceOptions) -> "BrainFlowSource":
    """`options.extra` holds fields of BrainFlowInputParams, and `config`, a command to send to the board."""
    return BrainFlowSource(_board_name(name), options)


def _board_name(text: str) -> str:
    plain = text.lower().replace("-", "").replace("_", "").replace("+", "").removesuffix("board")
    for name, board_id in boards().items():
        if plain in (name.replace("_", ""), name.removeprefix("cyton_")) or text == str(board_id):
            return name
    raise unknown("BrainFlow board", text, boards())


class BrainFlowSource(LiveSource):
    def __init__(self, name: str, options: SourceOptions) -> None:
        self._brainflow = load_brainflow()
        self._clock = lsl_clock()
        extra = dict(options.extra)
        self._config = extra.pop("config", None)
        if name in _NEED_A_PORT and not extra.get("serial_port"):
            raise RtmonError(f"The {name} board needs --serial-port; `rtmon sources` lists the ports.")
        self._label = f"the {name} board" + (f" on {extra['serial_port']}" if "serial_port" in extra else "")
        parameters = self._parameters(extra)
        try:
            # One object for all sessions: deleting a second one would release the first one's session.
            self._board = self._brainflow.BoardShim(boards()[name], parameters)
            self._rows = self._brainflow.BoardShim.get_board_descr(self._board.get_board_id())
        except self._brainflow.BrainFlowError as error:
            raise RtmonError(self._explain(error)) from None
        self._eeg_rows = self._rows.get("eeg_channels")
        if not self._eeg_rows:
            raise RtmonError(f"The {name} board has no EEG channels. `rtmon sources` lists those that do.")
        names = (
            self._rows["eeg_names"].split(",") if "eeg_names" in self._rows else numbered(len(self._eeg_rows))
        )
        sfreq = options.sfreq or self._rows["sampling_rate"]
        notes = (
            ["The channel names are OpenBCI's default wiring; --ch-names sets yours."]
            if "cyton" in name
            else []
        )
        self._info = StreamInfo(sfreq, names, ["eeg"] * len(names), name, options.unit or "uV", notes)
        self._scale = parse_unit(self._info.unit)
        self._counter = _COUNTERS.get(name)
        self._was_connected = False

    def connect(self) -> StreamInfo:
        try:
            self._board.prepare_session()
            if self._config:
                self._board.config_board(self._config)
            self._board.start_stream()
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise (SourceLostError if self._was_connected else RtmonError)(self._explain(error)) from None
        self._was_connected = True
        self._gaps = GapFinder(self._info.sfreq, self._counter)
        self._markers: list[tuple[float, float]] = []
        self._heard_at = time.monotonic() + 2 * _SILENCE_S  # Some boards take their time to start.
        return self._info

    def read(self, timeout: float) -> Sequence[Item]:
        deadline = time.monotonic() + timeout
        try:
            while not self._board.get_board_data_count():
                if time.monotonic() >= deadline:
                    return self._check_silence()
                time.sleep(_POLL_S)
            rows = self._board.get_board_data()
        except self._brainflow.BrainFlowError as error:
            raise SourceLostError(self._explain(error)) from None
        silence, self._heard_at = time.monotonic() - self._heard_at, time.monotonic()
        stamps, markers = rows[self._rows["timestamp_channel"]], rows[self._rows["marker_channel"]]
        self._markers += [(stamps[index], markers[index]) for index in np.flatnonzero(markers)]
        counts = rows[self._rows["package_num_channel"]] if self._counter else None
        data = rows[self._eeg_rows] * self._scale
        return self._stamped(self._gaps.push(data, stamps, counts, longest_gap=max(0, silence) + 5))

    def unread(self) -> Sequence[Item]:
        items: Sequence[Item] = ()
        with suppress(SourceLostError):
            items = self.read(0.0)
        return [*items, *self._stamped(self._gaps.flush())]

    def close(self) -> None:
        # Releasing also stops the stream, and works even when the port has gone.
        with suppress(self._brainflow.BrainFlowError):
            self._board.release_session()

    def _check_silence(self) -> Sequence[Item]:
        if time.monotonic() - self._heard_at < _SILENCE_S:
            return ()
        if held := self._gaps.flush():
            return self._stamped(held)
        raise SourceLostError(f"{self._label} has stopped sending; check its battery, dongle and distance")

    def _stamped(self, found: Sequence[Item]) -> list[Item]:
        """`found` with its Unix stamps tied to the LSL clock, and the board's markers in their places."""
        offset = self._clock() - time.time()
        items: list[Item] = []
        for item in found:
            if not isinstance(item, Chunk) or item.stamps is None:
                items.append(item)
                continue
            data, stamps = item.data, item.stamps
            while self._markers and self._markers[0][0] <= stamps[-1]:
                stamp, value = self._markers.pop(0)
                at = int(np.argmax(stamps >= stamp))
                items += [Chunk(data[:, :at], stamps[:at], offset)] if at else []
                items.append(Marker(f"{value:g}", stream=self._info.name))
                data, stamps = data[:, at:], stamps[at:]
            items.append(Chunk(data, stamps, offset))
        return items

    def _parameters(self, extra: Mapping[str, str]) -> Any:
        parameters = self._brainflow.BrainFlowInputParams()
        defaults = vars(parameters)
        for key, value in extra.items():
            if key not in defaults:
                raise unknown("BrainFlow option", key, [*defaults, "config"])
            if key == "master_board":
                defaults[key] = boards()[_board_name(value)]
            elif isinstance(defaults[key], int) and not value.isdecimal():
                raise RtmonError(f"The BrainFlow option {key} must be a whole number, not {value!r}.")
            else:
                defaults[key] = type(defaults[key])(value)
        return parameters

    def _explain(self, error: Any) -> str:
        return f"Cannot use {self._label}: {_CAUSES.get(error.exit_code, error)}."
