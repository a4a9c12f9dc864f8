"""Vertex waves, K-complexes and delta waves, told apart by amplitude, duration and prominence.

Recordings come in either polarity, and a causal high-pass shifts a K-complex's weight from its negative
to its positive phase. So a candidate is built round its largest half-wave, whichever way that points.
"""

import math
from typing import NamedTuple

import numpy as np

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.model import SlowWaveFeatures, SlowWaveLimits, WavesModel, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, LONG_TERM, LOW_PASSED, RECENT, Band, Trace, to_frames
from rtmon.estimators.waves.wave import Wave

_MAX_HALF_WAVE = to_frames(tuning.SLOW_MAX_HALF_WAVE_S)
_CONTEXT = to_frames(tuning.SLOW_CONTEXT_S)
_SETTLING = to_frames(tuning.SETTLING_S)


class _HalfWave(NamedTuple):
    """The frames from one zero crossing to the next."""

    first: int
    stop: int
    peak: float

    @property
    def seconds(self) -> float:
        return (self.stop - self.first) / FRAME_RATE


class SlowWaveCandidate(NamedTuple):
    onset: float
    duration: float
    sharp: bool
    """Shaped like a vertex wave."""
    amplitude: float
    """Peak to peak, over the RMS of the background."""
    prominence: float
    """Peak to peak, over the RMS of the delta activity before it."""
    features: SlowWaveFeatures


class SlowWaveFinder:
    """Finds and describes each half-wave that is larger than both its neighbours."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._previous = self._main = _HalfWave(0, 0, 0.0)  # The last two that are complete.
        self._first, self._peak = 0, 0.0  # Of the one in progress.
        self._last_wave_end = 0

    def update(self, frames: list[list[float]]) -> list[SlowWaveCandidate]:
        """The candidates that the trace's newest `frames` complete."""
        candidates = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            level = frame[LOW_PASSED]
            if level * self._peak < 0 or k - self._first == _MAX_HALF_WAVE:
                previous, main, following = self._previous, self._main, _HalfWave(self._first, k, self._peak)
                peak = abs(main.peak)
                if (
                    peak > abs(previous.peak)
                    and peak > abs(following.peak)
                    and peak > tuning.SLOW_MIN_PEAK * _rms(frame)
                    and main.first >= _SETTLING
                    and main.peak * following.peak < 0
                ):
                    candidates += self._describe(previous, main, following)
                self._previous, self._main, self._first, self._peak = main, following, k, level
            elif abs(level) > abs(self._peak):
                self._peak = level
        return candidates

    def _describe(
        self, previous: _HalfWave, main: _HalfWave, following: _HalfWave
    ) -> list[SlowWaveCandidate]:
        """One candidate, or none for a drift, a blink, an electrode pop or a movement."""
        if previous.peak * main.peak > 0:  # A drift, which was cut into several half-waves.
            return []
        share_before, share_after = -previous.peak / main.peak, -following.peak / main.peak
        larger_share = max(share_before, share_after)
        has_phase_before = share_before >= tuning.SLOW_PHASE_SHARE
        starts_before = has_phase_before and previous.first >= self._last_wave_end
        main, second = self._core(main), self._core(previous if starts_before else following)
        shortest_blink, longest_blink = tuning.BLINK_PHASE_S
        if main.peak > 0 and not has_phase_before and shortest_blink <= main.seconds <= longest_blink:
            return []
        sharp = main.seconds <= tuning.VERTEX_MAX_PHASE_S and (
            larger_share < tuning.K_COMPLEX_SECOND_PHASE_SHARE or second.seconds <= tuning.VERTEX_MAX_PHASE_S
        )
        if sharp:
            first, stop = main.first - 1, min(following.stop, main.first + to_frames(tuning.VERTEX_MAX_S))
        else:
            first, stop = min(main.first, second.first) - 1, max(main.stop, second.stop) + 1

        frames = self._trace.frames(first - _CONTEXT, stop)
        before = frames[0].tolist()
        height = abs(main.peak) * (1 + larger_share)
        amplitude = height / _rms(before)
        samples = self._trace.samples(first - _CONTEXT, stop)
        steepest = float(np.abs(samples[1:] - samples[:-1]).max())
        if steepest > tuning.POP_STEP_SHARE * height or amplitude > tuning.SLOW_MAX_AMPLITUDE:
            return []
        self._last_wave_end = stop - 1
        features = SlowWaveFeatures(
            phase_before=share_before,
            phase_after=share_after,
            main_phase_s=min(main.seconds, 0.5),
            muscle=max(
                0.0, math.log(frames[:, Band.BETA].sum() / len(frames)) - before[LONG_TERM + Band.BETA] - 0.7
            ),
            excess_amplitude=max(0.0, math.log(amplitude / 25)),
            alpha_before=before[RECENT + Band.ALPHA] - before[RECENT + Band.THETA],
            sigma_background=before[LONG_TERM + Band.SIGMA] - before[LONG_TERM + Band.BETA],
            beta_before=before[RECENT + Band.BETA] - before[RECENT + Band.THETA],
            delta_before=before[RECENT + Band.DELTA] - before[RECENT + Band.THETA],
        )
        prominence = height / math.exp(before[RECENT + Band.DELTA] / 2)
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return [SlowWaveCandidate(onset, duration, sharp, amplitude, prominence, features)]

    def _core(self, half: _HalfWave) -> _HalfWave:
        """The half-wave without the ends that linger near zero."""
        levels = self._trace.frames(half.first, half.stop)[:, LOW_PASSED].tolist()
        least = tuning.SLOW_CORE_SHARE * abs(half.peak)
        high = [k for k, level in enumerate(levels, half.first) if abs(level) >= least]
        return _HalfWave(high[0], high[-1] + 1, half.peak)


def _rms(frame: list[float]) -> float:
    """Of the long-term background at 5-20 Hz, in microvolts."""
    return math.exp(frame[LONG_TERM + Band.BROAD] / 2)


def kind_by_shape(candidate: SlowWaveCandidate, limits: SlowWaveLimits) -> str | None:
    """The kind of wave that it is, supposing that it is no artifact."""
    prominent = candidate.prominence >= limits.prominence
    if candidate.sharp:
        return "vertex" if prominent and candidate.amplitude >= limits.vertex else None
    if candidate.duration < tuning.SLOW_MIN_DURATION_S:
        return None
    if prominent and candidate.amplitude >= limits.k_complex:
        return "k_complex"
    return "delta" if candidate.amplitude >= limits.delta else None


def classify_slow_wave(candidate: SlowWaveCandidate, model: WavesModel) -> Wave | None:
    kind = kind_by_shape(candidate, model.slow_wave_limits)
    if kind is None or log_odds(model.slow_wave, candidate.features) < 0:
        return None
    reason = f"a swing of {candidate.amplitude:.0f} times the background"
    return Wave(kind, candidate.onset, candidate.duration, reason)
