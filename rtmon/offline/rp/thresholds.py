"""The events that a threshold would give, and the choice of one."""

import math

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.intent.scoring import judge
from rtmon.stream import Array

_NEARLY_ALL, _MOST = 0.95, 0.6
_THRESHOLDS = np.arange(12.0, 0.5, -0.01)


def detect(times: Array, scores: Array, threshold: float, refractory: float) -> NDArray[np.intp]:
    """The indices at which the live estimator sends an event."""
    rises = np.flatnonzero((scores[:-1] <= threshold) & (threshold < scores[1:])) + 1
    fired, rested_at = [], -math.inf
    for index, t in zip(rises.tolist(), times[rises].tolist(), strict=True):
        if t >= rested_at:
            fired.append(index)
            rested_at = t + refractory
    return np.array(fired, dtype=np.intp)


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
