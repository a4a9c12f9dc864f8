"""The shape of the distribution of samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Values, as_series, each_series


class Moments(NamedTuple):
    variance: Values
    skewness: Values
    kurtosis: Values


def moments(x: ArrayLike) -> Moments:
    """Variance, skewness and excess kurtosis (0 for Gaussian noise), without correction for bias."""
    values = each_series(_moments, as_series(x, 4, "Kurtosis"), (3,))
    return Moments(*np.moveaxis(values, -1, 0))


def _moments(x: Array) -> Array:
    x = x - x.mean()
    variance = x @ x / len(x)
    z = x / np.sqrt(variance)
    squares = z * z
    return np.array([variance, squares @ z / len(x), squares @ squares / len(x) - 3])
