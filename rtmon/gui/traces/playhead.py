"""Samples arrive in bursts, a few a second; the traces scroll evenly all the same."""

from collections import deque
from itertools import pairwise

_SETTLE_S = 0.6
_SILENCE_S = 1.5


class Playhead:
    """The signal time at the right edge. It trails the newest sample by a little more than one burst."""

    def __init__(self) -> None:
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=10)
        self._t = self._moved_at = 0.0

    def arrive(self, t: float, now: float) -> None:
        if self._arrivals and now - self._arrivals[-1][0] > _SILENCE_S:
            self._arrivals.clear()
        self._arrivals.append((now, t))

    def at(self, now: float) -> float:
        elapsed, self._moved_at = now - self._moved_at, now
        if not self._arrivals:
            return self._t
        (began, oldest), (arrived, newest) = self._arrivals[0], self._arrivals[-1]
        if arrived - began < 0.1:
            self._t = newest
            return newest
        pace = (newest - oldest) / (arrived - began)
        lag = 1.3 * max(later[0] - earlier[0] for earlier, later in pairwise(self._arrivals))
        coasted = self._t + pace * elapsed
        wanted = newest + pace * (now - arrived - lag)
        self._t = min(newest, max(self._t, coasted + (wanted - coasted) * min(1.0, elapsed / _SETTLE_S)))
        return self._t
