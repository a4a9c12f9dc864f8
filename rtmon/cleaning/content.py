"""Whether what a channel carries is EEG, judged twice a second from the shape of its last few seconds.

Each test names a way in which a signal is unlike any EEG, awake or asleep. None depends on the gain, apart
from a floor far below the smallest EEG. The limits lie beyond what real recordings reach for seconds on end.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.pipeline import Pipeline
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.measures.kernel import njit, subroutine
from rtmon.stream import Array, StreamInfo

CONTENT_HOP = 0.5
FINDINGS = ("unproven", "eeg", "doubtful", "not_eeg")
"""`doubtful` is a channel that was shown to be EEG, but whose newest second or two do not bear that out."""
_UNPROVEN, _EEG, _DOUBTFUL, _NOT_EEG = range(len(FINDINGS))
CAUSES = (
    "",
    "the same samples over and over; restart the sender",
    "far too small for EEG; check that an electrode is connected, or set --unit",
    "sharp pulses, as of ECG, a counter or a test signal; check what is connected, or set --channels",
    "a steady tone, as of hum or a test signal; check the contact and the amplifier's mode",
    "even noise, as of an open input; check that the electrode is on and has contact",
    "only slow swings, as of a motion sensor or a swaying cable; check the electrode, or set --channels",
    "drift without any rhythm, as of a floating input; check the contact",
)
_NONE, _REPEATED, _TINY, _PULSES, _TONE, _WHITE, _SLOW, _DRIFT = range(len(CAUSES))

_BANDS = np.array([(1, 1), (2, 3), (4, 7), (8, 10), (11, 15), (16, 19), (25, 30), (35, 42)])
"""Whole hertz, both ends included. Some amplifiers have a line at 22 Hz."""
_THETA, _SIGMA, _FAST, _FASTEST = 2, 4, 6, 7
_N_BANDS = len(_BANDS)
_WIDTHS = (_BANDS[:, 1] - _BANDS[:, 0] + 1).astype(float)
_LOG_HERTZ = np.array([np.log(np.arange(low, high + 1)).mean() for low, high in _BANDS])

# Counted in windows of 1 s, half a second apart.
_GLANCE, _FIRST_LOOK, _LOOK, _CLOSE_LOOK, _LONG_LOOK = 2, 4, 6, 12, 48
_PATIENCE = np.array([0, 6, 6, 6, 6, 9, 11, 6])
"""For each cause, the suspicious looks that condemn a channel that was shown to be EEG.

A burst of muscle can pass for noise, and a run of K-complexes for slow swings. A clean look outweighs two.
"""
_FIRST_PATIENCE = 3
"""The same for a channel that has not been shown to be EEG."""
_MOST_SUSPICION = 24
"""So a channel that has long been condemned needs six clean seconds to be trusted."""

_SMALLEST_UV = 0.2
"""RMS from 1 to 30 Hz. Waking EEG on a dry headset has ten times as much."""
_PULSE_KURTOSIS = 13.5
"""Of the slope, in each of two spans of 1.5 s. EEG has 3, up to 12 with a heart artifact; ECG has 20."""
_TONE_SD = 0.1
"""Of the strongest band's log power over time. A brain rhythm waxes and wanes by 0.4 and more."""
_WHITE_SPREAD = 0.06
"""Log of the arithmetic over the geometric mean of the bands. White noise has about 0.03.

Waking EEG under muscle can be as even, but seldom for as long, or so suddenly.
"""
_FAR_FROM_WHITE = 0.45
_SWAY_FALL = 6.5
"""Log power at 1 Hz over that of theta. The deepest sleep averages under 5."""
_SLOW_FALL = 3.2
"""Log power of theta over that of sigma. The deepest sleep averages under 2.5."""
_NOISE_VARIANCE = 1.22
"""Variance of the log bands over time, each scaled by its width. Pure noise has 1.15, and sleep about 1.8."""
_DRIFT_SLOPE, _DRIFT_MISFIT = -1.8, 0.16
"""A drifting input has a straight log spectrum that is this steep. Sleep is as steep, but far from straight.

Shallower 1/f noise is not condemned: it cannot be told from waking EEG that has no alpha.
"""
_LONGEST_REPEAT_S, _REPEAT_UV = 2.5, 0.01
_LOW_PASS_FALL = 2.3
"""Log power at 25-30 Hz over that at 35-42 Hz that shows a low-pass filter. Unfiltered EEG stays under 2."""

