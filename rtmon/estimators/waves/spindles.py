"""Spindles: bursts of 12-15 Hz above the channel's own background, classified by a logistic model."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.model import SpindleFeatures, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, LONG_TERM, N_BANDS, RECENT, Band, Trace, to_frames
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave

_SHORTEST, _LONGEST = map(to_frames, tuning.SIGMA_DURATION_S)
_MAX_PAUSE = to_frames(tuning.SIGMA_MAX_PAUSE_S)
_SETTLING = to_frames(tuning.SETTLING_S)


class SigmaBurst(NamedTuple):
    onset: float
    duration: float
    hertz: float
    features: SpindleFeatures


class SigmaBurstFinder:
    """Finds and describes the candidates for a spindle."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._first: int | None = None  # The frame at which the present burst started.
        self._last = 0
        self._peak = 0.0

    def update(self, frames: list[list[float]]) -> list[SigmaBurst]:
        """The bursts that end within the trace's newest `frames`."""
        bursts = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            rise = frame[Band.SIGMA] / math.exp(frame[LONG_TERM + Band.SIGMA])
            if rise > tuning.SIGMA_EDGE:
                if self._first is None:
                    self._first, self._peak = k, 0.0
                self._last, self._peak = k, max(self._peak, rise)
            elif self._first is not None and k - self._last >= _MAX_PAUSE:
                first, stop, self._first = self._first, self._last + 1, None
                fits = first >= _SETTLING and _SHORTEST <= stop - first <= _LONGEST
                if fits and self._peak > tuning.SIGMA_PEAK:
                    bursts.append(self._describe(first, stop))
        return bursts

    def _describe(self, first: int, stop: int) -> SigmaBurst:
        frames = self._trace.frames(first, stop)
        sigma = frames[:, Band.SIGMA]
        core = (sigma > tuning.SIGMA_CORE_SHARE * sigma.max()).nonzero()[0].tolist()
        before = frames[0].tolist()
        first, stop = first + core[0], first + core[-1] + 1
        power = [math.log(mean) for mean in frames[core[0] : core[-1] + 1, :N_BANDS].mean(axis=0).tolist()]
        hertz, duration = self._trace.peak_hertz(first, stop), (stop - first) / FRAME_RATE
        features = SpindleFeatures(
            sigma_over_own_background=power[Band.SIGMA] - before[LONG_TERM + Band.SIGMA],
            sigma_over_broad_background=power[Band.SIGMA] - before[LONG_TERM + Band.BROAD],
            sigma_over_broad=power[Band.SIGMA] - power[Band.BROAD],
            sigma_over_beta=power[Band.SIGMA] - power[Band.BETA],
            log_duration=math.log(min(duration, 1.5)),
            hertz_below_sigma=max(0.0, 12.5 - hertz),
            alpha_before=before[RECENT + Band.ALPHA] - before[RECENT + Band.THETA],
            beta_before=before[RECENT + Band.BETA] - before[RECENT + Band.THETA],
            delta_before=before[RECENT + Band.DELTA] - before[RECENT + Band.THETA],
        )
        return SigmaBurst(self._trace.time(first - 0.5), duration, hertz, features)


def classify_burst(burst: SigmaBurst, weights: Mapping[str, float]) -> Wave | None:
    """A spindle, a fragment of one, or nothing."""
    odds, (low, high) = log_odds(weights, burst.features), tuning.SPINDLE_PEAK_HZ
    if odds < tuning.SPINDLE_FRAGMENT_LOG_ODDS or not low <= burst.hertz <= high:
        return None
    kind = "spindle" if odds > 0 and burst.duration <= tuning.SPINDLE_MAX_S else SPINDLE_FRAGMENT
    return Wave(kind, burst.onset, burst.duration, f"a burst at {burst.hertz:.1f} Hz")
