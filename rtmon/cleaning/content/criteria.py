"""The ways in which a signal is unlike any EEG, awake or asleep.

None depends on the gain, apart from a floor far below the smallest EEG. Each limit lies beyond what real
recordings reach for seconds on end. Where there are two, the second is for a channel that is not trusted:
it has to do better than one that is, so that none flickers.
"""

import math
from typing import Any

import numpy as np

from rtmon.cleaning.content.windows import (
    BANDS,
    CLOSE_LOOK,
    GLANCE,
    LONG_LOOK,
    LOOK,
    SIGMA,
    THETA,
    WIDTHS,
    fall,
    kurtosis_of,
    mean_shape,
    newest_level,
    spread,
    variance_of,
)
from rtmon.measures.kernel import subroutine
from rtmon.stream import Array

CAUSES = (
    "",
    "the same samples over and over; restart the sender",
    "far too small for EEG; check that an electrode is connected, or set --unit",
    "sharp pulses, as of ECG, a counter or a test signal; check what is connected, or set --channels",
    "a steady tone, as of hum or a test signal; check the contact and the amplifier's mode",
    "even noise, as of an open input; check that the electrode is on and has contact",
    "only slow swings, as of a motion sensor or a swaying cable; check the electrode, or set --channels",
    "drift without any rhythm, as of a floating input; check the contact",
    "the test signal of a simulated board; the source `synthetic` simulates EEG",
)
NONE, REPEATED, _TINY, _PULSES, _TONE, _WHITE, _SLOW, DRIFT, TEST_SIGNAL = range(len(CAUSES))

LONGEST_REPEAT_S, _REPEAT_UV = 5.0, 0.01
"""How far back the same samples are looked for, and how closely they must agree."""
_SMALLEST_UV = 0.2
"""RMS from 1 to 30 Hz. Waking EEG on a dry headset has ten times as much."""
_PULSE_KURTOSIS = (13.5, 11.9)
"""Of the slope, in each of two spans of 1.5 s. EEG has 3, up to 12 with a heart artifact; ECG has 20."""
_TONE_SD, _GLANCED_TONE_SD = (0.1, 0.18), 0.03
"""Of the strongest band's log power. A rhythm waxes and wanes by 0.4, but two windows may agree by chance."""
_WHITE_SPREAD = (0.06, 0.108)
"""The spread of the bands in one look, where white noise has 0.03. It shrinks with the number of windows.

Waking EEG under muscle can be as even, but seldom for as long, or so suddenly.
"""
_SUDDEN_WHITE_SPREAD, _STILL_WHITE_SPREAD, _FAR_FROM_WHITE = 0.03, 0.12, 0.45
"""From theta upwards: what counts as a sudden turn, what as staying so, and what must have come before."""
_SLOW_FALL, _SWAY_FALL = 3.2, 6.5
"""Log power of theta over sigma, and of 1 Hz over theta. The deepest sleep averages 2.6 and 3.7."""
UNPROVEN_SLOW_MARGIN, CONDEMNED_SLOW_MARGIN = 0.64, 0.2
"""How much lower those are before any trust, and after losing it, when deep sleep must be let back in."""
_NOISE_VARIANCE = (1.22, 1.59)
"""Variance of the log bands over time, each scaled by its width. Pure noise has 1.15, and sleep about 1.8."""
_DRIFT_SLOPE, _DRIFT_MISFIT = (-1.8, -1.42), (0.16, 0.256)
"""A drifting input has a straight log spectrum that is this steep. Sleep is as steep, but far from straight.

Shallower 1/f noise is not condemned: it cannot be told from waking EEG that has no alpha.
"""

_LOG_HERTZ = np.array([np.log(np.arange(low, high + 1)).mean() for low, high in BANDS])


@subroutine
def repeats_itself(x: Array, n_compared: int) -> bool:
    """Whether the newest `n_compared` samples have all been there before."""
    last = len(x) - 1
    for period in range(2, len(x) - n_compared + 1):
        n_same = 0
        while n_same < n_compared and abs(x[last - n_same] - x[last - n_same - period]) < _REPEAT_UV:
            n_same += 1
        if n_same == n_compared:
            return True
    return False


