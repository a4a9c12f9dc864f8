"""Sends a recording's pieces to LSL outlets, each at its time."""

import math
import time
from collections.abc import Callable
from itertools import chain
from typing import Any, Self

import numpy as np

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.errors import RtmonError
from rtmon.io.limits import check_size
from rtmon.lsl import REPLAY_ID_PREFIX, load_pylsl
from rtmon.source import Recording
from rtmon_simulators.replay.faults import Faults
from rtmon_simulators.replay.timeline import Piece, pieces

_CHUNK_SECONDS = 0.02
_MARKER_GRACE = 2.0
_LINGER = 2.0
_LSL_TYPES = {"eeg": "EEG", "eog": "EOG", "emg": "EMG", "stim": "Stim", "misc": "Misc"}


class Player:
    """Within a `with` block the outlets `name` and `name-markers` exist, and `play` feeds them.

    Sample i is stamped i / sfreq after the first, at any speed, so stamps show the file's gaps and no others.
    """

    def __init__(
        self,
        recording: Recording,
        name: str,
        *,
        speed: float = 1.0,
        start: float = 0.0,
        loop: bool = False,
        chunk: int | None = None,
        faults: Faults | None = None,
    ) -> None:
        if not name.strip():
            raise RtmonError("The stream needs a name; give one with --name.")
        if not 0 < speed < math.inf:
            raise RtmonError(f"--speed must be a number above 0, not {speed:g}.")
        if not 0 <= start < math.inf:
            raise RtmonError(f"--start must be 0 or more seconds, not {start:g}.")
        if chunk is not None and not 1 <= chunk <= 100_000:
            raise RtmonError(f"--chunk must be 1 to 100000 samples, not {chunk}.")
        check_size(recording.info.sfreq, len(recording.info.ch_names))
        self.name, self.info = name, recording.info
        self.n_samples = self.n_markers = self.n_withheld = 0
        self._speed, self._faults = speed, faults or Faults()
        size = chunk or max(1, round(min(_CHUNK_SECONDS * speed, 1.0) * self.info.sfreq))
        upcoming = pieces(recording, size, start, loop)
        self._pieces = chain([next(upcoming)], upcoming)  # A start beyond the end is refused here and now.
        self._has_markers = bool(recording.markers)
        self._lsl = load_pylsl()
        self._outlet: Any = None
        self._marker_outlet: Any = None

    def __enter__(self) -> Self:
        description = self._lsl.StreamInfo(
            f"{self.name}-markers", "Markers", 1, 0, "string", f"{REPLAY_ID_PREFIX}{self.name}-markers"
        )
        self._marker_outlet = self._lsl.StreamOutlet(description)
        self._outlet = self._open_outlet()
        return self

    def __exit__(self, *_: object) -> None:
        # Closing an outlet discards what it has not yet sent, and recorders pull in batches.
        outlets = [outlet for outlet in (self._outlet, self._marker_outlet) if outlet]
        self._outlet = self._marker_outlet = None
        _wait(lambda: not any(outlet.have_consumers() for outlet in outlets), _LINGER)

    def wait_for_consumer(self, timeout: float) -> bool:
        """Whether an inlet came. LSL delivers nothing that was sent before an inlet opened."""
        if not _wait(self._outlet.have_consumers, timeout):
            return False
        if self._has_markers:
            _wait(self._marker_outlet.have_consumers, _MARKER_GRACE)
        time.sleep(0.05)  # An inlet counts as a consumer slightly before it receives.
        return True

    def play(self, advance: Callable[[float], None] = lambda seconds: None) -> None:
        """Send everything, calling `advance` with the seconds of signal that each step covers."""
        began, played = self._lsl.local_clock(), 0.0
        for piece in self._pieces:
            end = (piece.first + piece.data.shape[1]) / self.info.sfreq
            # Every deadline counts from the start, so a late chunk does not delay the next.
            due = end / self._speed
            if self._faults.bursts:
                due = math.ceil(due / self._faults.bursts) * self._faults.bursts
            time.sleep(max(0.0, began + due - self._lsl.local_clock()))
            for t, text in piece.markers:
                self._marker_outlet.push_sample([text], began + t)
                self.n_markers += 1
            self._send(piece, began)
            advance(end - played)
            played = end

    def _send(self, piece: Piece, began: float) -> None:
        t = (piece.first + np.arange(piece.data.shape[1])) / self.info.sfreq
        arrives = self._faults.arriving(t)
        self.n_withheld += int((~arrives).sum())
        if arrives.any():
            self._outlet = self._outlet or self._open_outlet()
            samples = np.ascontiguousarray(self._faults.railed(piece.data, t).T[arrives], dtype=np.float32)
            stamps = began + t[arrives] + self._faults.stamp_error(piece.first)
            self._outlet.push_chunk(samples, stamps.tolist())
            self.n_samples += len(samples)
        elif len(t) and self._faults.is_out(t[-1]):
            self._outlet = None

    def _open_outlet(self) -> Any:
        description = self._lsl.StreamInfo(
            self.name,
            "EEG",
            len(self.info.ch_names),
            self.info.sfreq,
            "float32",
            f"{REPLAY_ID_PREFIX}{self.name}",
        )
        if self.info.range_uv:
            description.desc().append_child("amplifier").append_child_value(
                "range_uv", f"{self.info.range_uv}"
            )
        channels = description.desc().append_child("channels")
        for label, ch_type in zip(self.info.ch_names, self.info.ch_types, strict=True):
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", _LSL_TYPES[ch_type])
            channel.append_child_value("unit", "microvolts" if ch_type in VOLTAGE_TYPES else "none")
        return self._lsl.StreamOutlet(description, max_buffered=round(np.clip(60 * self._speed, 360, 3600)))


def _wait(condition: Callable[[], bool], timeout: float) -> bool:
    """Polls, as liblsl's own waits cannot be interrupted by Ctrl-C."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.01)
    return True
