"""Spindles: bursts of 12-15 Hz above the channel's own background, judged by a logistic model."""

import math
from typing import NamedTuple

from rtmon.estimators.waves.model import Features, Model, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, RECENT, USUAL, Band, Trace
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave

_EDGE, _PEAK = 2.5, 5.0  # Times the usual sigma power: where a burst ends, and what it must reach.
_SHORTEST, _LONGEST = round(0.4 * FRAME_RATE), 4 * FRAME_RATE
_PAUSE = 3  # Frames below the edge that end a burst.
_SETTLING = FRAME_RATE
_HERTZ = (11.0, 16.0)
_FRAGMENT_MARGIN = 2.0  # In log odds.


class Burst(NamedTuple):
    onset: float
    duration: float
    hertz: float
    features: Features


class SigmaBursts:
    """Finds and describes everything that might be a spindle."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._first: int | None = None
        self._last = 0
        self._peak = 0.0

    def update(self, frames: list[list[float]]) -> list[Burst]:
        bursts = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            rise = frame[Band.SIGMA] / math.exp(frame[USUAL + Band.SIGMA])
            if rise > _EDGE:
                if self._first is None:
                    self._first, self._peak = k, 0.0
                self._last, self._peak = k, max(self._peak, rise)
            elif self._first is not None and k - self._last >= _PAUSE:
                first, stop, self._first = self._first, self._last + 1, None
                if self._peak > _PEAK and first >= _SETTLING and _SHORTEST <= stop - first <= _LONGEST:
                    bursts.append(self._describe(first, stop))
        return bursts

    def _describe(self, first: int, stop: int) -> Burst:
        frames = self._trace.frames(first, stop)
        # A strong spindle's skirts reach far above the edge, so it is measured by its own height.
        strong = (frames[:, Band.SIGMA] > 0.1 * frames[:, Band.SIGMA].max()).nonzero()[0].tolist()
        before = frames[0].tolist()
        first, stop = first + strong[0], first + strong[-1] + 1
        power = [math.log(mean) for mean in frames[strong[0] : strong[-1] + 1, :RECENT].mean(axis=0).tolist()]
        hertz, duration = self._trace.peak_hertz(first, stop), (stop - first) / FRAME_RATE
        features = {
            "rise": power[Band.SIGMA] - before[USUAL + Band.SIGMA],
            "size": power[Band.SIGMA] - before[USUAL + Band.FAST],
            "share": power[Band.SIGMA] - power[Band.FAST],
            "over_beta": power[Band.SIGMA] - power[Band.BETA],
            "length": math.log(min(duration, 1.5)),
            "slowness": max(0.0, 12.5 - hertz),
            "alpha_before": before[RECENT + Band.ALPHA] - before[RECENT + Band.THETA],
            "beta_before": before[RECENT + Band.BETA] - before[RECENT + Band.THETA],
            "delta_before": before[RECENT + Band.DELTA] - before[RECENT + Band.THETA],
        }
        return Burst(self._trace.time(first - 0.5), duration, hertz, features)


def judge_burst(burst: Burst, model: Model) -> Wave | None:
    odds = log_odds(model["spindle"], burst.features)
    if odds < -_FRAGMENT_MARGIN or not _HERTZ[0] <= burst.hertz <= _HERTZ[1]:
        return None
    kind = "spindle" if odds > 0 and burst.duration <= 3 else SPINDLE_FRAGMENT
    return Wave(kind, burst.onset, burst.duration, f"a burst at {burst.hertz:.1f} Hz")