_CHANNEL = np.dtype(
    [
        ("finding", np.int64),
        ("cause", np.int64),
        ("suspicion", np.int64),
        ("n_windows", np.int64),
        ("low_passed", np.bool_),
        ("drifts", np.bool_),
        ("turned_white", np.bool_),
        # The newest windows, in a ring.
        ("level", float, _LONG_LOOK),  # Mean log power per hertz.
        ("log_shape", float, (_LONG_LOOK, _N_BANDS)),  # Log power of each band, less the level.
        ("shape", float, (_LONG_LOOK, _N_BANDS)),
        ("slope_moments", float, (_LONG_LOOK, 2)),  # Second and fourth, of the window's newer half.
    ]
)


class ContentCheck:
    """Follows the EEG channels as they were recorded, before any mixing across channels."""

    def __init__(self, info: StreamInfo, notch: tuple[float, ...], raw: RingBuffer) -> None:
        self._raw, self._sfreq = raw, info.sfreq
        self.picks = np.array(info.picks("eeg"), np.int64)
        self.channels = np.zeros(len(self.picks), _CHANNEL)
        sfreq = info.sfreq / max(1, int(info.sfreq / 125))
        causal_filter = CausalFilter(design(info.sfreq, (0.4, math.inf), notch), info.picks("eeg"))
        resampler = Resampler(len(self.picks), info.sfreq, sfreq)
        self._pipeline = Pipeline(raw, info.picks("eeg"), causal_filter, resampler, sfreq, raw.capacity)
        self._pipeline.keep(1.0)
        self._second = round(sfreq)
        self._n_bands = int(np.sum(_BANDS[:, 1] < 0.43 * sfreq))
        taper = np.hanning(self._second + 1)[:-1]
        phase = 2 * np.pi * np.outer(np.arange(_BANDS[-1, 1] + 1), np.arange(self._second)) / sfreq
        scale = math.sqrt(2 / (sfreq * np.sum(taper**2)))
        self._fourier = np.stack([np.cos(phase), np.sin(phase)], axis=1) * taper * scale

    def update(self, intact_from: NDArray[np.int64]) -> bool:
        """Judge each channel that has been intact for a second, and say whether any finding has changed."""
        raw, clean = self._raw, self._pipeline.clean
        stop = self._pipeline.advance(raw.end)
        if stop - clean.origin < self._second:
            return False
        n_raw = min(raw.end - raw.start, round((_LONGEST_REPEAT_S + 0.5) * self._sfreq))
        return _update(
            clean.storage, clean.column(stop - self._second, stop), self._fourier, self._n_bands,
            raw.storage, raw.column(raw.end - n_raw, raw.end), n_raw, round(self._sfreq / 2),
            self.picks, intact_from, raw.end - round(self._sfreq / 2), self.channels,
        )  # fmt: skip

    def doubt_all(self) -> None:
        """After an outage, each channel has to bear out again that it is EEG."""
        self.channels["n_windows"] = 0
        findings = self.channels["finding"]
        findings[findings == _EEG] = _DOUBTFUL


@njit(cache=True, nogil=True)
def _update(
    clean: Array,
    clean_start: int,
    fourier: Array,
    n_bands: int,
    raw: Array,
    raw_start: int,
    n_raw: int,
    n_repeated: int,
    picks: NDArray[np.int64],
    intact_from: NDArray[np.int64],
    intact_by: int,
    channels: NDArray[Any],
) -> bool:
    changed = False
    for row in range(len(picks)):
        channel, pick = channels[row], picks[row]
        before = channel.finding
        if intact_from[pick] > intact_by:
            channel.n_windows, channel.drifts = 0, False
            channel.finding = _DOUBTFUL if before == _EEG else before
        else:
            _add_window(channel, clean[row, clean_start : clean_start + fourier.shape[2]], fourier, n_bands)
            repeats = _repeats(raw[pick, raw_start : raw_start + n_raw], n_repeated)
            _judge(channel, min(n_bands, _FASTEST), repeats)
            if n_bands == _N_BANDS and channel.n_windows == _LONG_LOOK and channel.finding == _EEG:
                channel.low_passed = _fall(channel, _LONG_LOOK, _FAST, _FASTEST) > _LOW_PASS_FALL
                changed |= channel.low_passed
        changed |= channel.finding != before
    return changed


