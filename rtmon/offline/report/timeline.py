"""The report's first figure: everything that happened, on one time axis."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from rtmon.estimators.vigilance.tuning import ALARM_DROWSINESS
from rtmon.events import Event
from rtmon.offline.report import strips
from rtmon.offline.report.eeg import FREQS, RunSpectrogram
from rtmon.offline.report.figures import plot_reactions
from rtmon.offline.report.strips import MetricPlot
from rtmon.offline.results.findings import STAGES, Findings, StateSpan, detail
from rtmon.offline.results.lane import LanePosition
from rtmon.offline.results.performance import sleepiness_ratings
from rtmon.offline.results.seats import TYPED, stream_of
from rtmon.offline.results.trials import Trial
from rtmon.stream import Array

_MOST_LANES = 8


def timeline(
    found: Findings, spectrogram: RunSpectrogram, trials: Sequence[Trial], lane: LanePosition
) -> Figure:
    rows = [strips.vigilance(found.states, found.calibrations)]
    if typed := found.typed_markers():
        rows.append(strips.notes("Typed markers", [(marker.t, marker.state) for marker in typed]))
    rows += _eeg_strips(found, spectrogram)
    if trials:
        rows.append(MetricPlot("Reaction time (s)", 1.1, lambda axes: plot_reactions(axes, trials, "onset")))
    if len(lane.t):
        rows.append(strips.line("Lane position (m to the right of the centre)", lane.t, lane.offset))
    if answers := sleepiness_ratings(found):
        rows.append(strips.ratings("Karolinska sleepiness (1 to 9)", answers))
    streams = dict.fromkeys(stream for marker in found.markers if (stream := stream_of(marker)) != TYPED)
    for title, events in (
        ("Intents", found.of_type("intent")),
        ("Movements on the EMG", found.of_type("movement")),
        ("Microsleeps", found.of_type("microsleep")),
        ("Waves", found.of_type("wave")),
        *(
            (
                f"Markers of {stream or 'the source'}",
                [one for one in found.markers if stream_of(one) == stream],
            )
            for stream in list(streams)[:_MOST_LANES]
        ),
    ):
        if events:
            rows.append(strips.lanes(title, _event_lanes(events), {}))
    return strips.stack(rows, found.duration)


def _eeg_strips(found: Findings, spectrogram: RunSpectrogram) -> Iterator[MetricPlot]:
    if (drowsiness := found.numbers("drowsiness")) is not None:
        ticks = {1: "1", ALARM_DROWSINESS: f"{ALARM_DROWSINESS}", 0: "0"}
        title, threshold = (
            "Drowsiness, and the alarm's threshold (dashed)",
            np.full(len(found.t), ALARM_DROWSINESS),
        )
        yield strips.line(title, found.t, drowsiness, ticks, threshold)
    if np.isfinite(levels := spectrogram.levels).any():
        end, hertz = levels.shape[1] * spectrogram.column_seconds, (FREQS[0] - 0.25, FREQS[-1] + 0.25)
        yield strips.image(f"Spectrogram of {spectrogram.channel}", levels, end, hertz, "dB re 1 µV²/Hz")
    if (hypnagogic := found.words("hypnagogic")) is not None:
        spelled = {"H0": "not alpha-dominated", "H1": "alpha-dominated"}
        yield strips.words("Alpha dominance, by Seoni's rule", found.t, hypnagogic, spelled)
    if (hori := found.words("hori")) is not None:
        depth = np.select([hori == f"H{stage}" for stage in range(10)], list(np.arange(10.0)), np.nan)
        yield strips.line(
            "Hori's stage of falling asleep", found.t, depth, {0: "alert 0", 3: "3", 6: "6", 9: "spindles 9"}
        )
    if epochs := found.stages():
        yield strips.lanes("Hypnogram", {s: [e for e in epochs if e.state == s] for s in STAGES}, {})
    if (score := found.numbers("intent_score")) is not None:
        yield _readiness(found, score)


def _readiness(found: Findings, score: Array) -> MetricPlot:
    """A crossing can fall between two rows, so the curve is also led through each intent's own score."""
    intents = found.of_type("intent")
    at = np.searchsorted(found.t, [event.t for event in intents])
    threshold = found.numbers("intent_threshold")
    return strips.line(
        "Readiness score (SD), and its threshold (dashed)",
        np.insert(found.t, at, [event.t for event in intents]),
        np.insert(score, at, [detail(event, "score", np.nan) for event in intents]),
        threshold=None if threshold is None else np.insert(threshold, at, np.nan),
    )


def _event_lanes(events: Sequence[Event]) -> dict[str, list[StateSpan]]:
    """A lane for each of the kinds that take up most time or come most often, and one for the rest."""
    spans, weights = [], Counter[str]()
    for event in events:
        start = event.t if event.type in ("intent", "marker") else detail(event, "onset", event.t)
        spans.append(StateSpan(start, start + detail(event, "duration", 0), event.state))
        weights[event.state] += 1 + round(spans[-1].seconds)
    named = {name for name, _ in weights.most_common(_MOST_LANES - (len(weights) > _MOST_LANES))}
    rows: dict[str, list[StateSpan]] = {name: [] for name in sorted(named)}
    for span in sorted(spans):
        rows.setdefault(span.state if span.state in named else "(all others)", []).append(
            span._replace(state="")
        )
    return rows
