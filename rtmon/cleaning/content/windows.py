"""A channel's newest windows of one second, half a second apart, and statistics over some of them.

`channel` is a record with the fields of HISTORY. Windows are counted backwards: 0 is the newest.
"""

import math
from typing import Any

import numpy as np

from rtmon.measures.kernel import subroutine
from rtmon.stream import Array

BANDS = np.array([(1, 1), (2, 3), (4, 7), (8, 10), (11, 15), (16, 19), (25, 30), (35, 42)])
"""Whole hertz, both ends included. Some amplifiers have a line at 22 Hz."""
THETA, SIGMA, FAST, FASTEST = 2, 4, 6, 7
N_BANDS = len(BANDS)
WIDTHS = (BANDS[:, 1] - BANDS[:, 0] + 1).astype(float)

GLANCE, FIRST_LOOK, LOOK, CLOSE_LOOK, LONG_LOOK = 2, 4, 6, 12, 48
"""Numbers of windows to judge by: they span 1.5, 2.5, 3.5, 6.5 and 24.5 s."""

HISTORY = [
    ("n_windows", np.int64),
    # The newest windows, in a ring.
    ("level", float, LONG_LOOK),  # Mean log power per hertz.
    ("log_shape", float, (LONG_LOOK, N_BANDS)),  # Log power of each band, less the level.
    ("shape", float, (LONG_LOOK, N_BANDS)),
    ("slope_moments", float, (LONG_LOOK, 2)),  # Second and fourth, of the window's newer half.
]


@subroutine(fastmath={"reassoc", "contract"})
def add_window(channel: Any, x: Array, fourier: Array, n_bands: int) -> None:
    at = channel.n_windows % LONG_LOOK
    channel.n_windows += 1
    log_shape = channel.log_shape[at]
    level = weight = 0.0
    for band in range(n_bands):
        power = 1e-12
        for hertz in range(BANDS[band, 0], BANDS[band, 1] + 1):
            cosine = sine = 0.0
            for i in range(len(x)):
                cosine += x[i] * fourier[hertz, 0, i]
                sine += x[i] * fourier[hertz, 1, i]
            power += cosine**2 + sine**2
        log_shape[band] = math.log(power / WIDTHS[band])
        if band < FASTEST:
            level += WIDTHS[band] * log_shape[band]
            weight += WIDTHS[band]
    channel.level[at] = level / weight
    for band in range(n_bands):
        log_shape[band] -= channel.level[at]
        channel.shape[at, band] = math.exp(log_shape[band])
    second = fourth = 0.0
    n_new = len(x) // 2
    for i in range(len(x) - n_new, len(x)):
        square = (x[i] - x[i - 2]) ** 2
        second += square / n_new
        fourth += square**2 / n_new
    channel.slope_moments[at, 0], channel.slope_moments[at, 1] = second, fourth


@subroutine
def mean_shape(channel: Any, newest: int, stop: int, band: int) -> float:
    """A band's power over the level of its window, so that no loud window outweighs the others."""
    total = 0.0
    for back in range(newest, stop):
        total += channel.shape[_at(channel, back), band]
    return total / (stop - newest)


@subroutine
def newest_level(channel: Any) -> float:
    """In µV² per hertz."""
    return math.exp(channel.level[_at(channel, 0)])


@subroutine
def spread(channel: Any, newest: int, stop: int, n_bands: int, first_band: int) -> float:
    """The log of the arithmetic over the geometric mean of the bands, which is 0 for a flat spectrum."""
    arithmetic = geometric = weight = 0.0
    for band in range(first_band, n_bands):
        shape = mean_shape(channel, newest, stop, band)
        share = math.sqrt(WIDTHS[band])  # Between the bands' precision and an equal say for the slow ones.
        arithmetic += share * shape
        geometric += share * math.log(shape)
        weight += share
    return math.log(arithmetic / weight) - geometric / weight


@subroutine
def fall(channel: Any, n_windows: int, lower: int, higher: int) -> float:
    """The mean log power of one band over that of another."""
    total = 0.0
    for back in range(n_windows):
        at = _at(channel, back)
        total += channel.log_shape[at, lower] - channel.log_shape[at, higher]
    return total / n_windows


@subroutine
def variance_of(channel: Any, n_windows: int, band: int) -> float:
    """Of a band's log power over the newest windows."""
    total = squares = 0.0
    for back in range(n_windows):
        at = _at(channel, back)
        value = channel.log_shape[at, band] + channel.level[at]
        total, squares = total + value, squares + value**2
    return (squares - total**2 / n_windows) / (n_windows - 1)


@subroutine
def kurtosis_of(channel: Any, newest: int, stop: int) -> float:
    """Of the signal's slope."""
    second = fourth = 0.0
    for back in range(newest, stop):
        second += channel.slope_moments[_at(channel, back), 0]
        fourth += channel.slope_moments[_at(channel, back), 1]
    return (stop - newest) * fourth / (second**2 + 1e-30)


@subroutine
def _at(channel: Any, back: int) -> int:
    return (channel.n_windows - 1 - back) % LONG_LOOK
