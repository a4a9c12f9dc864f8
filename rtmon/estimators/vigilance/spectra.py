"""The power of the last second at each whole hertz, straight from the stream's own rate."""

import math

import numpy as np
from numpy.typing import NDArray

from rtmon.measures.kernel import hop_kernel
from rtmon.stream import Array

BAND = (0.5, math.inf)
"""The filter in front. Nothing is resampled, so there is no need for a low-pass."""
N_BINS = 44


class Spectra:
    """Keeps a second of every channel, so that any of them can take over at once."""

    def __init__(self, n_channels: int, sfreq: float, n_lanes: int = 2) -> None:
        n_samples = round(sfreq)
        self.power = np.zeros((n_lanes, N_BINS))
        """Of the rows last asked for, in arbitrary units; meaningless above half the rate."""
        self._history = np.zeros((n_channels, n_samples))
        self._taper = np.hanning(n_samples + 1)[:-1] / n_samples
        self._cosines = 2 * np.cos(2 * np.pi * np.arange(N_BINS) / sfreq)
        # Zeros in front of the samples change nothing, and let four steps share a trip to memory.
        self._work = np.zeros(n_samples + -n_samples % 4), np.empty(N_BINS), np.empty(N_BINS)
        self._n_seen = 0

    def update(self, new: Array, rows: NDArray[np.int64]) -> bool:
        """Take the new samples and transform `rows`, one a lane. False until there is an unbroken second."""
        _transform(
            new, self._history, self._n_seen, rows, self._taper, self._cosines, self.power, *self._work
        )
        self._n_seen += new.shape[1]
        return self._n_seen >= len(self._taper)

    def reset(self) -> None:
        self._n_seen = 0


@hop_kernel(fastmath={"contract"})
def _transform(
    new: Array,
    history: Array,
    n_seen: int,
    rows: NDArray[np.int64],
    taper: Array,
    cosines: Array,
    power: Array,
    x: Array,
    last: Array,
    before: Array,
) -> None:
    """Goertzel's recurrence for all bins side by side: any rate will do, and there is no table to fetch."""
    n_samples = len(taper)
    oldest = 0
    for row in range(len(new)):
        oldest = n_seen % n_samples
        for i in range(new.shape[1]):
            history[row, oldest] = new[row, i]
            oldest = oldest + 1 if oldest + 1 < n_samples else 0
    lead = len(x) - n_samples
    for lane in range(len(rows)):
        for i in range(n_samples):
            at = oldest + i
            x[lead + i] = taper[i] * history[rows[lane], at if at < n_samples else at - n_samples]
        for k in range(N_BINS):
            last[k] = before[k] = 0.0
        for i in range(0, len(x), 4):
            x0, x1, x2, x3 = x[i], x[i + 1], x[i + 2], x[i + 3]
            for k in range(N_BINS):
                first = x0 - before[k] + cosines[k] * last[k]
                second = x1 - last[k] + cosines[k] * first
                before[k] = third = x2 - first + cosines[k] * second
                last[k] = x3 - second + cosines[k] * third
        for k in range(N_BINS):
            power[lane, k] = max(last[k] ** 2 + before[k] ** 2 - cosines[k] * last[k] * before[k], 1e-20)
