"""Vertex waves, K-complexes and delta waves, told apart by amplitude, duration and prominence.

Recordings come in either polarity, and a causal high-pass shifts a K-complex's weight from its negative
to its positive phase. So a candidate is built round its largest half-wave, whichever way that points.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.finder import Finder
from rtmon.estimators.waves.model import SlowWaveFeatures, SlowWaveLimits, WavesModel, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, LONG_TERM, LOW_PASSED, RECENT, Band, Trace, to_frames
from rtmon.estimators.waves.wave import Wave

_MAX_HALF_WAVE = to_frames(tuning.SLOW_MAX_HALF_WAVE_S)
_CONTEXT = to_frames(tuning.SLOW_CONTEXT_S)
_SETTLING = to_frames(tuning.SETTLING_S)
_BACKGROUND = LONG_TERM + Band.BROAD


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


class SlowWaveFinder(Finder[tuple[_HalfWave, ...], SlowWaveCandidate]):
    """Finds and describes each half-wave that is larger than both its neighbours."""

    column = LOW_PASSED

    def __init__(self, trace: Trace) -> None:
        super().__init__(trace)
        # The last two half-waves that are complete, as plain tuples for speed.
        self._previous = self._main = (0, 0, 0.0)
        self._first, self._peak = 0, 0.0  # Of the one in progress.
        self._last_wave_end = 0

    def _scan(self, values: Iterable[tuple[int, float]]) -> Iterator[tuple[int, tuple[_HalfWave, ...]]]:
        previous, main, first, peak = self._previous, self._main, self._first, self._peak
        for k, level in values:
            if level * peak < 0 or k - first == _MAX_HALF_WAVE:
                following, (main_first, _, main_peak) = (first, k, peak), main
                if (
                    abs(peak) < abs(main_peak) > abs(previous[2])
                    and main_peak * peak < 0
                    and main_first >= _SETTLING
                    and abs(main_peak) > tuning.SLOW_MIN_PEAK * _rms(self._trace.value(k, _BACKGROUND))
                ):
                    yield k, (_HalfWave(*previous), _HalfWave(*main), _HalfWave(*following))
                previous, main, first, peak = main, following, k, level
            elif abs(level) > abs(peak):
                peak = level
        self._previous, self._main, self._first, self._peak = previous, main, first, peak

    def _describe(self, stretch: tuple[_HalfWave, ...]) -> SlowWaveCandidate | None:
        """None for a drift, a blink, an electrode pop or a movement."""
        previous, main, following = stretch
        if previous.peak * main.peak > 0:  # A drift, which was cut into several half-waves.
            return None
        share_before, share_after = -previous.peak / main.peak, -following.peak / main.peak
        larger_share = max(share_before, share_after)
        has_phase_before = share_before >= tuning.SLOW_PHASE_SHARE
        starts_before = has_phase_before and previous.first >= self._last_wave_end
        main, second = self._core(main), self._core(previous if starts_before else following)
        shortest_blink, longest_blink = tuning.BLINK_PHASE_S
        if main.peak > 0 and not has_phase_before and shortest_blink <= main.seconds <= longest_blink:
            return None
        sharp = main.seconds <= tuning.VERTEX_MAX_PHASE_S and (
            larger_share < tuning.K_COMPLEX_SECOND_PHASE_SHARE or second.seconds <= tuning.VERTEX_MAX_PHASE_S
        )
        if sharp:
            first, stop = main.first - 1, min(following.stop, main.first + to_frames(tuning.VERTEX_MAX_S))
        else:
            first, stop = min(main.first, second.first) - 1, max(main.stop, second.stop) + 1

        before = self._trace.frames(first - _CONTEXT, stop)[0].tolist()
        height = abs(main.peak) * (1 + larger_share)
        amplitude = height / _rms(before[_BACKGROUND])
        samples = self._trace.samples(first - _CONTEXT, stop)
        steepest = float(np.abs(samples[1:] - samples[:-1]).max())
        if steepest > tuning.POP_STEP_SHARE * height or amplitude > tuning.SLOW_MAX_AMPLITUDE:
            return None
        self._last_wave_end = stop - 1
        beta = self._trace.power(Band.BETA, first - _CONTEXT, stop)
        features = SlowWaveFeatures(
            phase_before=share_before,
            phase_after=share_after,
            main_phase_s=min(main.seconds, 0.5),
            muscle=max(0.0, math.log(beta) - before[LONG_TERM + Band.BETA] - 0.7),
            excess_amplitude=max(0.0, math.log(amplitude / 25)),
            alpha_before=before[RECENT + Band.ALPHA] - before[RECENT + Band.THETA],
            sigma_background=before[LONG_TERM + Band.SIGMA] - before[LONG_TERM + Band.BETA],
            beta_before=before[RECENT + Band.BETA] - before[RECENT + Band.THETA],
            delta_before=before[RECENT + Band.DELTA] - before[RECENT + Band.THETA],
        )
        prominence = height / _rms(before[RECENT + Band.DELTA])
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return SlowWaveCandidate(onset, duration, sharp, amplitude, prominence, features)

    def _core(self, half: _HalfWave) -> _HalfWave:
        """The half-wave without the ends that linger near zero."""
        levels = self._trace.frames(half.first, half.stop)[:, LOW_PASSED].tolist()
        least = tuning.SLOW_CORE_SHARE * abs(half.peak)
        high = [k for k, level in enumerate(levels, half.first) if abs(level) >= least]
        return _HalfWave(high[0], high[-1] + 1, half.peak)


def _rms(log_power: float) -> float:
    return math.exp(log_power / 2)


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
