"""How right the alarm was, by a recording's own sleep stages and by a driver's own reports."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rtmon.offline.evaluation.comparison import TALLIES, Comparison
from rtmon.stream import Array

ENOUGH_TO_RESAMPLE = 5
"""Runs or people. With fewer, their blocks or episodes are resampled."""
_N_RESAMPLES = 2000
_BEFORE_PRESS_S, _FAR_FROM_PRESS_S = 10.0, 60.0


class Figure(NamedTuple):
    """A value with its 95% interval. NaN is unknown; a delay is infinite where most onsets were missed."""

    value: float
    low: float = math.nan
    high: float = math.nan


def press_auc(t: Array, score: Array, presses: Sequence[float]) -> float:
    """How often the peak score in the 10 s before a press beats that of 10 s a minute from any press."""

    def peaks(starts: Array) -> Array:
        edges = np.searchsorted(t, [starts, starts + _BEFORE_PRESS_S], side="right").T
        found = np.array([np.fmax.reduce(score[first:last], initial=np.nan) for first, last in edges])
        return found[np.isfinite(found)]

    if not len(presses) or not len(t):
        return math.nan
    starts = np.arange(0, t[-1] - _BEFORE_PRESS_S, _BEFORE_PRESS_S)
    distances = np.abs(starts[:, None] + _BEFORE_PRESS_S / 2 - presses).min(axis=1) - _BEFORE_PRESS_S / 2
    near, far = peaks(np.array(presses) - _BEFORE_PRESS_S), peaks(starts[distances >= _FAR_FROM_PRESS_S])
    return float((np.sign(near[:, None] - far).mean() + 1) / 2) if len(near) and len(far) else math.nan


def figures(comparisons: Sequence[Comparison]) -> dict[str, Figure]:
    """Pooled over the runs. Intervals resample whole runs if there are enough, or else five-minute blocks."""
    total = dict(zip(TALLIES, resampling_units([[each] for each in comparisons]).T, strict=True))
    caught = [comparison.microsleeps() for comparison in comparisons]
    aucs = [[comparison.press_auc] for comparison in comparisons if math.isfinite(comparison.press_auc)]
    return {
        "sensitivity": _share(total["light in alarm"], total["light"]),
        "specificity": _share(total["wake"] - total["wake in alarm"], total["wake"]),
        "specificity_between": _share(total["between"] - total["between in alarm"], total["between"]),
        "false_alarms_per_hour": _rate(total["false alarms"], total["wake"] / 3600),
        "delay_s": _over_episodes([comparison.delays() for comparison in comparisons], median),
        "first_delay_s": _over_episodes([comparison.first_delay() for comparison in comparisons], median),
        "microsleeps_caught": _over_episodes(caught, lambda values: sum(values) / len(values)),
        "warning_lead_s": _over_episodes([comparison.leads() for comparison in comparisons], median),
        "warning_in_wake": _share(total["wake in warning"], total["wake"]),
        "blind": _share(total["blind"], total["all"]),
        "press_auc": _over_episodes(aucs, median),
    }


def resampling_units(groups: Sequence[Sequence[Comparison]]) -> Array:
    """A line of TALLIES for each group of runs if there are enough groups, or else for each five minutes."""
    tallies = [np.vstack([each.tally() for each in group]) for group in groups]
    if len(groups) < ENOUGH_TO_RESAMPLE:
        return np.vstack(tallies)
    return np.array([each.sum(axis=0) for each in tallies])


def median(values: Sequence[float]) -> float:
    """Infinite values count, as the longest."""
    return statistics.median(values) if values else math.nan


def _resampled(n_units: int, statistic: Callable[[NDArray[np.intp]], float]) -> Figure:
    value = statistic(np.arange(n_units)) if n_units else math.nan
    if n_units < 3:
        return Figure(value)
    drawn = [
        statistic(units) for units in np.random.default_rng(0).integers(n_units, size=(_N_RESAMPLES, n_units))
    ]
    return Figure(value, *np.quantile(drawn, [0.025, 0.975], method="nearest").tolist())


def _over_episodes(runs: Sequence[Sequence[float]], statistic: Callable[[Sequence[float]], float]) -> Figure:
    """Resampling whole runs if enough of them have an episode, or else single episodes."""
    runs = [run for run in runs if run]
    units = runs if len(runs) >= ENOUGH_TO_RESAMPLE else [[value] for run in runs for value in run]
    return _resampled(len(units), lambda drawn: statistic([value for i in drawn for value in units[i]]))


def _share(parts: Array, wholes: Array) -> Figure:
    parts, wholes = parts[wholes > 0], wholes[wholes > 0]
    return _resampled(len(wholes), lambda drawn: float(parts[drawn].sum() / wholes[drawn].sum()))


def _rate(counts: Array, hours: Array) -> Figure:
    """Resampling cannot see beyond a few events, so the interval is at least as wide as Poisson's."""
    value, low, high = _share(counts, hours)
    if math.isnan(value):
        return Figure(value)
    count = counts.sum()
    least, most = stats.gamma.ppf([0.025, 0.975], [max(count, 1e-9), count + 1]) / hours.sum()
    return Figure(value, float(np.fmin(low, least)), float(np.fmax(high, most)))