@subroutine
def cause_in(channel: Any, n_windows: int, n_bands: int, distrusted: int, slow_margin: float) -> int:
    """Why the newest windows are not EEG, as an index into CAUSES. `distrusted` is 0 or 1."""
    power = largest = 0.0
    strongest = 0
    for band in range(n_bands):
        shape = mean_shape(channel, 0, n_windows, band)
        power += WIDTHS[band] * shape
        if shape > largest:
            largest, strongest = shape, band
    if power * newest_level(channel) < _SMALLEST_UV**2:
        return _TINY
    kurtosis = kurtosis_of(channel, 0, min(3, n_windows))
    if n_windows > GLANCE:
        kurtosis = min(kurtosis, kurtosis_of(channel, n_windows - 3, n_windows))
    if kurtosis > _PULSE_KURTOSIS[distrusted]:
        return _PULSES
    steadiness = _TONE_SD[distrusted] if n_windows > GLANCE else _GLANCED_TONE_SD
    if variance_of(channel, n_windows, strongest) < steadiness**2:
        return _TONE
    if _is_white(channel, n_windows, n_bands, _WHITE_SPREAD[distrusted] * LOOK):
        return _WHITE
    slow = fall(channel, n_windows, THETA, SIGMA) > _SLOW_FALL - slow_margin
    return _SLOW if slow or fall(channel, n_windows, 0, THETA) > _SWAY_FALL - slow_margin else NONE


@subroutine
def _is_white(channel: Any, n_windows: int, n_bands: int, limit: float) -> bool:
    """`limit` is for the spread of a single window."""
    if n_windows < LOOK or channel.n_windows < 2 * CLOSE_LOOK:
        # 1 Hz is left out, since the high-pass may still be ringing from a start or a fault.
        return spread(channel, 0, n_windows, n_bands, 1) < limit / n_windows
    # An electrode that has come off drifts too, so after a sudden turn the slowest bands do not count.
    if channel.turned_white:
        channel.turned_white = spread(channel, 0, LOOK, n_bands, THETA) < _STILL_WHITE_SPREAD
    elif spread(channel, 0, LOOK, n_bands, THETA) < _SUDDEN_WHITE_SPREAD:
        channel.turned_white = spread(channel, CLOSE_LOOK, 2 * CLOSE_LOOK, n_bands, THETA) > _FAR_FROM_WHITE
    return channel.turned_white or (
        spread(channel, 0, LOOK, n_bands, 0) < limit / LOOK
        and spread(channel, 0, CLOSE_LOOK, n_bands, 0) < limit / CLOSE_LOOK
    )


@subroutine
def is_drift(channel: Any, n_bands: int, distrusted: int) -> bool:
    """Whether the long look varies only as much as chance does, and has the spectrum of a drift."""
    n_windows = min(channel.n_windows, LONG_LOOK)
    variance = 0.0
    for band in range(1, n_bands):
        variance += variance_of(channel, n_windows, band) * (WIDTHS[band] + 1) / 2 / (n_bands - 1)
    if variance > _NOISE_VARIANCE[distrusted]:
        return False
    # A weighted least-squares line through the log spectrum.
    weight = mean_x = mean_y = xx = xy = yy = 0.0
    for band in range(1, n_bands):
        x, y, width = _LOG_HERTZ[band], math.log(mean_shape(channel, 0, n_windows, band)), WIDTHS[band]
        weight, mean_x, mean_y = weight + width, mean_x + width * x, mean_y + width * y
        xx, xy, yy = xx + width * x * x, xy + width * x * y, yy + width * y * y
    xx, xy, yy = xx - mean_x**2 / weight, xy - mean_x * mean_y / weight, yy - mean_y**2 / weight
    misfit = math.sqrt(max(yy - xy**2 / xx, 0.0) / weight)
    return xy / xx < _DRIFT_SLOPE[distrusted] and misfit < _DRIFT_MISFIT[distrusted]
