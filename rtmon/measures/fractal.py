"""Scaling exponents: Higuchi's fractal dimension, Hurst's exponent and detrended fluctuation analysis."""

import math
from functools import lru_cache

import numpy as np
from numba import uint64
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._series import (
    Array,
    Band,
    Values,
    as_series,
    check_band,
    check_integer,
    each_series,
    samples_in,
    varies,
)
from rtmon.measures.kernel import njit


def higuchi_fd(x: ArrayLike, kmax: int = 10) -> Values:
    """Higuchi's (1988) fractal dimension, from 1 for a smooth curve to 2 for white noise.

    It is the log-log slope at which the curve shortens when only every k-th sample is kept, up to `kmax`.
    """
    kmax = check_integer("kmax", kmax, 2)
    return each_series(lambda row: _higuchi(row, kmax), as_series(x, 2 * kmax, "Higuchi's dimension"))


def hurst_exponent(x: ArrayLike, min_box: int = 16, max_box: int | None = None) -> Values:
    """Hurst's exponent: the log-log slope of the mean rescaled range over the size of a box of samples.

    0.5 for white noise, more for persistent noise; the method leans towards 0.7, most on short series.
    Sizes grow by a fifth from `min_box` to `max_box`, by default half the series.
    """
    x = as_series(x, 4 * check_integer("min_box", min_box, 4), "Hurst's exponent")
    sizes = _box_sizes(min_box, x.shape[-1] // 2 if max_box is None else max_box, x.shape[-1])
    return each_series(lambda row: _log_slope(sizes, _rescaled_ranges(row, sizes)), x)


def dfa(x: ArrayLike, min_box: int = 4, max_box: int | None = None) -> Values:
    """The exponent alpha of detrended fluctuation analysis: 0.5 for white noise, 1 for 1/f, 1.5 for Brownian.

    It is the log-log slope of the RMS of the summed signal about a straight line in each box of samples.
    Sizes grow by a fifth from `min_box` to `max_box`, by default a tenth of the series.
    """
    x = as_series(x, (20 if max_box is None else 2) * check_integer("min_box", min_box, 3), "DFA")
    sizes = _box_sizes(min_box, x.shape[-1] // 10 if max_box is None else max_box, x.shape[-1])
    return each_series(lambda row: _log_slope(sizes, _fluctuations(row, sizes)), x)


def envelope_dfa(
    x: ArrayLike, sfreq: float, band: Band, shortest: float = 1.0, longest: float | None = None
) -> Values:
    """`dfa` of the Hilbert envelope of a band: the long-range temporal correlations of a rhythm.

    Boxes last from `shortest` to `longest` seconds. Below a second they would measure the band-pass filter.
    """
    from scipy.signal import butter, hilbert, sosfiltfilt

    min_box = samples_in("shortest", shortest, sfreq, 4)
    max_box = None if longest is None else samples_in("longest", longest, sfreq, 4)
    x = as_series(x, max(32, (20 if max_box is None else 2) * min_box), "DFA of an envelope")
    sos = butter(4, check_band(band, sfreq), "bandpass", fs=sfreq, output="sos")
    return each_series(lambda row: dfa(np.abs(hilbert(sosfiltfilt(sos, row))), min_box, max_box), x)


@lru_cache(maxsize=16)
def _box_sizes(smallest: int, largest: int, n_samples: int) -> NDArray[np.int64]:
    steps = math.log(check_integer("max_box", largest) / smallest) / math.log(1.2)
    sizes = np.unique([int(smallest * 1.2**step) for step in range(math.floor(steps) + 1)]).astype(np.int64)
    if len(sizes) < 2 or largest > n_samples:
        raise ValueError(
            f"Boxes of {smallest} to {largest} samples must span two sizes, and fit in {n_samples} samples."
        )
    return sizes


@njit(cache=True, fastmath={"reassoc"})
def _rescaled_ranges(x: Array, sizes: NDArray[np.int64]) -> Array:
    ranges = np.zeros(len(sizes))
    for index, size in enumerate(sizes):
        n_boxes = 0
        for first in range(0, len(x) - size + 1, size):
            box = x[first : first + size]
            if varies(box):
                mean = box.sum() / size
                walk = low = high = squares = 0.0
                for t in range(size):
                    walk += box[t] - mean
                    low, high = min(low, walk), max(high, walk)
                    squares += (box[t] - mean) ** 2
                ranges[index] += (high - low) / math.sqrt(squares / size)
                n_boxes += 1
        ranges[index] /= max(n_boxes, 1)
    return ranges


@njit(cache=True, fastmath={"reassoc"})
def _fluctuations(x: Array, sizes: NDArray[np.int64]) -> Array:
    walk, mean, total = np.empty(len(x)), x.sum() / len(x), 0.0
    for t in range(len(x)):
        total += x[t] - mean
        walk[t] = total
    fluctuations = np.empty(len(sizes))
    for index, size in enumerate(sizes):
        times, residual = np.empty(size), 0.0
        for t in range(size):
            times[t] = t - (size - 1) / 2
        for first in range(0, len(x) - size + 1, size):
            box = walk[first : first + size]
            level = trend = squares = 0.0
            for t in range(size):
                height = box[t] - box[0]  # Keeps the squares small, so that the difference below is exact.
                level += height
                trend += height * times[t]
                squares += height**2
            residual += squares - level**2 / size - trend**2 * 12 / size / (size**2 - 1)
        fluctuations[index] = math.sqrt(max(residual, 0.0) / (len(x) // size * size))
    return fluctuations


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
                at = uint64(first + step * k)
                longer += abs(ahead[at] - x[at])
        lengths[k - 1] = (longer / (steps + 1) + (total - longer) / steps) / k**3
    return -_log_slope(np.arange(1, kmax + 1), lengths)


@njit(cache=True)
def _log_slope(sizes: NDArray[np.int64], values: Array) -> float:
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
