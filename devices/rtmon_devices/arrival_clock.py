"""Ties a board's stamps to the LSL clock by when its samples arrive."""

import math
from collections import deque

import numpy as np

from rtmon.stream import Array

_SMALLEST_STEP_S = 0.1  # Above the tick of Windows' clock and the wobble of polling.
_MEMORY_S = 10.0


class ArrivalClock:
    """BrainFlow stamps with the wall clock or passes on a headset's, and either can be set at any time.

    Samples can come late but never early. So the smallest recent delay gives the offset, and stamps that
    leap further than the time that has passed show a step of their clock, not a loss.
    """

    def __init__(self, sfreq: float) -> None:
        self._period = 1 / sfreq
        self._steps_taken_out = 0.0
        self._last_stamp = math.nan
        self._last_read = -math.inf
        self._least_offset = -math.inf  # Samples that are read together came after the read before.
        self._delays: deque[tuple[float, float]] = deque()  # When each was seen, and its size; both rise.

    @property
    def offset(self) -> float:
        """Added to steadied stamps, gives LSL time."""
        return self._delays[0][1] if self._delays else 0.0

    def steadied(self, stamps: Array, now: float) -> tuple[Array, float]:
        """`stamps`, which have just arrived, without the steps of their clock; and the size of a new step."""
        stamps = self._usable(stamps - self._steps_taken_out, now)
        leaps = np.diff(stamps, prepend=self._last_stamp if self._delays else stamps[0]) - self._period
        early = stamps[-1] + self.offset - now if self._delays else 0.0
        step, at = 0.0, 0
        # If all reads so far were late, the offset is too large, and samples only seem to be early.
        surely_early = min(early, stamps[-1] + self._least_offset - now)
        if surely_early > _SMALLEST_STEP_S and leaps.max() > early - _SMALLEST_STEP_S / 2:
            at = int(leaps.argmax())
            # What is left of the leap is a true pause, unless it is as small as the error of `early`.
            step = leaps[at] if abs(leaps[at] - early) < _SMALLEST_STEP_S else early
        elif early < -_SMALLEST_STEP_S and leaps.min() < -_SMALLEST_STEP_S - self._period:
            at = int(leaps.argmin())
            step = leaps[at]
        stamps[at:] -= step
        self._steps_taken_out += step
        self._last_stamp = stamps[-1]
        self._least_offset, self._last_read = self._last_read - stamps[0], now
        self._remember(now, now - stamps[-1])
        return stamps, float(step)

    def _usable(self, stamps: Array, now: float) -> Array:
        """Stamps that are no numbers are counted back from the arrival."""
        if np.isfinite(stamps).all():
            return stamps
        by_arrival = now - self.offset - self._period * np.arange(len(stamps))[::-1]
        return np.where(np.isfinite(stamps), stamps, by_arrival)

    def _remember(self, now: float, delay: float) -> None:
        while self._delays and self._delays[-1][1] >= delay:
            self._delays.pop()
        self._delays.append((now, float(delay)))
        while self._delays[0][0] < now - _MEMORY_S:
            self._delays.popleft()
