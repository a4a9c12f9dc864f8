"""What a run's events and metrics add up to. No drawing and no HTML."""

import json
import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rtmon.events import Event
from rtmon.runs.folder_reader import Run
from rtmon.stream import Array

STAGES = ("W", "R", "N1", "N2", "N3")
DROWSINESS_SECONDS, H1_SECONDS = 10.0, 30.0
_EPOCH = 30.0


class StateSpan(NamedTuple):
    start: float
    end: float
    state: str
    reason: str = ""

    @property
    def seconds(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Trial:
    """One stimulus of `rtmon drive`, with what the monitor had seen before it."""

    task: str
    onset: float
    rt: float
    """For an unanswered trial, how long the task waited."""
    answered: bool
    lapse: bool
    vigilance: str
    drowsiness: float
    h1_share: float


class Findings:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.events = sorted(run.events, key=lambda event: event.t)
        self.t: Array = run.metrics["t"]
        # A killed run can have events beyond its last row. Markers may lie beyond the signal altogether.
        self.duration = max([run.duration, *(event.t for event in self.events if event.type != "marker")])
        self.states = self._states()
        self.alarms = [span for span in self.states if span.state == "alarm"]
        self.markers: list[Event] = []
        """Those that are not a task's."""
        self.task_reports: list[tuple[float, dict[str, Any]]] = []
        for event in self.of_type("marker"):
            if report := _task_report(event.state):
                self.task_reports.append((event.t, report))
            else:
                self.markers.append(event)
        self.trials = [trial for t, report in self.task_reports if (trial := self._trial(t, report))]

    def of_type(self, *types: str) -> list[Event]:
        return [event for event in self.events if event.type in types]

    def numbers(self, column: str) -> Array | None:
        """A numeric column, unless it is absent or has no value at all."""
        values = self.run.metrics.get(column)
        return (
            values if values is not None and values.dtype.kind == "f" and np.isfinite(values).any() else None
        )

    def words(self, column: str) -> Array | None:
        values = self.run.metrics.get(column)
        return values if values is not None and values.dtype.kind == "U" else None

    def lead_channel(self, start: float = 0.0, end: float = math.inf) -> str:
        """The channel that the vigilance state mostly rested on in this time."""
        used = self.words("channel")
        counts = Counter([] if used is None else used[self._rows(start, end)].tolist())
        del counts[""]
        return next(
            iter([name for name, _ in counts.most_common(1)] + self.run.description.get("channels", [])), ""
        )

    def stages(self) -> list[StateSpan]:
        """Each scored epoch; its event came at its end."""
        epochs = [event for event in self.of_type("stage") if event.state in STAGES]
        return [StateSpan(e.details.get("onset", e.t - _EPOCH), e.t, e.state) for e in epochs]

    def gaps(self) -> list[StateSpan]:
        gaps = [event for event in self.of_type("signal") if event.state == "gap"]
        return [
            StateSpan(event.details.get("onset", event.t), event.t, "gap", event.reason) for event in gaps
        ]

    def channel_faults(self) -> dict[str, list[StateSpan]]:
        """For each channel that had any, the stretches in which it was not `ok`."""
        changes: dict[str, list[Event]] = defaultdict(list)
        for event in self.of_type("signal"):
            for channel in event.details.get("channels", ()):
                changes[channel].append(event)
        faults = {
            name: [s for s in self._spans(events) if s.state != "ok"] for name, events in changes.items()
        }
        return {name: spans for name, spans in faults.items() if spans}

    def _states(self) -> list[StateSpan]:
        spans = self._spans([Event(0.0, "vigilance", "no_signal", "starting"), *self.of_type("vigilance")])
        return [span for span in spans if span.seconds or span.state == "alarm"]

    def _spans(self, changes: Sequence[Event]) -> list[StateSpan]:
        ends = [*(event.t for event in changes[1:]), self.duration]
        return [
            StateSpan(event.t, end, event.state, event.reason)
            for event, end in zip(changes, ends, strict=True)
        ]

    def _rows(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.t, (start, end), side="right"))

    def _trial(self, t: float, report: dict[str, Any]) -> Trial | None:
        answered = report["type"] == "response"
        rt = report.get("rt" if answered else "waited")
        if report["type"] not in ("response", "miss") or not isinstance(rt, int | float) or not 0 < rt < 3600:
            return None
        onset = t - rt
        drowsiness = self.run.metrics.get("drowsiness", np.empty(0))[
            self._rows(onset - DROWSINESS_SECONDS, onset)
        ]
        verdicts = self.run.metrics.get("hypnagogic", np.empty(0))[
            self._rows(onset - H1_SECONDS, onset)
        ].tolist()
        index = bisect_right(self.states, onset, key=lambda span: span.start) - 1
        return Trial(
            report["task"],
            onset,
            rt,
            answered,
            bool(report.get("lapse")),
            self.states[index].state if index >= 0 and onset <= self.duration else "no_signal",
            _mean(drowsiness[np.isfinite(drowsiness)]),
            _mean([verdict == "H1" for verdict in verdicts if verdict in ("H0", "H1")]),
        )


def seconds_by_state(spans: Iterable[StateSpan]) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for span in spans:
        seconds[span.state] += span.seconds
    return seconds


def rank_correlation(x: Sequence[float], y: Sequence[float]) -> float:
    """Spearman's rho over the pairs that have an `x`; NaN with fewer than five, or with no spread."""
    from scipy.stats import spearmanr

    pairs = np.array([x, y])[:, np.isfinite(x)]
    return float(spearmanr(*pairs)[0]) if pairs.shape[1] >= 5 and np.ptp(pairs, axis=1).all() else math.nan


def _mean(values: Any) -> float:
    return float(np.mean(values)) if len(values) else math.nan


def _task_report(text: str) -> dict[str, Any] | None:
    try:
        report = json.loads(text) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        return None
    return report if report.get("task") in ("lane", "pvt") and "type" in report else None
