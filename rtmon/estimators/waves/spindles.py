"""Spindles: bursts of 12-15 Hz above the channel's own background, classified by a logistic model."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.finder import Finder
from rtmon.estimators.waves.model import SpindleFeatures, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, LONG_TERM, RECENT, SIGMA_RISE, Band, Trace, to_frames
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave

_SHORTEST, _LONGEST = map(to_frames, tuning.SIGMA_DURATION_S)
_MAX_PAUSE = to_frames(tuning.SIGMA_MAX_PAUSE_S)
_SETTLING = to_frames(tuning.SETTLING_S)


class SigmaBurst(NamedTuple):
    onset: float
    duration: float
    hertz: float
    features: SpindleFeatures


class SigmaBurstFinder(Finder[tuple[int, int], SigmaBurst]):
    """Finds and describes the candidates for a spindle."""

    column = SIGMA_RISE

    def __init__(self, trace: Trace) -> None:
        super().__init__(trace)
        self._first: int | None = None  # The frame at which the present burst started.
        self._last = 0
        self._peak = 0.0

    def _scan(self, values: Iterable[tuple[int, float]]) -> Iterator[tuple[int, tuple[int, int]]]:
        for k, rise in values:
            if rise > tuning.SIGMA_EDGE:
                if self._first is None:
                    self._first, self._peak = k, 0.0
                self._last, self._peak = k, max(self._peak, rise)
            elif self._first is not None and k - self._last >= _MAX_PAUSE:
                first, stop, self._first = self._first, self._last + 1, None
                fits = first >= _SETTLING and _SHORTEST <= stop - first <= _LONGEST
                if fits and self._peak > tuning.SIGMA_PEAK:
                    yield k, (first, stop)

    def _describe(self, stretch: tuple[int, int]) -> SigmaBurst:
        frames = self._trace.frames(*stretch)
        before, levels = frames[0].tolist(), frames[:, Band.SIGMA].tolist()
        least = tuning.SIGMA_CORE_SHARE * max(levels)
        core = [k for k, level in enumerate(levels, stretch[0]) if level > least]
        first, stop = core[0], core[-1] + 1
        sigma, beta, broad = (
            math.log(self._trace.power(band, first, stop)) for band in (Band.SIGMA, Band.BETA, Band.BROAD)
        )
        hertz, duration = self._trace.peak_hertz(first, stop), (stop - first) / FRAME_RATE
        features = SpindleFeatures(
            sigma_over_own_background=sigma - before[LONG_TERM + Band.SIGMA],
            sigma_over_broad_background=sigma - before[LONG_TERM + Band.BROAD],
            sigma_over_broad=sigma - broad,
            sigma_over_beta=sigma - beta,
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
