"""Where in the signal something belongs that another program has stamped."""

import math
from typing import TypeVar

import numpy as np

from rtmon.stream import Array, Chunk, Notice

_TOLERANCE_S = 30.0  # How far a stamp on the LSL clock may lie before the run, or after the present.
_FOREIGN_CLOCK_S = 600.0  # Nothing is reported this late, or, while the EEG's pace is unknown, this early.
_FASTEST_REPLAY_LEAD_S = 86_400.0
_PACE_KNOWN_AFTER_S = 2.0
_SAME_CLOCK_S = 2.0  # A stamp that a known offset brings this close to its arrival is on that clock.

Times = TypeVar("Times", float, Array)


class Alignment:
    """Ties LSL time to signal time by the newest EEG sample, and other clocks to LSL time."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []
        self.newest_stamp = math.nan
        """Of the newest EEG sample, on this computer's LSL clock."""
        self._newest_t = self._eeg_offset = 0.0
        self._first_stamp = self._first_arrival = math.inf
        self._offsets: dict[str, float] = {}
        self._told: set[str] = set()

    def follow(self, chunk: Chunk, t: float, now: float) -> None:
        """Take note of a chunk whose last sample is at `t`."""
        if math.isfinite(stamp := chunk.lsl_time(-1)):
            self.newest_stamp, self._newest_t, self._eeg_offset = stamp, t, chunk.clock_offset
            if self._first_arrival > now:
                self._first_stamp, self._first_arrival = stamp, now

    @property
    def has_samples(self) -> bool:
        return not math.isnan(self.newest_stamp)

    def signal_time(self, stamps: Times, speed: float) -> Times:
        return self._newest_t + (stamps - self.newest_stamp) * speed

    def on_lsl_clock(self, stream: str, stamp: float, arrived: float) -> float:
        """`stamp` as it is if it can be LSL time; otherwise moved to when it `arrived`."""
        if self._is_plausible(stamp, arrived):
            if (late := min(arrived, self.newest_stamp) - stamp) > _TOLERANCE_S:
                self._tell(stream, f"has a stamp {late:.0f} s before its arrival; check its clock")
            return stamp
        if not math.isfinite(stamp):
            self._tell(stream, "has stamps that are no numbers, so the time of arrival stands in for them")
            return arrived
        self._tell(stream, "does not stamp on the LSL clock, so it is aligned by arrival")
        # On the EEG's own clock, the stamps say more than the arrival does.
        for offset in (self._eeg_offset, self._offsets.get(stream, math.inf)):
            if abs(stamp + offset - arrived) < _SAME_CLOCK_S:
                return stamp + offset
        self._offsets[stream] = arrived - stamp
        return arrived

    def all_on_lsl_clock(self, stream: str, stamps: Array, arrived: float) -> Array:
        """The same for samples that arrived together. The newest goes first, as its arrival tells most."""
        if self._is_plausible(stamps.min(), arrived) and self._is_plausible(stamps.max(), arrived):
            return stamps
        moved, shift = [], math.inf
        for stamp in reversed(stamps.tolist()):
            if not abs(stamp + shift - arrived) < _TOLERANCE_S:
                moved.append(self.on_lsl_clock(stream, stamp, arrived))
                shift = moved[-1] - stamp
            else:
                moved.append(stamp + shift)
        return np.array(moved[::-1])

    def _is_plausible(self, stamp: float, arrived: float) -> bool:
        earliest = min(self._first_stamp, arrived) - _TOLERANCE_S
        if self.newest_stamp > arrived + _SAME_CLOCK_S:  # A fast replay stamps ahead of the clock.
            return earliest < stamp < self.newest_stamp + _FASTEST_REPLAY_LEAD_S
        in_real_time = arrived - self._first_arrival > _PACE_KNOWN_AFTER_S
        earliest = max(earliest, min(arrived, self.newest_stamp) - _FOREIGN_CLOCK_S)
        return earliest < stamp < arrived + (_TOLERANCE_S if in_real_time else _FOREIGN_CLOCK_S)

    def _tell(self, stream: str, problem: str) -> None:
        if stream not in self._told:
            self._told.add(stream)
            self.notices.append(Notice("foreign_clock", f"the stream {stream!r} {problem}"))
