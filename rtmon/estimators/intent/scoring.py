"""Detections against true onsets, and what chance would have made of as many detections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtmon.stream import Array

TOLERANCE_S = 1.0
"""A detection this close to an onset, before or after it, belongs to that movement."""


@dataclass(frozen=True)
class Performance:
    """A movement's hit is its first detection within the tolerance. Every other detection is false."""

    n_movements: int
    latencies: Array
    """Of each hit, in seconds after the onset."""
    n_false: int
    minutes: float

    @property
    def n_hits(self) -> int:
        return len(self.latencies)

    @property
    def n_early(self) -> int:
        """The hits that came before their onset."""
        return int(np.sum(self.latencies < 0))

    @property
    def hit_rate(self) -> float:
        return self.n_hits / max(1, self.n_movements)

    @property
    def early_rate(self) -> float:
        return self.n_early / max(1, self.n_movements)

    @property
    def false_per_minute(self) -> float:
        return self.n_false / self.minutes

    @property
    def median_latency(self) -> float | None:
        return float(np.median(self.latencies)) if self.n_hits else None

    def chance(self, window: float = 2 * TOLERANCE_S) -> float:
        """How often a window this long would hold one of as many detections, placed without the EEG."""
        return min(1.0, (self.n_hits + self.n_false) * window / (60 * self.minutes))

    @property
    def chance_early_rate(self) -> float:
        return self.chance(TOLERANCE_S)

    @property
    def chance_false_per_minute(self) -> float:
        return max(0.0, self.n_hits + self.n_false - self.chance() * self.n_movements) / self.minutes

    @property
    def p_value(self) -> float:
        """The probability that chance has as many hits."""
        return at_least(self.n_hits, self.n_movements, self.chance())

    @property
    def p_value_early(self) -> float:
        """The probability that chance has as many hits before the onset."""
        return at_least(self.n_early, self.n_movements, self.chance_early_rate)


def at_least(successes: int, trials: int, chance: float) -> float:
    """The probability of so many successes or more."""
    from scipy import stats

    return float(stats.binom.sf(successes - 1, trials, chance))


def match(detections: Array, onsets: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which detections are hits, and of which movements. Both arguments are ascending times."""
    if not len(onsets):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    nearest = np.searchsorted((onsets[1:] + onsets[:-1]) / 2, detections)
    close = np.flatnonzero(np.abs(detections - onsets[nearest]) <= TOLERANCE_S)
    movements, first = np.unique(nearest[close], return_index=True)
    return close[first], movements


def judge(detections: Array, onsets: Array, minutes: float) -> Performance:
    hits, movements = match(detections, onsets)
    latencies = detections[hits] - onsets[movements]
    return Performance(len(onsets), latencies, len(detections) - len(hits), minutes)


def in_milliseconds(latency: float | None) -> str:
    return "" if latency is None else f"{1000 * latency:+.0f} ms"
