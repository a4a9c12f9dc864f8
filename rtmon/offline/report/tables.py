"""The report's tables, as plain text for the template to escape."""

import json
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from rtmon.events import VIGILANCE_CODES, Event
from rtmon.io.text import clock
from rtmon.offline.report.findings import STAGES, Findings, Trial, rank_correlation, seconds_by_state

_MOST_ROWS = 1000
_DETECTIONS = ("intent", "movement", "microsleep", "wave")
_SHOWN_ELSEWHERE = ("vigilance", "hypnagogic", "marker", "signal", "stage", *_DETECTIONS)


@dataclass(frozen=True)
class ReportTable:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    n_left_out: int = 0

    def __bool__(self) -> bool:
        return bool(self.rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> ReportTable:
    remaining = iter(rows)
    return ReportTable(header, list(islice(remaining, _MOST_ROWS)), sum(1 for _ in remaining))


def length(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes} min {second:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def moment(t: float) -> str:
    tenths = round(10 * max(t, 0.0))
    return f"{clock(tenths // 10)}.{tenths % 10}"


def share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.1f} %" if whole else "–"


def _number(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.2f}"


def stages(found: Findings) -> ReportTable:
    seconds = seconds_by_state(found.stages())
    total = sum(seconds.values())
    rows = [(stage, length(seconds[stage]), share(seconds[stage], total)) for stage in STAGES if total]
    return ReportTable(("Stage", "Time", "Share of scored time"), rows)


def reactions(trials: Sequence[Trial]) -> ReportTable:
    groups = {name.replace("_", " "): [t for t in trials if t.vigilance == name] for name in VIGILANCE_CODES}
    rows = []
    for name, group in {**groups, "all": trials}.items():
        if group:
            times, n_lapses = [t.rt for t in group if t.answered], sum(t.lapse for t in group)
            median = f"{1000 * statistics.median(times):.0f} ms" if times else "–"
            rows.append(
                (name, len(group), median, n_lapses, share(n_lapses, len(group)), len(group) - len(times))
            )
    return ReportTable(
        ("State at the stimulus", "Trials", "Median reaction", "Lapses", "Lapse rate", "Unanswered"), rows
    )


def correlations(trials: Sequence[Trial]) -> ReportTable:
    outcomes = [trial.rt for trial in trials], [float(trial.lapse) for trial in trials]
    measures = {"Drowsiness": [t.drowsiness for t in trials], "H1 share": [t.h1_share for t in trials]}
    rows = [(name, *(_number(rank_correlation(x, y)) for y in outcomes)) for name, x in measures.items()]
    return ReportTable(("Spearman's rho", "Reaction time", "Lapse"), rows)


def trial_list(trials: Sequence[Trial]) -> ReportTable:
    return _table(
        ("Stimulus", "Reaction", "Lapse", "State", "Drowsiness", "H1 share"),
        (
            (
                moment(trial.onset),
                f"{1000 * trial.rt:.0f} ms" if trial.answered else "none",
                "yes" if trial.lapse else "no",
                trial.vigilance.replace("_", " "),
                _number(trial.drowsiness),
                _number(trial.h1_share),
            )
            for trial in trials
        ),
    )


def detections(found: Findings) -> ReportTable:
    counts = Counter((event.type, event.state) for event in found.of_type(*_DETECTIONS))
    rows = [
        (*kind, n, f"{60 * n / found.duration:.2f}" if found.duration else "–")
        for kind, n in sorted(counts.items())
    ]
    return ReportTable(("Type", "Kind", "Count", "Per minute"), rows)


def intents(found: Findings) -> ReportTable:
    rows = (
        (moment(e.t), e.state, _number(e.details.get("score", math.nan))) for e in found.of_type("intent")
    )
    return _table(("Time", "Intent", "Score"), rows)


def channel_quality(found: Findings) -> ReportTable:
    faults = {name: seconds_by_state(spans) for name, spans in found.channel_faults().items()}
    kinds = sorted({kind for seconds in faults.values() for kind in seconds})
    return _table(
        ("Channel", *(kind.replace("_", " ") for kind in kinds), "Share of the run"),
        (
            (
                name,
                *(length(seconds[k]) if seconds[k] else "–" for k in kinds),
                share(sum(seconds.values()), found.duration),
            )
            for name, seconds in faults.items()
        ),
    )


def marker_counts(found: Findings) -> ReportTable:
    counts = Counter((event.state, event.details.get("stream", "")) for event in found.markers)
    return _table(("Text", "Stream", "Count"), ((*key, n) for key, n in counts.most_common()))


def marker_list(found: Findings) -> ReportTable:
    def row(event: Event) -> tuple[str, ...]:
        seconds = event.details.get("duration")
        return (
            moment(event.t),
            event.state,
            length(seconds) if seconds else "",
            event.details.get("stream", ""),
        )

    return _table(("Time", "Text", "Duration", "Stream"), map(row, found.markers))


def event_list(events: Iterable[Event]) -> ReportTable:
    rows = ((moment(event.t), event.type, event.state.replace("_", " "), event.reason) for event in events)
    return _table(("Time", "Type", "State", "Reason"), rows)


def log(found: Findings) -> ReportTable:
    return event_list(event for event in found.events if event.type not in _SHOWN_ELSEWHERE)


def settings(description: Mapping[str, Any]) -> ReportTable:
    sections = {key: description.get(key) for key in ("source", "stream", "versions")}
    return _table(("Name", "Value"), _flattened({**description.get("settings", {}), **sections}, ""))


def _flattened(values: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
