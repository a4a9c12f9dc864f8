"""A script of states in time, and the events that a seed scatters over it."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby

import numpy as np

from rtmon.errors import RtmonError, unknown
from rtmon.stream import Marker, time_of
from rtmon_simulators.synthetic import movements, waves
from rtmon_simulators.synthetic.states import STATES, State
from rtmon_simulators.synthetic.waves import Waveform

MAX_SECONDS = 7 * 24 * 3600
LONGEST_LEAD = 3.0
"""No part of an event starts more than this many seconds before its onset."""

_KINDS = waves.KINDS | movements.KINDS


class Script:
    """States one after another, given as (name, seconds)."""

    def __init__(self, steps: Sequence[tuple[str, float]]) -> None:
        if not steps:
            raise RtmonError("The script is empty; give at least one state and its seconds.")
        self.names = [name.strip().lower().replace("_", " ") for name, _ in steps]
        for name, (_, seconds) in zip(self.names, steps, strict=True):
            if name not in STATES:
                raise unknown("synthetic state", name, STATES)
            if not 0 < seconds < math.inf:
                raise RtmonError(f"The state {name!r} must last a positive number of seconds, not {seconds}.")
        self.edges = list(accumulate((float(seconds) for _, seconds in steps), initial=0.0))
        self.duration = self.edges[-1]
        if self.duration > MAX_SECONDS:
            raise RtmonError(f"Synthetic EEG lasts at most a week ({MAX_SECONDS} s); ask for less.")

    def name_at(self, t: float) -> str:
        """The state at `t`; the first and the last reach beyond the script's ends."""
        return self.names[min(max(bisect_right(self.edges, t), 1), len(self.names)) - 1]

    def state_at(self, t: float) -> State:
        return STATES[self.name_at(t)]

    def _spans(self) -> Iterator[tuple[str, float, float]]:
        return zip(self.names, self.edges, self.edges[1:], strict=False)

    def events(self, seed: int, mains: float) -> Iterator[tuple[float, Waveform]]:
        """Every event with its onset, in order of time. Each lies wholly within its state."""
        for index, (name, start, stop) in enumerate(self._spans()):
            series = [
                iter([(start, waves.mains(mains, stop - start))])
                if kind == "mains"
                else _series(kind, interval, start, stop, np.random.default_rng([seed, 1, index, number]))
                for number, (kind, interval) in enumerate(STATES[name].events.items())
            ]
            yield from heapq.merge(*series, key=lambda timed: timed[0])

    def markers(self, seed: int, mains: float) -> Iterator[Marker]:
        """The truth in order of time: sleep stages, states and events."""
        states = (Marker(f"state {name}", start, stop - start) for name, start, stop in self._spans())
        return heapq.merge(self._stages(), states, self._event_markers(seed, mains), key=time_of)

    def _stages(self) -> Iterator[Marker]:
        for stage, group in groupby(self._spans(), key=lambda span: STATES[span[0]].stage):
            spans = list(group)
            yield Marker(f"Sleep stage {stage}", spans[0][1], spans[-1][2] - spans[0][1])

    def _event_markers(self, seed: int, mains: float) -> Iterator[Marker]:
        # A cue comes before its event's onset, so markers wait until nothing earlier can follow.
        waiting: list[Marker] = []
        for onset, event in self.events(seed, mains):
            waiting += [replace(marker, t=onset + time_of(marker)) for marker in event.markers]
            waiting.sort(key=time_of)
            while time_of(waiting[0]) < onset - LONGEST_LEAD:
                yield waiting.pop(0)
        yield from waiting


def _series(
    kind: str, interval: float, start: float, stop: float, rng: np.random.Generator
) -> Iterator[tuple[float, Waveform]]:
    """Events of one kind, about `interval` apart and never overlapping."""
    is_movement = kind in movements.KINDS
    spread = 0.2 if is_movement else 0.5
    onset = start + interval * (rng.uniform(0.6, 0.8) if is_movement else rng.uniform(0.1, 0.4))
    while True:
        event = _KINDS[kind](rng)
        length = max(part.stop for part in event.parts)
        if onset + length > stop:
            return
        yield onset, event
        onset += max(length + 0.2, interval * rng.uniform(1 - spread, 1 + spread))
