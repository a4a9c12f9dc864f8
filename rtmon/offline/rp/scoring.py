"""Detections against true onsets, and what chance would have made of as many detections."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rtmon.stream import Array

TOLERANCE_S = 1.0
_NEARLY_ALL, _MOST = 0.95, 0.6
_THRESHOLDS = np.arange(12.0, 0.5, -0.01)


@dataclass(frozen=True)
class Performance:
    """A movement's hit is its first detection within the tolerance. Every other detection is false."""

    n_movements: int
    latencies: Array
    """Of each hit, in seconds after the onset."""
    n_false: int
    minutes: float

    @property
    def hit_rate(self) -> float:
        return len(self.latencies) / self.n_movements

    @property
    def false_per_minute(self) -> float:
        return self.n_false / self.minutes

    @property
    def median_latency(self) -> float | None:
        return float(np.median(self.latencies)) if len(self.latencies) else None

    @property
    def early_rate(self) -> float:
        """The share of movements that were detected before their onset."""
        return float(np.sum(self.latencies < 0)) / self.n_movements

    def chance(self, window: float = 2 * TOLERANCE_S) -> float:
        """How often a window this long would hold one of as many detections, placed without the EEG."""
        return min(1.0, (len(self.latencies) + self.n_false) * window / (60 * self.minutes))

    @property
    def chance_false_per_minute(self) -> float:
        return max(0.0, len(self.latencies) + self.n_false - self.chance() * self.n_movements) / self.minutes

    @property
    def p_value(self) -> float:
        return at_least(len(self.latencies), self.n_movements, self.chance())


def at_least(successes: int, trials: int, chance: float) -> float:
    """The probability of so many successes or more."""
    return float(stats.binom.sf(successes - 1, trials, chance))


def detect(times: Array, scores: Array, threshold: float, refractory: float) -> NDArray[np.intp]:
    """The indices at which the live estimator sends an event."""
    rises = np.flatnonzero((scores[:-1] <= threshold) & (threshold < scores[1:])) + 1
    fired, rested_at = [], -math.inf
    for index, t in zip(rises.tolist(), times[rises].tolist(), strict=True):
        if t >= rested_at:
            fired.append(index)
            rested_at = t + refractory
    return np.array(fired, dtype=np.intp)


def match(detections: Array, onsets: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which detections are hits, and of which movements."""
    nearest = np.searchsorted((onsets[1:] + onsets[:-1]) / 2, detections)
    close = np.flatnonzero(np.abs(detections - onsets[nearest]) <= TOLERANCE_S)
    movements, first = np.unique(nearest[close], return_index=True)
    return close[first], movements


def judge(detections: Array, onsets: Array, minutes: float) -> Performance:
    hits, movements = match(detections, onsets)
    return Performance(
        len(onsets), detections[hits] - onsets[movements], len(detections) - len(hits), minutes
    )


def choose_threshold(
    times: Array, scores: Array, onsets: Array, refractory: float, most_false: float
) -> float:
    """Lower the threshold while `most_false` false detections allow, or until all is found, and in time."""
    chosen = _THRESHOLDS[0]
    for threshold in _THRESHOLDS:
        result = judge(times[detect(times, scores, threshold, refractory)], onsets, 1)
        if result.n_false > most_false:
            break
        chosen = threshold
        if result.hit_rate >= _NEARLY_ALL and result.early_rate >= _MOST:
            break
    return round(float(chosen), 2)
