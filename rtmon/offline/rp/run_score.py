"""How the BCI of a finished run did: the figures of `evaluate`, the summary and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtmon.estimators.intent.scoring import TOLERANCE_S, Performance, in_milliseconds
from rtmon.estimators.intent.tally import Tally
from rtmon.runs.folder_reader import Run

FIGURES = {
    "movements": "Movements while the detector had a model, from markers or else the EMG",
    "hits": f"Movements with an intent event within {TOLERANCE_S:g} s of their onset",
    "false_per_minute": "All other intent events, per minute",
    "latency_s": "Median time from the onset to the event in seconds; negative is before the onset",
    "before_onset": "Hits that came before their onset",
    "chance_hits": "Hits expected of as many events at random times",
    "chance_before_onset": "Hits before the onset expected of as many events at random times",
    "chance_false_per_minute": "False events per minute expected of as many events at random times",
    "minutes": "Minutes for which the detector had a model",
    "blind_s": "Seconds of those in which it said that it was blind",
}
"""The keys of `RunScore.figures`, each with its meaning."""
HEADER = ("BCI", "detector", "chance")


@dataclass(frozen=True)
class RunScore:
    """The BCI's result in one run, or in several pooled."""

    performance: Performance
    blind_s: float
    origin: str | None
    """Where the movements came from; None if the run had no way of knowing them."""

    def figures(self) -> dict[str, float | None]:
        """By the keys of FIGURES; None where a figure is unknown."""
        result = self.performance
        values = {
            "movements": result.n_movements,
            "hits": result.n_hits,
            "false_per_minute": result.false_per_minute,
            "latency_s": result.median_latency,
            "before_onset": result.n_early,
            "chance_hits": result.chance() * result.n_movements,
            "chance_before_onset": result.chance_early_rate * result.n_movements,
            "chance_false_per_minute": result.chance_false_per_minute,
        }
        if self.origin is None:
            values = dict.fromkeys(values) | {"movements": 0, "hits": 0}
        values |= {"minutes": result.minutes, "blind_s": self.blind_s}
        return {key: None if value is None else round(value, 6) for key, value in values.items()}

    def rows(self) -> list[tuple[str, str, str]]:
        """A table under HEADER."""
        result = self.performance
        online = ("time online", f"{result.minutes:.1f} min, {self.blind_s:.0f} s of it blind", "")
        if self.origin is None:
            unknown = "unknown: the run has no EMG and no movement markers"
            return [("intents", f"{result.n_false}", ""), ("movements", unknown, ""), online]
        return [
            ("movements", f"{result.n_movements}, from the {self.origin}", ""),
            ("hits", f"{result.n_hits} ({result.hit_rate:.0%})", f"{result.chance():.0%}"),
            (
                "before onset",
                f"{result.n_early} ({result.early_rate:.0%})",
                f"{result.chance_early_rate:.0%}",
            ),
            ("false per minute", f"{result.false_per_minute:.1f}", f"{result.chance_false_per_minute:.1f}"),
            ("median latency", in_milliseconds(result.median_latency) or "-", ""),
            online,
        ]


def tally_run(run: Run, labels: Sequence[str] = ()) -> Tally:
    tally = Tally(labels)
    for event in run.events:
        tally.add(event)
    return tally


def score_run(run: Run, labels: Sequence[str] = ()) -> RunScore | None:
    """None unless the run had a BCI model. `labels` name the markers of movements, if the default fails."""
    tally = tally_run(run, labels)
    has_detector = tally.intents or "intent_score" in run.metrics
    performance = tally.performance(run.duration) if has_detector else None
    if performance is None:
        return None
    origin = tally.origin or ("EMG" if _watched_emg(run) else None)
    return RunScore(performance, sum(stop - start for start, stop in blind_spans(run)), origin)


def pool(scores: Sequence[RunScore]) -> RunScore:
    """Several runs as one. Those that could not know their movements are left out, unless all are such."""
    scores = [score for score in scores if score.origin] or scores
    parts = [score.performance for score in scores]
    performance = Performance(
        sum(part.n_movements for part in parts),
        np.concatenate([part.latencies for part in parts]),
        sum(part.n_false for part in parts),
        sum(part.minutes for part in parts),
    )
    origin = " and ".join(dict.fromkeys(score.origin for score in scores if score.origin))
    return RunScore(performance, sum(score.blind_s for score in scores), origin or None)


def blind_spans(run: Run) -> list[tuple[float, float]]:
    """From each `intent_blind` to the next `intent_ready`, or the end of the run."""
    spans, since = [], None
    for event in run.events:
        if (event.type, event.state) == ("system", "intent_blind") and since is None:
            since = event.t
        elif (event.type, event.state) == ("system", "intent_ready") and since is not None:
            spans.append((since, event.t))
            since = None
    return spans if since is None else [*spans, (since, max(since, run.duration))]


def _watched_emg(run: Run) -> bool:
    """Whether a movement would have been seen, so that a run at rest has a rate of false events."""
    stream = run.description.get("stream") or {}
    estimators = run.description.get("settings", {}).get("estimators", {})
    return bool(estimators.get("movement")) and "emg" in stream.get("ch_types", ())
