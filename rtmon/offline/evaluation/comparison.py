"""What the monitor said in one run, beside what was so."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.vigilance.tuning import LONGEST_MICROSLEEP_S
from rtmon.events import Event
from rtmon.offline.evaluation.labels import Span, joined
from rtmon.stream import Array

TALLIES = (
    *("light", "light in alarm"),
    *("wake", "wake in alarm", "wake in warning"),
    *("between", "between in alarm"),
    *("all", "blind", "false alarms"),
)
"""Seconds, but for the last. `light` is N1 and N2, and `between` is wake with sleep before and after it."""
_LIGHT, _SLEEP = ("N1", "N2"), ("N1", "N2", "N3")
_BLOCK_S = 300.0
_LONGEST_LEAD_S = 60.0


@dataclass(frozen=True)
class Comparison:
    name: str
    states: Sequence[Span]
    stages: Sequence[Span]
    press_auc: float = math.nan

    @classmethod
    def of_events(cls, name: str, events: Iterable[Event], end: float, stages: Sequence[Span]) -> Self:
        """From what a Monitor said up to `end`."""
        said = [(event.t, event.state) for event in events if event.type == "vigilance" and event.t < end]
        changes = pairwise([(0.0, "no_signal"), *said, (end, "")])
        return cls(name, [(start, stop, state) for (start, state), (stop, _) in changes], stages)

    def tally(self) -> Array:
        """A line of TALLIES for each five minutes."""
        end = self.states[-1][1] if self.states else 0.0
        edges = np.unique([*np.arange(0, end, _BLOCK_S), end, *_edges(self.states), *_edges(self.stages)])
        edges = edges[(edges >= 0) & (edges <= end)]
        starts, seconds = edges[:-1], np.diff(edges)
        state, stage = _at(self.states, starts), _at(self.stages, starts)
        alarm, light, wake = state == "alarm", np.isin(stage, _LIGHT), stage == "W"
        sleeps = np.cumsum(np.isin(stage, _SLEEP))
        between = wake & (sleeps > 0) & (sleeps < sleeps.max(initial=0))
        seen, raised = state != "no_signal", np.zeros(len(state), bool)
        raised[seen] = np.diff(alarm[seen].astype(int), prepend=0) > 0  # One alarm may span a blind spell.
        masks = (
            *(light, light & alarm),
            *(wake, wake & alarm, wake & (state == "warning")),
            *(between, between & alarm),
            *(state != "", state == "no_signal"),
        )
        columns = [*(seconds * mask for mask in masks), raised & wake]
        blocks = (starts // _BLOCK_S).astype(int)
        return np.array([np.bincount(blocks, column) for column in columns], float).T

    def sampled(self, step: float) -> tuple[NDArray[np.bool_], ...]:
        """Every `step` seconds: whether the alarm was on, whether it was N1 or N2, and whether wake."""
        times = np.arange(step / 2, self.states[-1][1], step)
        stage = _at(self.stages, times)
        return _at(self.states, times) == "alarm", np.isin(stage, _LIGHT), stage == "W"

    def onsets(self) -> list[tuple[float, float, float]]:
        """For each change of wake to sleep: when that wake began, the onset, and when that sleep ended."""
        bouts = joined(
            [(start, end, "sleep" if stage in _SLEEP else stage) for start, end, stage in self.stages]
        )
        last = self.states[-1][1] if self.states else 0.0
        return [
            (woke, onset, end)
            for (woke, until, before), (onset, end, after) in pairwise(bouts)
            if (before, after) == ("W", "sleep") and onset - until < 1e-3 and onset < last
        ]

    def delays(self) -> list[float]:
        """From each onset until the alarm is on; infinite if that sleep ends first."""
        return [self._until("alarm", onset, end) for _, onset, end in self.onsets()]

    def first_delay(self) -> list[float]:
        """That of the run's first sleep, or nothing if the run did not begin awake."""
        first = next((start for start, _, stage in self.stages if stage in _SLEEP), None)
        return [self._until("alarm", onset, end) for _, onset, end in self.onsets()[:1] if onset == first]

    def microsleeps(self) -> list[bool]:
        """For each sleep of up to 15 s, whether the alarm was on while it lasted."""
        short = [
            (onset, end) for _, onset, end in self.onsets() if end - onset <= LONGEST_MICROSLEEP_S + 1e-3
        ]
        return [math.isfinite(self._until("alarm", onset, end)) for onset, end in short]

    def leads(self) -> list[float]:
        """By how much the first `warning` in the last minute of wake preceded each onset; 0 without one."""
        looks = [(max(woke, onset - _LONGEST_LEAD_S), onset) for woke, onset, _ in self.onsets()]
        return [max(0.0, onset - start - self._until("warning", start, onset)) for start, onset in looks]

    def _until(self, state: str, start: float, end: float) -> float:
        first = next((a for a, b, name in self.states if name == state and b > start), math.inf)
        return max(0.0, first - start) if first < end else math.inf


def _edges(spans: Sequence[Span]) -> list[float]:
    return [edge for start, end, _ in spans for edge in (start, end)]


def _at(spans: Sequence[Span], times: Array) -> Array:
    """The name of the span that holds each of the ascending `times`, or ''."""
    names = np.full(len(times), "", object)
    for start, end, name in spans:
        names[slice(*np.searchsorted(times, [start, end]))] = name
    return names
