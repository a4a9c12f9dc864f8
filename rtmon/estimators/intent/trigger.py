"""From scores to events, one for each movement. Training chooses its threshold with this same code."""

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.intent.tuning import LONGEST_MOVEMENT_S, RELEASE, SENSITIVITY_RANGE_SD
from rtmon.measures.kernel import njit
from rtmon.stream import Array

# The kernel's state: the last score, the last event's time, 1 during its movement, and three constants.
# Those are not read as globals, since numba's cache would not notice a change in another file.
_PREVIOUS, _FIRED_AT, _HELD, _REFRACTORY, _RELEASE, _LONGEST = range(6)


def shifted(threshold: float, sensitivity: float) -> float:
    return threshold + SENSITIVITY_RANGE_SD * (0.5 - sensitivity)


class Trigger:
    """Fires as the score rises through the threshold, and then not until that movement is over."""

    def __init__(self, refractory: float) -> None:
        self._state = np.array([np.nan, -np.inf, 0.0, refractory, RELEASE, LONGEST_MOVEMENT_S])

    def fires(self, t: float, score: float, threshold: float) -> bool:
        """`score` is NaN where there is none."""
        return _step(self._state, t, score, threshold)

    def replay(self, times: Array, scores: Array, threshold: float) -> NDArray[np.intp]:
        """The indices at which it fires."""
        return np.flatnonzero(_steps(self._state, times, scores, float(threshold)))


@njit(cache=True, nogil=True)
def _step(state: Array, t: float, score: float, threshold: float) -> bool:
    elapsed = t - state[_FIRED_AT]
    if elapsed >= state[_REFRACTORY] and (score < state[_RELEASE] * threshold or elapsed >= state[_LONGEST]):
        state[_HELD] = 0
    # A NaN on either side fails this, so the end of a veto is never taken for a rise.
    rises = state[_PREVIOUS] <= threshold < score
    state[_PREVIOUS] = score
    if state[_HELD] or not rises:
        return False
    state[_FIRED_AT], state[_HELD] = t, 1
    return True


@njit(cache=True, nogil=True)
def _steps(state: Array, times: Array, scores: Array, threshold: float) -> NDArray[np.bool_]:
    fired = np.zeros(len(times), np.bool_)
    for i in range(len(times)):
        fired[i] = _step(state, times[i], scores[i], threshold)
    return fired