@subroutine(fastmath={"reassoc", "contract"})
def _add_window(channel: Any, x: Array, fourier: Array, n_bands: int) -> None:
    at = channel.n_windows % _LONG_LOOK
    channel.n_windows += 1
    log_shape = channel.log_shape[at]
    level = weight = 0.0
    for band in range(n_bands):
        power = 1e-12
        for hertz in range(_BANDS[band, 0], _BANDS[band, 1] + 1):
            cosine = sine = 0.0
            for i in range(len(x)):
                cosine += x[i] * fourier[hertz, 0, i]
                sine += x[i] * fourier[hertz, 1, i]
            power += cosine**2 + sine**2
        log_shape[band] = math.log(power / _WIDTHS[band])
        if band < _FASTEST:
            level += _WIDTHS[band] * log_shape[band]
            weight += _WIDTHS[band]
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
def _repeats(x: Array, n_compared: int) -> bool:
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
def _judge(channel: Any, n_bands: int, repeats: bool) -> None:
    """A channel that is not trusted has to clear every limit by a margin, so that none flickers."""
    trusted = channel.finding in (_EEG, _DOUBTFUL)
    n_windows = min(channel.n_windows, _LOOK)
    if n_windows >= _FIRST_LOOK:
        cause = _REPEATED if repeats else _cause(channel, n_windows, n_bands, 1.0 if trusted else 1.8)
        if channel.n_windows >= _LONG_LOOK // 2 and channel.n_windows % 2 == 0:
            channel.drifts = _is_drift(channel, n_bands, channel.drifts and not trusted)
        cause = cause or _DRIFT * channel.drifts
        channel.suspicion = (
            min(channel.suspicion + 1, _MOST_SUSPICION) if cause else max(channel.suspicion - 2, 0)
        )
        channel.cause = cause or channel.cause
        if channel.suspicion >= (_PATIENCE[cause] if trusted else _FIRST_PATIENCE) and cause:
            channel.finding, trusted = _NOT_EEG, False
        elif not trusted and channel.suspicion == 0 and n_windows > _FIRST_LOOK:
            trusted = _cause(channel, _GLANCE, n_bands, 1.0) == _NONE
    if trusted:
        # A glance at the newest windows is quick, but too rough to condemn by.
        sure = n_windows >= _GLANCE and _cause(channel, min(n_windows, _GLANCE), n_bands, 1.0) == _NONE
        suspect = channel.suspicion > 0
        channel.finding = _EEG if sure and not suspect else _DOUBTFUL


@subroutine
def _cause(channel: Any, n_windows: int, n_bands: int, margin: float) -> int:
    """Why the newest windows are not EEG. A `margin` above 1 widens every limit."""
    power = largest = 0.0
    strongest = 0
    for band in range(n_bands):
        shape = 0.0
        for back in range(n_windows):
            at = _at(channel, back)
            shape += channel.shape[at, band] / n_windows
        power += _WIDTHS[band] * shape * math.exp(channel.level[_at(channel, 0)])
        if shape > largest:
            largest, strongest = shape, band
    if power < _SMALLEST_UV**2:
        return _TINY
    kurtosis = _kurtosis(channel, 0, min(3, n_windows))
    if n_windows > _GLANCE:
        kurtosis = min(kurtosis, _kurtosis(channel, n_windows - 3, n_windows))
    if kurtosis > _PULSE_KURTOSIS - 2 * (margin - 1):
        return _PULSES
    steadiness = _TONE_SD * (margin if n_windows > _GLANCE else 0.3)
    if _variance(channel, n_windows, strongest) < steadiness**2:
        return _TONE
    if _is_white(channel, n_windows, n_bands, margin):
        return _WHITE
    excess = max(
        _fall(channel, n_windows, _THETA, _SIGMA) - _SLOW_FALL,
        _fall(channel, n_windows, 0, _THETA) - _SWAY_FALL,
    )
    # A wide margin for good would keep a channel out through all the deepest sleep.
    return _SLOW if excess > (0.8 if channel.finding == _UNPROVEN else 0.25) * (1 - margin) else _NONE


