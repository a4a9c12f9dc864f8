"""Vertex waves, K-complexes and delta waves: large slow swings, told apart by size, length and isolation.

Recordings come in either polarity, and a causal high-pass shifts a K-complex's weight from its negative
to its positive phase. So a swing is built round its largest half-wave, whichever way that points.
"""

import math
from typing import NamedTuple

import numpy as np

from rtmon.estimators.waves.model import Features, Model, log_odds
from rtmon.estimators.waves.trace import FRAME_RATE, RECENT, SLOW, USUAL, Band, Trace
from rtmon.estimators.waves.wave import Wave

_LEAST_PEAK, _LARGEST_SIZE = 3.5, 70.0  # Times the RMS of the 5-20 Hz background, like every size here.
_LONGEST_HALF = round(1.2 * FRAME_RATE)
_LEAD_IN = round(0.3 * FRAME_RATE)
_SETTLING = FRAME_RATE
_STEEPEST = 0.4  # Of the whole height within 10 ms. Only an electrode does that.
_PHASE = 0.3  # A neighbour that reaches this share of the peak is a phase of the same wave.
_SHARP_S = 0.2
_BLINK_S = (0.2, 0.3)  # A blink is positive, about this long, and has no phase before it.


class _Half(NamedTuple):
    """The frames from one zero crossing to the next."""

    first: int
    stop: int
    peak: float


class Swing(NamedTuple):
    onset: float
    duration: float
    sharp: bool
    """Over within half a second."""
    size: float
    """Peak to peak."""
    prominence: float
    """Peak to peak over the RMS of the delta activity before it."""
    features: Features


class Swings:
    """Finds and describes each half-wave that is larger than both its neighbours."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._lead = self._main = _Half(0, 0, 0.0)
        self._first, self._peak = 0, 0.0
        self._taken_until = 0

    def update(self, frames: list[list[float]]) -> list[Swing]:
        swings = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            level = frame[SLOW]
            if level * self._peak < 0 or k - self._first == _LONGEST_HALF:
                lead, main, tail = self._lead, self._main, _Half(self._first, k, self._peak)
                least = max(abs(lead.peak), abs(tail.peak), _LEAST_PEAK * _unit(frame))
                if abs(main.peak) > least and main.first >= _SETTLING and main.peak * tail.peak < 0:
                    swings += self._describe(lead, main, tail)
                self._lead, self._main, self._first, self._peak = main, tail, k, level
            elif abs(level) > abs(self._peak):
                self._peak = level
        return swings

    def _describe(self, lead: _Half, main: _Half, tail: _Half) -> list[Swing]:
        if lead.peak * main.peak > 0:  # A drift, too long for one half-wave.
            return []
        lead_share, tail_share = -lead.peak / main.peak, -tail.peak / main.peak
        leads = lead_share >= _PHASE and lead.first >= self._taken_until
        main, partner = self._core(main), self._core(lead if leads else tail)
        main_s, partner_s = ((half.stop - half.first) / FRAME_RATE for half in (main, partner))
        if main.peak > 0 and lead_share < _PHASE and _BLINK_S[0] <= main_s <= _BLINK_S[1]:
            return []
        # A K-complex may begin as sharply as a vertex wave, but its second phase is large and long.
        sharp = main_s <= _SHARP_S and (max(lead_share, tail_share) < 0.85 or partner_s <= _SHARP_S)
        first, stop = min(main.first, partner.first) - 1, max(main.stop, partner.stop) + 1
        if sharp:
            first, stop = main.first - 1, min(tail.stop, main.first + round(0.4 * FRAME_RATE))

        frames = self._trace.frames(first - _LEAD_IN, stop)
        before = frames[0].tolist()
        height = abs(main.peak) * (1 + max(lead_share, tail_share))
        size = height / _unit(before)
        steepest = float(np.abs(np.diff(self._trace.samples(first - _LEAD_IN, stop))).max())
        if steepest > _STEEPEST * height or size > _LARGEST_SIZE:
            return []
        self._taken_until = stop - 1
        features = {
            "lead": lead_share,
            "tail": tail_share,
            "length": min(main_s, 0.5),
            "muscle": max(0.0, math.log(frames[:, Band.BETA].mean()) - before[USUAL + Band.BETA] - 0.7),
            "excess": max(0.0, math.log(size / 25)),
            "alpha_before": before[RECENT + Band.ALPHA] - before[RECENT + Band.THETA],
            "sigma_usual": before[USUAL + Band.SIGMA] - before[USUAL + Band.BETA],
            "beta_before": before[RECENT + Band.BETA] - before[RECENT + Band.THETA],
            "delta_before": before[RECENT + Band.DELTA] - before[RECENT + Band.THETA],
        }
        prominence = height / math.exp(before[RECENT + Band.DELTA] / 2)
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return [Swing(onset, duration, sharp, size, prominence, features)]

    def _core(self, half: _Half) -> _Half:
        """Without the ends that linger near zero."""
        levels = self._trace.frames(half.first, half.stop)[:, SLOW].tolist()
        high = [k for k, level in enumerate(levels, half.first) if abs(level) >= 0.2 * abs(half.peak)]
        return _Half(high[0], high[-1] + 1, half.peak)


def _unit(frame: list[float]) -> float:
    return math.exp(frame[USUAL + Band.FAST] / 2)


def shape_of(swing: Swing, least: Features) -> str | None:
    """The wave that it is, if a sleeping brain made it."""
    stands_out = swing.prominence >= least["prominence"]
    if swing.sharp:
        return "vertex" if stands_out and swing.size >= least["vertex_size"] else None
    if swing.duration < 0.5:
        return None
    if stands_out and swing.size >= least["k_complex_size"]:
        return "k_complex"
    return "delta" if swing.size >= least["delta_size"] else None


def judge_swing(swing: Swing, model: Model) -> Wave | None:
    kind = shape_of(swing, model["least"])
    if kind is None or log_odds(model["of_sleep"], swing.features) < 0:
        return None
    return Wave(kind, swing.onset, swing.duration, f"a swing of {swing.size:.0f} times the background")
