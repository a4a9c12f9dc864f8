"""The report's tables, as plain text for the template to escape."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from rtmon.events import VIGILANCE_CODES, Event
from rtmon.io.text import clock
from rtmon.offline.results.findings import STAGES, Findings, detail, seconds_by_state
from rtmon.offline.results.performance import Reactions
from rtmon.offline.results.seats import stream_of
from rtmon.offline.results.sleep import sleep_figures
from rtmon.offline.results.trials import Trial

FEWEST_TRIALS = 20
"""For a correlation. Even with these, chance alone gives a rho beyond ±0.45 once in twenty."""
_FEWEST_OF_EACH = 5
"""Lapses, and trials without one, for a correlation with lapsing."""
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


def sleep(found: Findings) -> ReportTable:
    figures = sleep_figures(found.stages())
    titles = {
        "total_sleep_min": "Total sleep",
        "sleep_latency_min": "Sleep latency",
        "rem_latency_min": "REM latency",
        "waso_min": "Wake after sleep onset",
    }
    rows = [
        (title, "–" if math.isnan(figures[key]) else length(60 * figures[key]))
        for key, title in titles.items()
    ]
    return ReportTable(("Measure", "Value"), [*rows, ("Efficiency", share(figures["sleep_efficiency"], 1))])


def sensitivities(found: Findings) -> str:
    """As `0.5, 0.8 from 12:30.0`."""
    changes = [event for event in found.of_type("setting") if event.state == "sensitivity"]
    later = [f"{event.details.get('value')} from {moment(event.t)}" for event in changes[:3]]
    first = str(found.run.description["settings"].get("sensitivity"))
    return ", ".join([first, *later, "…"] if len(changes) > 3 else [first, *later])


def reactions(trials: Sequence[Trial]) -> ReportTable:
    groups = {name.replace("_", " "): [t for t in trials if t.vigilance == name] for name in VIGILANCE_CODES}
    rows = []
    for name, group in {**groups, "all": trials}.items():
        if group:
            n, n_lapses, n_misses, median_s, _ = Reactions.of(group)
            median = "–" if math.isnan(median_s) else f"{1000 * median_s:.0f} ms"
            rows.append((name, n, median, n_lapses, share(n_lapses, n), n_misses))
    return ReportTable(
        ("State at the stimulus", "Trials", "Median reaction", "Lapses", "Lapse rate", "Unanswered"), rows
    )


def correlations(trials: Sequence[Trial]) -> ReportTable:
    """Spearman's rho, for each measure that is known before enough of the trials."""
    from scipy.stats import spearmanr

    rows = []
    for name, field in (("Drowsiness", "drowsiness"), ("Alpha dominance", "alpha_dominated")):
        known = [trial for trial in trials if math.isfinite(getattr(trial, field))]
        x, times, lapses = ([getattr(one, key) for one in known] for key in (field, "rt", "lapse"))
        if len(known) >= FEWEST_TRIALS and np.ptp(x):
            with_time = spearmanr(x, times)[0] if np.ptp(times) else math.nan
            enough = _FEWEST_OF_EACH <= sum(lapses) <= len(known) - _FEWEST_OF_EACH
            rows.append(
                (
                    name,
                    _number(with_time),
                    _number(spearmanr(x, lapses)[0] if enough else math.nan),
                    len(known),
                )
            )
    return ReportTable(("Spearman's rho", "Reaction time", "Lapse", "Trials"), rows)


def trial_list(trials: Sequence[Trial]) -> ReportTable:
    return _table(
        ("Stimulus", "Reaction", "Lapse", "State", "Drowsiness", "Alpha-dominated"),
        (
            (
                moment(trial.onset),
                f"{1000 * trial.rt:.0f} ms" if trial.answered else "none",
                "yes" if trial.lapse else "no",
                trial.vigilance.replace("_", " "),
                _number(trial.drowsiness),
                _number(trial.alpha_dominated),
            )
            for trial in trials
        ),
    )


def detections(found: Findings) -> ReportTable:
    counted = (event for event in found.of_type(*_DETECTIONS) if not found.calibrating(event.t))
    counts = Counter((event.type, event.state) for event in counted)
    seconds = found.seconds_in_states()
    seen = seconds["awake"] + seconds["warning"] + seconds["alarm"]
    rows = [(*kind, n, f"{60 * n / seen:.2f}" if seen > 0 else "–") for kind, n in sorted(counts.items())]
    return ReportTable(("Type", "Kind", "Count", "Per minute with signal"), rows)


def intents(found: Findings) -> ReportTable:
    rows = ((moment(e.t), e.state, _number(detail(e, "score", math.nan))) for e in found.of_type("intent"))
    return _table(("Time", "Intent", "Score (SD)"), rows)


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
    counts = Counter((event.state, stream_of(event)) for event in found.markers)
    return _table(("Text", "Stream", "Count"), ((*key, n) for key, n in counts.most_common()))


def marker_list(markers: Iterable[Event]) -> ReportTable:
    def row(event: Event) -> tuple[str, ...]:
        seconds = detail(event, "duration", 0)
        return (
            moment(event.t),
            event.state,
            length(seconds) if seconds else "",
            stream_of(event),
        )

    return _table(("Time", "Text", "Duration", "Stream"), map(row, markers))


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
