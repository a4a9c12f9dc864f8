"""Filtering followed by a matrix, through which a failing channel cannot reach the others.

The quality check speaks four times a second, which is too late for that: by then a loose electrode would be
in every channel's filters. So this keeps its own watch, sample by sample, with the same limits. While a
channel is faulty the others see its neighbours in its place, and the fault shows in that channel alone.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.filters import CausalFilter
from rtmon.measures.kernel import njit
from rtmon.settings import QualitySettings
from rtmon.stream import Array

_PROBATION_S = 1.0
_FLAT_S = 0.25
_POWER_S = 0.5
_LAST, _LEVEL, _STILL, _POWER, _PROBATION = range(5)  # What is remembered of each source.


class MixingFilter:
    """Used like a CausalFilter. `matrix` is (picks, sources), and `closeness` is (sources, sources)."""

    def __init__(
        self,
        source_filter: CausalFilter,
        sources: Sequence[int],
        picks: Sequence[int],
        matrix: Array,
        closeness: Array,
        sfreq: float,
        limits: QualitySettings,
    ) -> None:
        self._filter = source_filter
        self._sources = np.array(sources, dtype=np.int64)
        self._own = np.array([sources.index(pick) if pick in sources else -1 for pick in picks], np.int64)
        self._matrix = np.ascontiguousarray(matrix)
        self._closeness = np.ascontiguousarray(closeness)
        self._limits = np.array([limits.flat_uv, limits.rail_uv or np.inf, limits.max_sd_uv, sfreq])
        self._watch = np.zeros((len(sources), 5))
        self.reset()

    def apply(self, samples: Array, start: int, n_samples: int) -> Array:
        filtered = self._filter.apply(samples, start, n_samples)
        mixed = np.empty((len(self._own), n_samples))
        _mix(
            samples, self._sources, start, filtered, self._limits, self._watch,
            self._closeness, self._matrix, self._own, mixed,
        )  # fmt: skip
        return mixed

    def reset(self) -> None:
        self._filter.reset()
        self._watch[:, _LAST] = np.nan


@njit(cache=True, nogil=True)
def _mix(
    samples: Array,
    sources: NDArray[np.int64],
    start: int,
    filtered: Array,
    limits: Array,
    watch: Array,
    closeness: Array,
    matrix: Array,
    own: NDArray[np.int64],
    mixed: Array,
) -> None:
    n_sources = len(sources)
    trusted = np.empty(n_sources)
    for i in range(mixed.shape[1]):
        for source in range(n_sources):
            _watch(
                np.float64(samples[sources[source], start + i]), filtered[source, i], limits, watch[source]
            )
        for source in range(n_sources):
            trusted[source] = filtered[source, i]
            if watch[source, _PROBATION] > 0:
                total = weight = 0.0
                for other in range(n_sources):
                    if watch[other, _PROBATION] <= 0:
                        total += closeness[source, other] * filtered[other, i]
                        weight += closeness[source, other]
                trusted[source] = total / weight if weight else 0.0
        for row in range(len(own)):
            value = filtered[own[row], i] - trusted[own[row]] if own[row] >= 0 else 0.0
            for source in range(n_sources):
                value += matrix[row, source] * trusted[source]
            mixed[row, i] = value


@njit(cache=True, nogil=True, inline="always")
def _watch(raw: float, filtered: float, limits: Array, state: Array) -> None:
    """Put a source on probation when it fails, and count that down once its filter has calmed."""
    flat, rail, max_sd, sfreq = limits[0], limits[1], limits[2], limits[3]
    if abs(raw - state[_LEVEL]) < flat:
        state[_STILL] += 1
    else:
        state[_LEVEL], state[_STILL] = raw, 0
    state[_POWER] += (min(abs(filtered), 2 * max_sd) ** 2 - state[_POWER]) / (_POWER_S * sfreq)
    if (
        not abs(raw) < rail  # Also true of NaN.
        or abs(raw - state[_LAST]) > max_sd
        or abs(filtered) > 2 * max_sd
        or state[_POWER] > max_sd**2
        or state[_STILL] > _FLAT_S * sfreq
    ):
        state[_PROBATION] = _PROBATION_S * sfreq
    elif state[_PROBATION] > 0 and state[_POWER] < (max_sd / 4) ** 2:
        state[_PROBATION] -= 1
    state[_LAST] = raw
