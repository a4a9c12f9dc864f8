"""A causal band-pass and notch filter that bad samples cannot poison."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.measures.kernel import hop_kernel
from rtmon.stream import Array

_LARGEST_STEP_UV = 2000.0  # No EEG moves this far between two samples; a channel coming off its rail does.


class CausalFilter:
    """Filters some rows of a stream, block by block, exactly as if it came in one piece.

    Each channel starts as if its first sample had always been there, so an offset causes no transient.
    It starts again in that way after a non-finite sample, which comes out as 0, and at an impossible step:
    one far larger than its recent steps, so that strong hum does not count.
    """

    def __init__(self, sos: Array, picks: Sequence[int], largest_step: float = _LARGEST_STEP_UV) -> None:
        self._sos = np.ascontiguousarray(sos)
        self._picks = np.array(picks, dtype=np.int64)
        self._largest_step = largest_step
        self._delays = np.zeros((len(picks), len(sos), 2))
        self._recent = np.full((len(picks), 3), np.nan)  # The offset, the last sample and the usual step.

    def apply(self, samples: Array, start: int, n_samples: int) -> Array:
        """The next `n_samples` of the picked rows, read from column `start` of `samples`."""
        filtered = np.empty((len(self._picks), n_samples))
        _filter(
            samples,
            self._picks,
            start,
            self._sos,
            self._delays,
            self._recent,
            self._largest_step,
            filtered,
        )
        return filtered

    def reset(self) -> None:
        self._recent[:] = np.nan


@hop_kernel
def _filter(
    samples: Array,
    picks: NDArray[np.int64],
    start: int,
    sos: Array,
    delays: Array,
    recent: Array,
    largest_step: float,
    filtered: Array,
) -> None:
    for row in range(len(picks)):
        offset, last, usual_step = recent[row, 0], recent[row, 1], recent[row, 2]
        for i in range(filtered.shape[1]):
            sample = np.float64(samples[picks[row], start + i])
            step, limit = abs(sample - last), max(largest_step, 4 * usual_step)
            usual_step = usual_step + (min(step, 2 * limit) - usual_step) / 16 if step < np.inf else 0.0
            if not step < limit:  # Also true when either sample is not finite.
                offset = sample
                for k in range(len(sos)):
                    delays[row, k, 0] = delays[row, k, 1] = 0.0
            last = sample
            x = sample - offset if np.isfinite(sample) else 0.0
            for k in range(len(sos)):
                y = sos[k, 0] * x + delays[row, k, 0]
                delays[row, k, 0] = sos[k, 1] * x - sos[k, 4] * y + delays[row, k, 1]
                delays[row, k, 1] = sos[k, 2] * x - sos[k, 5] * y
                x = y
            filtered[row, i] = x
        recent[row, 0], recent[row, 1], recent[row, 2] = offset, last, usual_step
