"""A run's events and metrics as stretches of time: states, alarms, stages and faults."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rtmon.events import Event
from rtmon.offline.results.seats import TYPED, SeatMarkers, stream_of
from rtmon.runs.folder_reader import Run, is_number
from rtmon.stream import Array

STAGES = ("W", "R", "N1", "N2", "N3")
_EPOCH_S = 30.0
_RESUMING_S = 10.0
"""After a long outage the estimator starts afresh, and needs some of this to see that sleep has gone on."""


class StateSpan(NamedTuple):
    start: float
    end: float
    state: str
    reason: str = ""

    @property
    def seconds(self) -> float:
        return self.end - self.start


class Alarm(NamedTuple):
    """One that is cut off by an outage, and is back soon after the signal, goes on as the same alarm."""

    start: float
    end: float
    reason: str
    blind_s: float = 0.0

    @property
    def seconds(self) -> float:
        return self.end - self.start


class Findings:
    """`markers` names the other programs' streams to keep; by default, all but another seat's task."""

    def __init__(self, run: Run, markers: Sequence[str] | None = None) -> None:
        self.run = run
        self.events = sorted(run.events, key=lambda event: event.t)
        self.t: Array = run.metrics["t"]
        # A killed run can have events beyond its last row. Markers may lie beyond the signal altogether.
        self.duration = max([run.duration, *(event.t for event in self.events if event.type != "marker")])
        self.states = self._states()
        self.calibrations = [StateSpan(*span, "calibration") for span in run.calibration_spans()]
        self.alarms = [alarm for alarm in _alarms(self.states) if not self.calibrating(alarm.start)]
        self.seat = SeatMarkers(run, markers)
        self.sittings, self.markers, self.warnings = self.seat.sittings, self.seat.others, self.seat.warnings

    def of_type(self, *types: str) -> list[Event]:
        return [event for event in self.events if event.type in types]

    def typed_markers(self) -> list[Event]:
        return [marker for marker in self.markers if stream_of(marker) == TYPED]

    def numbers(self, column: str) -> Array | None:
        """A numeric column, unless it is absent or has no value at all."""
        values = self.run.metrics.get(column)
        known = values is not None and values.dtype.kind == "f" and np.isfinite(values).any()
        return values if known else None

    def words(self, column: str) -> Array | None:
        values = self.run.metrics.get(column)
        return values if values is not None and values.dtype.kind == "U" else None

    def rows(self, start: float, end: float) -> slice:
        """The rows of metrics after `start`, up to and with `end`."""
        return slice(*np.searchsorted(self.t, (start, end), side="right"))

    def state_at(self, t: float) -> str:
        index = bisect_right(self.states, t, key=lambda span: span.start) - 1
        return self.states[index].state if index >= 0 and t <= self.duration else "no_signal"

    def calibrating(self, t: float) -> bool:
        return any(span.start <= t < span.end for span in self.calibrations)

    def seconds_in_states(self, start: float = 0.0, end: float = math.inf) -> dict[str, float]:
        """Time spent calibrating counts as `calibration`, whatever the state."""
        states = clipped(self.states, start, end)
        seconds = seconds_by_state(states)
        for calibration in self.calibrations:
            for span in clipped(states, calibration.start, calibration.end):
                seconds[span.state] -= span.seconds
                seconds["calibration"] += span.seconds
        return seconds

    def lead_channel(self, start: float = 0.0, end: float = math.inf) -> str:
        """The channel that the vigilance state mostly rested on in this time."""
        used = self.words("channel")
        counts = Counter([] if used is None else used[self.rows(start, end)].tolist())
        del counts[""]
        return next(iter([name for name, _ in counts.most_common(1)] + self.run.description["channels"]), "")

    def stages(self) -> list[StateSpan]:
        """Each scored epoch; its event came at its end."""
        epochs = [event for event in self.of_type("stage") if event.state in STAGES]
        return [StateSpan(detail(e, "onset", e.t - _EPOCH_S), e.t, e.state) for e in epochs]

    def gaps(self) -> list[StateSpan]:
        """One of these can stand for many short gaps; `missing_seconds` has what was really lost."""
        return [StateSpan(detail(e, "onset", e.t), e.t, "gap", e.reason) for e in self._gap_events()]

    def n_gaps(self) -> int:
        return round(sum(detail(event, "n_gaps", 1) for event in self._gap_events()))

    def missing_seconds(self) -> float:
        return sum(detail(event, "duration", 0.0) for event in self._gap_events())

    def channel_faults(self) -> dict[str, list[StateSpan]]:
        """For each channel that had any, the stretches in which it was not `ok`."""
        changes: dict[str, list[Event]] = defaultdict(list)
        for event in self.of_type("signal"):
            for channel in event.details.get("channels", ()):
                changes[channel].append(event)
        faults = {
            name: [s for s in self.spans(events) if s.state != "ok"] for name, events in changes.items()
        }
        return {name: spans for name, spans in faults.items() if spans}

    def spans(self, changes: Sequence[Event]) -> list[StateSpan]:
        """From each of these events to the next, and from the last to the end of the run."""
        ends = [*(event.t for event in changes[1:]), self.duration]
        return [StateSpan(e.t, end, e.state, e.reason) for e, end in zip(changes, ends, strict=False)]

    def _gap_events(self) -> list[Event]:
        return [event for event in self.of_type("signal") if event.state == "gap"]

    def _states(self) -> list[StateSpan]:
        spans = self.spans([Event(0.0, "vigilance", "no_signal", "starting"), *self.of_type("vigilance")])
        return [span for span in spans if span.seconds or span.state == "alarm"]


def _alarms(states: Iterable[StateSpan]) -> list[Alarm]:
    alarms: list[Alarm] = []
    resumes_until, blind_s = -math.inf, 0.0
    for span in states:
        if span.state == "alarm":
            if span.start <= resumes_until:
                alarms[-1] = alarms[-1]._replace(end=span.end, blind_s=alarms[-1].blind_s + blind_s)
            else:
                alarms.append(Alarm(span.start, span.end, span.reason))
            resumes_until, blind_s = span.end, 0.0
        elif span.state == "no_signal" and span.start <= resumes_until:
            resumes_until, blind_s = span.end + _RESUMING_S, blind_s + span.seconds
    return alarms


def detail(event: Event, name: str, default: float) -> float:
    """A numeric field of an event. Plug-ins can put anything there."""
    value = event.details.get(name)
    return value if is_number(value) else default


def clipped(spans: Iterable[StateSpan], start: float, end: float) -> list[StateSpan]:
    inside = (span for span in spans if span.start < end and start < span.end)
    return [span._replace(start=max(span.start, start), end=min(span.end, end)) for span in inside]


def seconds_by_state(spans: Iterable[StateSpan]) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for span in spans:
        seconds[span.state] += span.seconds
    return seconds