@subroutine
def _is_white(channel: Any, n_windows: int, n_bands: int, margin: float) -> bool:
    limit = _WHITE_SPREAD * margin * _LOOK
    if n_windows < _LOOK or channel.n_windows < 2 * _CLOSE_LOOK:
        # 1 Hz is left out, since the high-pass may still be ringing from a start or a fault.
        return _spread(channel, 0, n_windows, n_bands, 1) < limit / n_windows
    # An electrode that has come off drifts too, so after a sudden turn the slowest bands do not count.
    if channel.turned_white:
        channel.turned_white = _spread(channel, 0, _LOOK, n_bands, _THETA) < 2 * _WHITE_SPREAD
    elif _spread(channel, 0, _LOOK, n_bands, _THETA) < _WHITE_SPREAD / 2:
        channel.turned_white = (
            _spread(channel, _CLOSE_LOOK, 2 * _CLOSE_LOOK, n_bands, _THETA) > _FAR_FROM_WHITE
        )
    return channel.turned_white or (
        _spread(channel, 0, _LOOK, n_bands, 0) < limit / _LOOK
        and _spread(channel, 0, _CLOSE_LOOK, n_bands, 0) < limit / _CLOSE_LOOK
    )


@subroutine
def _spread(channel: Any, newest: int, stop: int, n_bands: int, first_band: int) -> float:
    arithmetic = geometric = weight = 0.0
    for band in range(first_band, n_bands):
        shape = 0.0
        for back in range(newest, stop):
            shape += channel.shape[_at(channel, back), band] / (stop - newest)
        share = math.sqrt(_WIDTHS[band])  # Between the bands' precision and an equal say for the slow ones.
        arithmetic, geometric, weight = (
            arithmetic + share * shape,
            geometric + share * math.log(shape),
            weight + share,
        )
    return math.log(arithmetic / weight) - geometric / weight


@subroutine
def _is_drift(channel: Any, n_bands: int, was_already: bool) -> bool:
    """Whether the long look varies only as much as chance does, and has the spectrum of a drift."""
    n_windows = min(channel.n_windows, _LONG_LOOK)
    variance = 0.0
    for band in range(1, n_bands):
        variance += _variance(channel, n_windows, band) * (_WIDTHS[band] + 1) / 2 / (n_bands - 1)
    if variance > _NOISE_VARIANCE * (1.3 if was_already else 1.0):
        return False
    weight = mean_x = mean_y = xx = xy = yy = 0.0
    for band in range(1, n_bands):
        shape = 0.0
        for at in range(n_windows):
            shape += channel.shape[at, band] / n_windows
        x, y, width = _LOG_HERTZ[band], math.log(shape), _WIDTHS[band]
        weight, mean_x, mean_y = weight + width, mean_x + width * x, mean_y + width * y
        xx, xy, yy = xx + width * x * x, xy + width * x * y, yy + width * y * y
    xx, xy, yy = xx - mean_x**2 / weight, xy - mean_x * mean_y / weight, yy - mean_y**2 / weight
    misfit = math.sqrt(max(yy - xy**2 / xx, 0.0) / weight)
    margin = 1.6 if was_already else 1.0
    return xy / xx < _DRIFT_SLOPE / math.sqrt(margin) and misfit < _DRIFT_MISFIT * margin


@subroutine
def _at(channel: Any, back: int) -> int:
    return (channel.n_windows - 1 - back) % _LONG_LOOK


@subroutine
def _fall(channel: Any, n_windows: int, lower: int, higher: int) -> float:
    total = 0.0
    for back in range(n_windows):
        at = _at(channel, back)
        total += channel.log_shape[at, lower] - channel.log_shape[at, higher]
    return total / n_windows


@subroutine
def _variance(channel: Any, n_windows: int, band: int) -> float:
    """Of a band's log power over the newest windows."""
    total = squares = 0.0
    for back in range(n_windows):
        at = _at(channel, back)
        value = channel.log_shape[at, band] + channel.level[at]
        total, squares = total + value, squares + value**2
    return (squares - total**2 / n_windows) / (n_windows - 1)


@subroutine
def _kurtosis(channel: Any, newest: int, stop: int) -> float:
    second = fourth = 0.0
    for back in range(newest, stop):
        second += channel.slope_moments[_at(channel, back), 0]
        fourth += channel.slope_moments[_at(channel, back), 1]
    return (stop - newest) * fourth / (second**2 + 1e-30)
