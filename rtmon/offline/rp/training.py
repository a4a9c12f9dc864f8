"""Fitting the intent detector, and judging it on blocks of time that it was not fitted on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtmon.errors import RtmonError
from rtmon.estimators.intent.detector import Detector
from rtmon.estimators.intent.fitting import fit_discriminant, fit_sides, outputs, usual_misfit
from rtmon.estimators.intent.model import Discriminant, IntentModel
from rtmon.estimators.intent.scoring import Performance, at_least, match
from rtmon.estimators.intent.trigger import shifted
from rtmon.estimators.intent.tuning import AIM_S, EDGES, PEAK_S, REST_S, SIDE_AIM_S, THINNING
from rtmon.io.text import counted
from rtmon.offline.rp.examples import MovementExamples
from rtmon.offline.rp.thresholds import Scores
from rtmon.stream import Array

Mask = NDArray[np.bool_]

FEWEST_MOVEMENTS = 15
FEWEST_PER_SIDE = 10
N_BLOCKS = 10
FALSE_PER_MINUTE = {"detect": 1.0, "early": 3.0}
"""The goals of training, and the false events a minute that each allows by default."""
_LEAST_REST_S = 20.0
_SIGNIFICANCE = 0.001
_SIDE_SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Training:
    model: IntentModel
    goal: str
    false_per_minute: float
    scores: Scores
    """Cross-validated."""
    vetoed: float
    """The share of the moments just after an onset that were under a veto."""
    both_sides: bool
    """Whether the labels have left and right."""
    sides: tuple[int, int] | None
    """Hits given the correct side and hits with a labelled side, if there were enough of both to try."""

    @property
    def performance(self) -> Performance:
        return self.at_sensitivity(0.5)

    def at_sensitivity(self, sensitivity: float) -> Performance:
        return self.scores.performance(shifted(self.model.threshold, sensitivity))


def train(
    examples: MovementExamples, false_per_minute: float | None = None, goal: str = "detect"
) -> Training:
    """Raises RtmonError if there is too little to learn from, or the result is no better than chance."""
    _check_enough(examples)
    times, onsets = examples.times, examples.onsets
    false_per_minute = FALSE_PER_MINUTE[goal] if false_per_minute is None else false_per_minute
    scores = Scores(
        times, held_out_scores(examples, goal), onsets, examples.minutes, examples.settings.refractory
    )
    threshold = scores.choose_threshold(false_per_minute, goal)
    performance = scores.performance(threshold)
    if performance.p_value > _SIGNIFICANCE:
        raise RtmonError(
            f"Declined: the detector is no better than chance. It found {performance.n_hits} of "
            f"{len(onsets)} held-out movements, and chance finds {performance.chance() * len(onsets):.1f} "
            f"(p = {performance.p_value:.2g}). Check the onsets with `rtmon rp erp`, or record more."
        )
    everything = np.ones(len(times), dtype=bool)
    sides = _held_out_sides(examples, scores.events(threshold))
    tells_sides = sides is not None and at_least(*sides, _commoner_side(examples)) < _SIDE_SIGNIFICANCE
    movement, misfit = _fit_movement(examples, everything, goal)
    model = IntentModel(
        ch_names=examples.ch_names,
        cleaning=examples.cleaning,
        threshold=threshold,
        usual_misfit=misfit,
        movement=movement,
        side=_fit_side(examples, everything) if tells_sides else None,
        validation={
            "movements": len(onsets),
            "hit_rate": performance.hit_rate,
            "false_per_minute": performance.false_per_minute,
            "median_latency": performance.median_latency,
            "early_rate": performance.early_rate,
        },
    )
    vetoed = float(
        np.isnan(scores.values[(examples.lags >= PEAK_S[0]) & (examples.lags <= PEAK_S[1])]).mean()
    )
    return Training(model, goal, false_per_minute, scores, vetoed, {-1, 1} <= set(examples.sides), sides)


def blocks(examples: MovementExamples) -> Iterator[tuple[Mask, Mask]]:
    """Decisions to fit on, and those of one block of successive movements. They share no sample."""
    for movements in np.array_split(np.arange(len(examples.onsets)), N_BLOCKS):
        held_out = np.isin(examples.nearest, movements)
        if held_out.any():
            start, stop = examples.times[held_out][[0, -1]]
            yield (examples.times < start - EDGES[-1]) | (examples.times > stop + EDGES[-1]), held_out


def held_out_scores(examples: MovementExamples, goal: str) -> Array:
    """The live detector's scores, with weights in each block that were fitted on the others."""
    scores = np.full(len(examples.times), np.nan)
    detector = Detector(examples.settings, examples.bins.shape[1])
    for fitted_on, held_out in blocks(examples):
        detector.aim(*_fit_movement(examples, fitted_on, goal), [True] * examples.bins.shape[1])
        for index in np.flatnonzero(held_out):
            scores[index] = detector.replay(examples.bins[index], examples.seen[index])
    return scores


