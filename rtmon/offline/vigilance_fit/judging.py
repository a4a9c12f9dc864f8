"""Whether one model's alarms are better than another's, beyond luck."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from rtmon.offline.evaluation.comparison import TALLIES, Comparison
from rtmon.offline.evaluation.figures import resampling_units
from rtmon.stream import Array

_LEAST_GAIN, _LEAST_ACCURACY = 0.01, 0.6  # In balanced accuracy, of which chance has 0.5.
_DOUBT = 0.025  # The share of resamplings that may speak against a model: 5% for the two candidates.
_CHANCE = 0.005  # The share of shifts in time that may do as well as the alarms where they are.
_N_DRAWS = 2000


def objection_to(before: Sequence[Sequence[Comparison]], after: Sequence[Sequence[Comparison]]) -> str | None:
    """Why the results `after`, which hold each person's recordings, are not better; None if they are."""
    old, new = (resampling_units(people) for people in (before, after))
    draws = np.random.default_rng(0).integers(len(old), size=(_N_DRAWS, len(old)))
    was, is_now = _accuracy(old.sum(axis=0)), _accuracy(new.sum(axis=0))
    resampled = np.array([[_accuracy(units[drawn].sum(axis=0)) for units in (old, new)] for drawn in draws])
    if is_now < _LEAST_ACCURACY or _by_chance([*chain(*after)]) > _CHANCE:
        return "its alarms agree with the labels little better than chance. Check the labels and their timing"
    if is_now < was + _LEAST_GAIN:
        return "it is not better than the present one by a point of balanced accuracy. Keep that one"
    if np.quantile(resampled[:, 1] - resampled[:, 0], _DOUBT) <= 0:
        return "its gain may be luck. Add more recordings"
    return None


def balanced_accuracy(comparisons: Sequence[Comparison]) -> float:
    """The mean of sensitivity and specificity."""
    return _accuracy(resampling_units([comparisons]).sum(axis=0))


def _accuracy(tally: Array) -> float:
    total = dict(zip(TALLIES, tally, strict=True))
    if not (total["light"] and total["wake"]):
        return 0.5
    return float(total["light in alarm"] / total["light"] + 1 - total["wake in alarm"] / total["wake"]) / 2


def _by_chance(comparisons: Sequence[Comparison]) -> float:
    """How often the alarms agree with the labels as well when each recording's are rotated at random."""
    sampled = [each.sampled(0.5) for each in comparisons]
    n_light, n_wake = (sum(each[part].sum() for each in sampled) for part in (1, 2))
    rng, actual, rotated = np.random.default_rng(0), 0.0, np.zeros(_N_DRAWS)
    for alarm, light, wake in sampled:
        worth = light / n_light - wake / n_wake
        by_shift = np.fft.irfft(np.fft.rfft(alarm) * np.fft.rfft(worth).conj(), len(alarm))
        actual += by_shift[0]
        rotated += rng.choice(by_shift, _N_DRAWS)
    return float(np.mean(rotated >= actual - 1e-9))
