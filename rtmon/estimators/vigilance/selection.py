"""Which two channels to listen to: the best there is for alpha, and a central one for the waves of sleep."""

import math

import numpy as np

from rtmon.channels.montage import region
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.vigilance.evidence import Reading

# The wait after each fault for a clean second. The quality check passes a flat line as soon as it moves.
_SETTLING_S = {"flat": 0.9, "railed": 0.4, "invalid": 0.0, "out_of_range": 0.0}
_BENCH_S = 30.0
_NOISE_SLOPE, _EEG_SLOPE = 0.5, 1.5
_RESTLESS, _CALM = 0.25, 0.1


class ChannelSelection:
    def __init__(self, context: Context) -> None:
        self._feed = context.feed(0.0)  # Never read: it knows which channels are usable.
        self.rows = np.zeros(0, np.int64)
        """Up to two positions in the monitored channels, the one for alpha first."""
        self.names: list[str] = []
        self.regions: list[str | None] = []
        self._regions = [region(context.sites[pick]) for pick in context.picks]
        # A frontal channel sees mostly eyes, so it serves only when there is nothing else.
        seconds = [row for row, name in enumerate(self._regions) if name != "frontal"]
        self._seconds = sorted(seconds, key=lambda row: self._regions[row] != "central")
        self._benched_until = [0.0] * len(context.picks)
        self._settling_s = [0.0] * len(context.picks)
        self._quality: object = None
        self._review_until, self._next_review = 0.0, math.inf

    def review(self, tick: Tick) -> None:
        """Choose anew, if anything has happened that could change the choice."""
        if tick.quality is not self._quality:
            self._quality, self._review_until = tick.quality, tick.t + 2.0
            for row, pick in enumerate(self._feed.picks):
                self._settling_s[row] = _SETTLING_S.get(tick.quality.states[pick], self._settling_s[row])
        if tick.t <= self._review_until or tick.t >= self._next_review:
            self._choose(tick)

    def sound(self, t: float, readings: list[Reading]) -> list[int]:
        """The lanes to believe. One that is noise or keeps jumping, beside one that is EEG, sits out."""
        if len(readings) == 1:
            return [0]
        for bad, good in ((0, 1), (1, 0)):
            if _is_worse(readings[bad], readings[good]):
                self._benched_until[self.rows[bad]] = t + _BENCH_S
                self._next_review = t
                return [good]
        return [0, 1]

    def _choose(self, tick: Tick) -> None:
        usable = [row for row, wait in enumerate(self._settling_s) if self._feed.usable(tick, row, wait)]
        free = [row for row in usable if self._benched_until[row] <= tick.t] or usable
        first = self._feed.best(tick, 0.0, free)
        second = self._feed.best(tick, 0.0, [row for row in self._seconds if row in free and row != first])
        rows = [row for row in (first, second) if row is not None]
        self.rows = np.array(rows, np.int64)
        self.names = [self._feed.ch_names[row] for row in rows]
        self.regions = [self._regions[row] for row in rows]
        self._next_review = min((t for t in self._benched_until if t > tick.t), default=math.inf)


def _is_worse(one: Reading, other: Reading) -> bool:
    is_noise = one.slope < _NOISE_SLOPE and other.slope > _EEG_SLOPE and min(one.seen, other.seen) > 0.1
    return is_noise or (one.moving > _RESTLESS and other.moving < _CALM)