def moving(examples: MovementExamples, aim: tuple[float, float] = PEAK_S) -> Mask:
    return examples.clean & (examples.lags >= aim[0]) & (examples.lags <= aim[1])


def resting(examples: MovementExamples) -> Mask:
    return examples.clean & (np.abs(examples.lags) > REST_S)


def _bins(examples: MovementExamples, chosen: Mask, step: int = 1) -> Array:
    if not chosen.any():
        raise RtmonError(
            "The usable signal is all in one short stretch, too little to validate. Record more."
        )
    return examples.bins[np.flatnonzero(chosen)[::step], : len(examples.ch_names)]


def _fit_movement(examples: MovementExamples, among: Mask, goal: str) -> tuple[Discriminant, float]:
    rest = _bins(examples, among & resting(examples), THINNING)
    everything = _bins(examples, among & examples.clean, THINNING)
    aimed_at, peak = (
        _bins(examples, among & moving(examples, window)).mean(axis=0) - rest.mean(axis=0)
        for window in (AIM_S[goal], PEAK_S)
    )
    # Adaptation sees all the signal, movements too, so that is what the score is scaled by.
    discriminant = fit_discriminant(aimed_at, rest, everything, peak)
    return discriminant, usual_misfit(discriminant, everything)


def _fit_side(examples: MovementExamples, among: Mask) -> Discriminant:
    chosen, sides = among & moving(examples, SIDE_AIM_S), examples.sides[examples.nearest]
    left, right = (_bins(examples, chosen & (sides == sign)) for sign in (-1, 1))
    return fit_sides(left, right, _bins(examples, among & resting(examples), THINNING))


def _held_out_sides(examples: MovementExamples, fired: NDArray[np.intp]) -> tuple[int, int] | None:
    """How many hits get the correct side at the moment of their detection, and of how many."""
    usable = examples.sides[np.unique(examples.nearest[moving(examples, SIDE_AIM_S)])]
    if min(np.sum(usable < 0), np.sum(usable > 0)) < FEWEST_PER_SIDE:
        return None
    hits = fired[match(examples.times[fired], examples.onsets)[0]]
    hits = hits[examples.sides[examples.nearest[hits]] != 0]
    correct = 0
    for fitted_on, held_out in blocks(examples):
        these = hits[held_out[hits]]
        said = outputs(_fit_side(examples, fitted_on), examples.bins[these, : len(examples.ch_names)])
        correct += int(np.sum(np.sign(said) == examples.sides[examples.nearest[these]]))
    return correct, len(hits)


def _commoner_side(examples: MovementExamples) -> float:
    """The accuracy of always naming the same side."""
    right = float(np.sum(examples.sides > 0) / np.count_nonzero(examples.sides))
    return max(right, 1 - right)


def _check_enough(examples: MovementExamples) -> None:
    n_usable = len(np.unique(examples.nearest[moving(examples)]))
    if n_usable < FEWEST_MOVEMENTS:
        spoilt = f", {n_usable} of them in clean signal" * (n_usable < len(examples.onsets))
        raise RtmonError(
            f"Too few trials: {counted(len(examples.onsets), 'movement')}{spoilt}. "
            f"Training needs {FEWEST_MOVEMENTS} and does better with 30 or more. "
            "Record more, or give several files."
        )
    if np.mean(resting(examples)) * examples.minutes * 60 < _LEAST_REST_S:
        raise RtmonError("There is too little rest between the movements. Leave 5 s or more between them.")
