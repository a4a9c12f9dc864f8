"""How a signal's roughness scales with the length it is looked at."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Values, as_series, each_series, whole


def higuchi_fd(x: ArrayLike, kmax: int = 10) -> Values:
    """Higuchi's (1988) fractal dimension, from 1 for a smooth curve to 2 for white noise.

    It is the log-log slope at which the curve shortens when only every k-th sample is kept, up to `kmax`.
    """
    kmax = whole("kmax", kmax, 2)
    return each_series(lambda row: _higuchi(row, kmax), as_series(x, 2 * kmax, "Higuchi's dimension"))


@njit(cache=True, fastmath={"reassoc"})
def _higuchi(x: Array, kmax: int) -> float:
    n = len(x)
    lengths = np.empty(kmax)
    for k in range(1, kmax + 1):
        # The k curves have `steps` steps each, but for the first `extra`, which have one more.
        steps, extra = divmod(n - k, k)
        total, ahead = 0.0, x[k:]
        for t in range(n - k):
            total += abs(ahead[t] - x[t])
        longer = 0.0
        for first in range(extra):
            for step in range(steps + 1):
                t = np.uint64(first + step * k)
                longer += abs(ahead[t] - x[t])
        lengths[k - 1] = (longer / (steps + 1) + (total - longer) / steps) / k**3
    return -_log_slope(np.arange(1, kmax + 1), lengths)


@njit(cache=True)
def _log_slope(sizes: np.ndarray, values: Array) -> float:
    """The least-squares slope of log values over log sizes."""
    centre = 0.0
    for size in sizes:
        centre += math.log(size) / len(sizes)
    covariance = variance = 0.0
    for k in range(len(sizes)):
        if not values[k] > 0:
            return np.nan
        offset = math.log(sizes[k]) - centre
        covariance += offset * math.log(values[k])
        variance += offset**2
    return covariance / variance
