"""How right the alarm was, by a recording's own sleep stages and by a driver's own reports."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rtmon.stream import Array, Marker

Span = tuple[float, float, str]

_STAGE = re.compile(r"(?:sleep[ _]stage[ _]?)(w|n?[1-4]|r|rem|\?)|(wake|n[1-3]|rem)", re.IGNORECASE)
_STAGE_NAMES = {"WAKE": "W", "REM": "R", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "N4": "N3"}
_LIGHT, _SLEEP = ("N1", "N2"), ("N1", "N2", "N3")
_BLOCK_S = 300.0
_ENOUGH_RUNS = 5
_N_RESAMPLES = 2000
_BEFORE_PRESS_S, _FAR_FROM_PRESS_S = 10.0, 60.0


class Figure(NamedTuple):
    """A value with its 95% interval. NaN is unknown; a delay is infinite where most onsets were missed."""

    value: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Comparison:
    """What the monitor said in one run, beside what was so."""

    name: str
    states: Sequence[Span]
    stages: Sequence[Span]
    press_auc: float = math.nan

    def tally(self) -> Array:
        """A line for each five minutes.

        Its columns: seconds of N1/N2, of alarm in those, of wake, of alarm in that, in all, and blind; then
        the number of alarms raised in wake.
        """
        end = self.states[-1][1] if self.states else 0.0
        edges = np.unique([*np.arange(0, end, _BLOCK_S), end, *_edges(self.states), *_edges(self.stages)])
        edges = edges[(edges >= 0) & (edges <= end)]
        starts, seconds = edges[:-1], np.diff(edges)
        state, stage = _at(self.states, starts), _at(self.stages, starts)
        alarm, light, wake = state == "alarm", np.isin(stage, _LIGHT), stage == "W"
        raised = alarm & ~np.roll(alarm, 1)
        raised[:1] = alarm[:1]
        masks = (light, light & alarm, wake, wake & alarm, True, state == "no_signal")
        columns = [*(seconds * mask for mask in masks), raised & wake]
        blocks = (starts // _BLOCK_S).astype(int)
        return np.array([np.bincount(blocks, column) for column in columns], float).T

    def delays(self, settled_s: float = 0.0) -> list[float]:
        """From each change of wake to sleep until the alarm is on; infinite if that sleep ends first.

        With `settled_s`, only where the wake before and the sleep after last at least that long.
        """
        bouts = _joined(
            [(start, end, "sleep" if stage in _SLEEP else stage) for start, end, stage in self.stages]
        )
        alarms = [(start, end) for start, end, state in self.states if state == "alarm"]
        delays = []
        for (woke, until, before), (onset, end, after) in pairwise(bouts):
            is_onset = (before, after) == ("W", "sleep") and onset - until < 1e-3
            if (
                is_onset
                and self.states
                and onset < self.states[-1][1]
                and min(until - woke, end - onset) >= settled_s
            ):
                first = next((start for start, stop in alarms if stop > onset), math.inf)
                delays.append(max(0.0, first - onset) if first < end else math.inf)
        return delays


def scored_stages(markers: Sequence[Marker], end: float) -> list[Span]:
    """The sleep stages among the markers. One without a duration lasts until the next, or until `end`."""
    found = [
        (marker.t, marker.duration, (match[1] or match[2]).upper())
        for marker in markers
        if marker.t is not None and (match := _STAGE.fullmatch(marker.text.strip()))
    ]
    found.sort()
    limits = [*(start for start, _, _ in found[1:]), end]
    spans = [
        (start, min(start + (duration or math.inf), limit, end), _STAGE_NAMES.get(name, name))
        for (start, duration, name), limit in zip(found, limits, strict=False)
    ]
    return _joined([span for span in spans if span[1] > span[0]])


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
    tallies = [comparison.tally() for comparison in comparisons]
    by_run = resamples_runs(comparisons)
    units = np.array([tally.sum(axis=0) for tally in tallies]) if by_run else np.vstack(tallies)
    delays = [delays for comparison in comparisons if (delays := comparison.delays())]
    onsets = delays if len(delays) >= _ENOUGH_RUNS else [[delay] for run in delays for delay in run]
    aucs = [comparison.press_auc for comparison in comparisons if math.isfinite(comparison.press_auc)]
    alarm_in_wake = _share(units[:, 3], units[:, 2])
    return {
        "sensitivity": _share(units[:, 1], units[:, 0]),
        "specificity": Figure(1 - alarm_in_wake.value, 1 - alarm_in_wake.high, 1 - alarm_in_wake.low),
        "false_alarms_per_hour": _rate(units[:, 6], units[:, 2] / 3600),
        "delay_s": _resampled(len(onsets), lambda drawn: median([d for i in drawn for d in onsets[i]])),
        "blind": _share(units[:, 5], units[:, 4]),
        "press_auc": _resampled(len(aucs), lambda drawn: median([aucs[i] for i in drawn])),
    }


def resamples_runs(comparisons: Sequence[Comparison]) -> bool:
    return len(comparisons) >= _ENOUGH_RUNS


def median(values: Sequence[float]) -> float:
    """Infinite values count, as the longest."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2 if ordered else math.nan


def _resampled(n_units: int, statistic: Callable[[NDArray[np.intp]], float]) -> Figure:
    value = statistic(np.arange(n_units)) if n_units else math.nan
    if n_units < 3:
        return Figure(value)
    drawn = [
        statistic(units) for units in np.random.default_rng(0).integers(n_units, size=(_N_RESAMPLES, n_units))
    ]
    return Figure(value, *np.quantile(drawn, [0.025, 0.975], method="nearest").tolist())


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


def _joined(spans: Sequence[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end, name in spans:
        if joined and joined[-1][2] == name and start - joined[-1][1] < 1e-3:
            start = joined.pop()[0]
        joined.append((start, end, name))
    return joined


def _edges(spans: Sequence[Span]) -> list[float]:
    return [edge for start, end, _ in spans for edge in (start, end)]


def _at(spans: Sequence[Span], times: Array) -> Array:
    """The name of the span that holds each of the ascending `times`, or ''."""
    names = np.full(len(times), "", object)
    for start, end, name in spans:
        names[slice(*np.searchsorted(times, [start, end]))] = name
    return names
