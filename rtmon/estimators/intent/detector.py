"""From bins to a score, with its vetoes and its slow adaptation. Cross-validation runs this same code."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from rtmon.estimators.base import EstimatorSettings
from rtmon.estimators.intent import tuning
from rtmon.estimators.intent.model import Discriminant
from rtmon.measures.kernel import njit
from rtmon.stream import Array

_VETOING, _LOOSE = range(2)  # Per row: for how many decisions it has been vetoing, and 1 while it is ignored.


class IntentSettings(EstimatorSettings):
    hop: float = Field(0.02, ge=0.004, le=0.04)
    refractory: float = Field(1.5, ge=0.1, le=60)
    """Seconds after an event in which there is no other, even if the score has fallen back."""
    blink_uv: PositiveFloat = 75.0
    """Veto while an EOG or forehead channel has swung by this much in the last half second."""
    movement_uv: PositiveFloat = 200.0
    """Veto while one of the model's channels has swung by this much in the last six seconds."""
    adaptation: float = Field(120.0, ge=10)
    """Seconds over which the score's level and spread are followed."""
    sensitivity: float | None = Field(None, ge=0, le=1)
    """Higher is earlier and less certain. By default that of the run, which the vigilance alarm shares."""
    learn: bool = False
    """Go on learning from the movements that the EMG confirms."""


class Detector:
    def __init__(self, settings: IntentSettings, n_rows: int) -> None:
        self.swinging_row = -1
        """The row of the bins that vetoed the last score, or -1."""
        self._blink_uv, self._movement_uv = settings.blink_uv, settings.movement_uv
        self._rate = settings.hop / settings.adaptation
        self._caution = tuning.CAUTION_SD
        self._caution_step = tuning.CAUTION_SD * settings.hop / tuning.CAUTION_S
        self._eyes = np.zeros((2, n_rows))
        self._eye_rule = np.array(
            [tuning.BLINK_BINS, tuning.LONGEST_EYE_VETO_S / settings.hop, tuning.RECOVERY]
        )
        self._level = 0.0
        self._variance = self._spread = self._misfit_level = 1.0
        self._usual_step = 0.5
        self._output = self._last_output = self._misfit = math.nan

    @property
    def loose(self) -> list[float]:
        """For each row, 1 if it is an eye channel that has swung for so long that it is ignored."""
        return self._eyes[_LOOSE].tolist()

    def aim(self, movement: Discriminant, usual_misfit: float, usable: Sequence[bool]) -> bool:
        """Work with the `usable` rows of the bins from now on, and say whether they are enough."""
        good = np.array(usable[: len(movement.pattern)])
        if not movement.survives(good):
            return False
        self._usual_misfit = usual_misfit
        self._template = np.array(movement.template)
        # One array, since every argument of a kernel costs time: see the rows that `_score` takes from it.
        self._by_channel = np.vstack(
            [movement.baseline, movement.spatial_filter(good), movement.precision(good)]
        )
        self._swing_limits = np.where(usable, self._blink_uv, np.inf)
        self._swing_limits[: len(good)] = np.where(good, self._movement_uv, np.inf)
        return True

    def score(self, bins: Array) -> float:
        """In standard deviations of the recent scores; NaN under a veto."""
        self._output, misfit, self.swinging_row = _score(
            bins, self._template, self._by_channel, self._swing_limits, self._eyes, self._eye_rule
        )
        self._misfit = misfit / self._usual_misfit
        if self._misfit > tuning.WORST_MISFIT * self._misfit_level:
            return math.nan
        if abs(self._output - self._last_output) > tuning.WORST_STEP * self._usual_step:
            return math.nan
        return (self._output - self._level) / self._spread - self._caution

    def replay(self, bins: Array, seen: bool) -> float:
        """What the live estimator does with one decision's bins. It only sends its event in between."""
        if not seen:
            self.pause()
            return math.nan
        score = self.score(bins)
        self.adapt()
        return score

    def pause(self) -> None:
        """There was nothing to score."""
        self._caution = tuning.CAUTION_SD

    def adapt(self) -> None:
        """Follow the bins last scored. Spread and misfit only ever count as worse than in training."""
        self._caution = max(0.0, self._caution - self._caution_step)
        step, self._last_output = abs(self._output - self._last_output), self._output
        if math.isnan(step):
            return
        self._usual_step += (step - self._usual_step) / tuning.STEP_MEMORY
        misfit = min(self._misfit, tuning.WORST_MISFIT * self._misfit_level)
        self._misfit_level = max(1.0, self._misfit_level + self._rate * (misfit - self._misfit_level))
        limit = tuning.LARGEST_DEVIATION_SD * self._spread
        deviation = max(-limit, min(limit, self._output - self._level))
        self._level += self._rate * deviation
        self._variance += self._rate * (deviation**2 - self._variance)
        self._spread = max(1.0, math.sqrt(self._variance) / tuning.USUAL_SPREAD_SD)


def compile_kernel() -> None:
    _score(np.zeros((1, 1)), np.zeros(1), np.zeros((3, 1)), np.zeros(1), np.zeros((2, 1)), np.ones(3))


@njit(cache=True, nogil=True)
def _score(
    bins: Array, template: Array, by_channel: Array, swing_limits: Array, eyes: Array, eye_rule: Array
) -> tuple[float, float, int]:
    """The discriminant's output, the misfit, and the row that vetoes them or -1.

    The misfit is the power of all that is not the scalp pattern. An electrode pop or a glance can move the
    output as far as a movement does, but not without misfit.
    """
    baseline, spatial_filter, precision = by_channel[0], by_channel[1], by_channel[2:]
    n_channels = len(baseline)
    blink_bins, longest_veto, recovery = int(eye_rule[0]), eye_rule[1], eye_rule[2]
    vetoing = -1
    for row in range(len(bins)):
        low = high = bins[row, 0]
        for k in range(1, len(template) if row < n_channels else blink_bins):
            low, high = min(low, bins[row, k]), max(high, bins[row, k])
        swings = high - low > swing_limits[row]
        if row >= n_channels:
            swings = _blinks(eyes[:, row], swings, longest_veto, recovery)
        if swings:
            vetoing = row
    if vetoing >= 0:
        return np.nan, np.nan, vetoing
    matched = np.empty(n_channels)
    output = power = 0.0
    for row in range(n_channels):
        matched[row] = -baseline[row]
        for k in range(len(template)):
            matched[row] += template[k] * bins[row, k]
        output += spatial_filter[row] * matched[row]
    for row in range(n_channels):
        for other in range(n_channels):
            power += matched[row] * precision[row, other] * matched[other]
    return output, power - output**2, -1


@njit(cache=True, nogil=True)
def _blinks(eye: Array, swings: bool, longest_veto: float, recovery: float) -> bool:
    """Whether an eye channel's swing counts. One that keeps swinging is ignored until it has been calm."""
    eye[_VETOING] = min(longest_veto, eye[_VETOING] + 1) if swings else max(0.0, eye[_VETOING] - recovery)
    if eye[_VETOING] == longest_veto:
        eye[_LOOSE] = 1
    elif eye[_VETOING] == 0:
        eye[_LOOSE] = 0
    return swings and not eye[_LOOSE]
