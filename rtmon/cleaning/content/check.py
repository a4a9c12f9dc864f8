"""From each look at a channel to a finding that does not flicker."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.device import known_devices
from rtmon.cleaning.content.criteria import (
    CONDEMNED_SLOW_MARGIN,
    DRIFT,
    LONGEST_REPEAT_S,
    NONE,
    REPEATED,
    TEST_SIGNAL,
    UNPROVEN_SLOW_MARGIN,
    cause_in,
    is_drift,
    repeats_itself,
)
from rtmon.cleaning.content.windows import (
    BANDS,
    FAST,
    FASTEST,
    FIRST_LOOK,
    GLANCE,
    HISTORY,
    LONG_LOOK,
    LOOK,
    N_BANDS,
    add_window,
    fall,
)
from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.pipeline import Pipeline
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.stream import Array, StreamInfo

FINDINGS = ("unproven", "eeg", "doubtful", "not_eeg")
"""`doubtful` is a channel that was shown to be EEG, but whose newest second or two do not bear that out."""
_UNPROVEN, _EEG, _DOUBTFUL, _NOT_EEG = range(len(FINDINGS))

_PATIENCE = np.array([0, 6, 6, 6, 6, 9, 11, 6])
"""For each cause, the suspicious looks that condemn a channel that was shown to be EEG.

A burst of muscle can pass for noise, and a run of K-complexes for slow swings. A clean look outweighs two.
"""
_FIRST_PATIENCE = 3
"""The same for a channel that has not been shown to be EEG."""
_MOST_SUSPICION = 24
"""So a channel that has long been condemned needs six clean seconds to be trusted."""
_LOW_PASS_FALL = 2.3
"""Log power at 25-30 Hz over that at 35-42 Hz that shows a low-pass filter. Unfiltered EEG stays under 2."""

_CHANNEL = np.dtype(
    [
        ("finding", np.int64),
        ("cause", np.int64),
        ("suspicion", np.int64),
        ("proven", np.bool_),  # Whether it has ever been trusted.
        ("low_passed", np.bool_),
        ("drifts", np.bool_),
        ("turned_white", np.bool_),
        *HISTORY,
    ]
)


class ContentCheck:
    """Follows the EEG channels as they were recorded, before any mixing across channels."""

    def __init__(self, info: StreamInfo, notch: tuple[float, ...], raw: RingBuffer) -> None:
        self._raw, self._half_second = raw, round(info.sfreq / 2)
        self._n_searched = round((LONGEST_REPEAT_S + 0.5) * info.sfreq)
        self.picks = np.array(info.picks("eeg"), np.int64)
        self.channels = np.zeros(len(self.picks), _CHANNEL)
        device = known_devices().get(info.device) if info.device else None
        self._is_test_signal = device is not None and device.test_signal
        sfreq = info.sfreq / max(1, int(info.sfreq / 125))
        causal_filter = CausalFilter(design(info.sfreq, (0.4, math.inf), notch), info.picks("eeg"))
        resampler = Resampler(len(self.picks), info.sfreq, sfreq)
        self._pipeline = Pipeline(raw, info.picks("eeg"), causal_filter, resampler, sfreq, raw.capacity)
        self._pipeline.keep(1.0 + raw.capacity / info.sfreq)  # It filters all that the raw buffer has ahead.
        self._second = round(sfreq)
        self._n_bands = int(np.sum(BANDS[:, 1] < 0.43 * sfreq))
        taper = np.hanning(self._second + 1)[:-1]
        phase = 2 * np.pi * np.outer(np.arange(BANDS[-1, 1] + 1), np.arange(self._second)) / sfreq
        scale = math.sqrt(2 / (sfreq * np.sum(taper**2)))
        self._fourier = np.stack([np.cos(phase), np.sin(phase)], axis=1) * taper * scale

    def update(self, end: int, intact_from: NDArray[np.int64]) -> bool:
        """Judge each channel that has been intact for a second at `end`. True if a finding has changed."""
        if self._is_test_signal:
            is_news = bool((self.channels["finding"] != _NOT_EEG).any())
            self.channels["finding"], self.channels["cause"] = _NOT_EEG, TEST_SIGNAL
            return is_news
        raw, clean = self._raw, self._pipeline.clean
        stop = self._pipeline.advance(end)
        if stop - clean.origin < self._second:
            return False
        n_raw = min(end - raw.start, self._n_searched)
        return _update(
            clean.storage, clean.column(stop - self._second, stop), self._fourier, self._n_bands,
            raw.storage, raw.column(end - n_raw, end), n_raw, self._half_second,
            self.picks, intact_from, end - self._half_second, self.channels,
        )  # fmt: skip

    def doubt_all(self) -> None:
        """After an outage, each channel has to bear out again that it is EEG."""
        self.channels["n_windows"] = 0
        findings = self.channels["finding"]
        findings[findings == _EEG] = _DOUBTFUL


@hop_kernel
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
            add_window(channel, clean[row, clean_start : clean_start + fourier.shape[2]], fourier, n_bands)
            repeats = repeats_itself(raw[pick, raw_start : raw_start + n_raw], n_repeated)
            _judge(channel, min(n_bands, FASTEST), repeats)
            if n_bands == N_BANDS and channel.n_windows == LONG_LOOK and channel.finding == _EEG:
                channel.low_passed = fall(channel, LONG_LOOK, FAST, FASTEST) > _LOW_PASS_FALL
                changed |= channel.low_passed
        changed |= channel.finding != before
    return changed


@subroutine
def _judge(channel: Any, n_bands: int, repeats: bool) -> None:
    trusted = channel.finding in (_EEG, _DOUBTFUL)
    n_windows = min(channel.n_windows, LOOK)
    if n_windows >= FIRST_LOOK:
        margin = 0.0 if trusted else CONDEMNED_SLOW_MARGIN if channel.proven else UNPROVEN_SLOW_MARGIN
        cause = REPEATED if repeats else cause_in(channel, n_windows, n_bands, int(not trusted), margin)
        if channel.n_windows >= LONG_LOOK // 2 and channel.n_windows % 2 == 0:
            channel.drifts = is_drift(channel, n_bands, int(channel.drifts and not trusted))
        cause = cause or DRIFT * channel.drifts
        channel.suspicion = (
            min(channel.suspicion + 1, _MOST_SUSPICION) if cause else max(channel.suspicion - 2, 0)
        )
        channel.cause = cause or channel.cause
        if channel.suspicion >= (_PATIENCE[cause] if trusted else _FIRST_PATIENCE) and cause:
            channel.finding, trusted = _NOT_EEG, False
        elif not trusted and channel.suspicion == 0 and n_windows > FIRST_LOOK:
            trusted = cause_in(channel, GLANCE, n_bands, 0, 0.0) == NONE
    if trusted:
        channel.proven = True
        # A glance at the newest windows is quick, but too rough to condemn by.
        sure = n_windows >= GLANCE and cause_in(channel, min(n_windows, GLANCE), n_bands, 0, 0.0) == NONE
        channel.finding = _EEG if sure and channel.suspicion == 0 else _DOUBTFUL
