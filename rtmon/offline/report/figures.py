"""The report's figures."""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from rtmon.estimators.vigilance.tuning import ALARM_DROWSINESS
from rtmon.events import VIGILANCE_COLORS
from rtmon.offline.figure_files import STYLE
from rtmon.offline.report import strips
from rtmon.offline.report.eeg import AFTER, BEFORE, Excerpt
from rtmon.offline.report.strips import GREY, INK, label
from rtmon.offline.results.findings import Findings, StateSpan
from rtmon.offline.results.glossary import metric_meaning
from rtmon.offline.results.trials import ALPHA_BEFORE_S, BEFORE_S, Trial
from rtmon.stream import Array

FAULT_COLORS = {
    "mains": "#e69f00", "out_of_range": "#d55e00", "flat": "#56b4e9",
    "railed": "#cc79a7", "invalid": "#333333", "not_eeg": "#8c6d31",
    "gap": VIGILANCE_COLORS["no_signal"],
}  # fmt: skip
_STYLE: dict[Any, Any] = {
    **STYLE,
    "svg.fonttype": "none",  # Text stays text: smaller, and editable for a paper.
    "svg.hashsalt": "rtmon",
    "axes.edgecolor": GREY,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
}
_IN_THE_TIMELINE = (
    "t",
    "vigilance",
    "drowsiness",
    "hypnagogic",
    "hori",
    "stage",
    "intent_score",
    "intent_threshold",
)
_MOST_CHANNEL_LANES = 32


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has more fonts than we do.
        yield


def data_url(figure: Figure, vector: bool = True) -> str:
    content = io.BytesIO()
    if vector:
        figure.savefig(content, format="svg", dpi=110, metadata={"Date": None, "Creator": None})
    else:
        figure.savefig(content, format="webp", dpi=110, pil_kwargs={"quality": 70, "method": 2})
    kind = "svg+xml" if vector else "webp"
    return f"data:image/{kind};base64,{base64.b64encode(content.getvalue()).decode()}"


def other_metrics(found: Findings) -> list[Figure]:
    """Every column that the timeline does not show; `alpha@O1`, `alpha@O2` and so on make one strip."""
    rows = []
    by_place: dict[str, dict[str, Array]] = defaultdict(dict)
    for name in found.run.metrics:
        measure, at, place = name.partition("@")
        if name in _IN_THE_TIMELINE:
            continue
        if (words := found.words(name)) is not None:
            rows.append(strips.words(name, found.t, words))
        elif (numbers := found.numbers(name)) is not None:
            if at:
                by_place[measure][place] = numbers
            else:
                rows.append(strips.line(_with_unit(name, found), found.t, numbers))
    rows += [
        strips.by_place(f"{_with_unit(name, found)} by place", found.t, places, found.duration)
        for name, places in by_place.items()
    ]
    return [strips.stack(rows[first : first + 8], found.duration) for first in range(0, len(rows), 8)]


def _with_unit(column: str, found: Findings) -> str:
    unit = metric_meaning(column, found.run.description["settings"].get("estimators", {})).unit
    return f"{column} ({unit})" if unit else column


def quality(found: Findings) -> Figure | None:
    worst_first = sorted(
        found.channel_faults().items(), key=lambda pair: -sum(span.seconds for span in pair[1])
    )
    rows = dict(worst_first[:_MOST_CHANNEL_LANES]) | ({"(gaps)": found.gaps()} if found.gaps() else {})
    return strips.stack([strips.lanes("Faults", rows, FAULT_COLORS)], found.duration) if rows else None


def alarm(excerpt: Excerpt, states: Sequence[StateSpan]) -> Figure:
    t, traces = excerpt.traces()
    height = 0.56 * len(traces) + 0.85
    figure = Figure((strips.WIDTH, height))
    axes = figure.add_axes((0.09, 0.45 / height, 0.84, 1 - 0.55 / height))
    bar = _round_up(float(np.nanpercentile(abs(traces), 99)))
    offsets = -2.4 * bar * np.arange(len(traces))
    axes.plot(t, traces.T + offsets, color="#1c2430", linewidth=0.55)
    for span in states:
        if span.end > excerpt.t - BEFORE and span.start < excerpt.t + AFTER:
            start, end = max(span.start - excerpt.t, -BEFORE), min(span.end - excerpt.t, AFTER)
            colour = VIGILANCE_COLORS.get(span.state, GREY)
            axes.axvspan(start, end, color=colour, alpha=0.09, linewidth=0)
            if end - start > 1.3:
                axes.text(
                    start + 0.08,
                    2.2 * bar,
                    span.state.replace("_", " "),
                    color=colour,
                    weight="bold",
                    va="center",
                )
    axes.axvline(0, color=VIGILANCE_COLORS["alarm"], linewidth=1)
    axes.plot([AFTER + 0.2] * 2, [-bar / 2, bar / 2], color="#1c2430", clip_on=False)
    axes.text(AFTER + 0.35, 0, f"{bar:g} µV", va="center")
    axes.set(xlim=(-BEFORE, AFTER), ylim=(offsets[-1] - 2 * bar, 2.9 * bar), xlabel="Seconds from the alarm")
    axes.set_xticks(np.arange(-BEFORE, AFTER + 1, 5))
    axes.set_yticks(offsets, [label(name, 12) for name in excerpt.channels])
    axes.tick_params(axis="y", length=0)
    return figure


def _round_up(microvolts: float) -> float:
    decade = 10 ** np.floor(np.log10(max(microvolts, 1e-3)))
    return float(next(step * decade for step in (1, 2, 3, 5, 7.5, 10) if step * decade >= microvolts))


def task(trials: Sequence[Trial]) -> Figure:
    figure = Figure((strips.WIDTH, 3.1))
    left, right = figure.subplots(
        1,
        2,
        sharey=True,
        gridspec_kw={"left": 0.07, "right": 0.88, "bottom": 0.16, "top": 0.95, "wspace": 0.08},
    )
    plot_reactions(left, trials, "drowsiness")
    plot_reactions(right, trials, "alpha_dominated")
    left.set(
        xlabel=f"Drowsiness in the {BEFORE_S:g} s before the stimulus",
        xlim=(-0.03, 1.03),
        ylabel="Reaction time (s)",
    )
    left.axvline(ALARM_DROWSINESS, color=VIGILANCE_COLORS["alarm"], linewidth=0.8, linestyle="--")
    right.set(
        xlabel=f"Alpha-dominated share of the {ALPHA_BEFORE_S:g} s before the stimulus", xlim=(-0.03, 1.03)
    )
    right.legend(loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.2)
    return figure


def plot_reactions(axes: Axes, trials: Sequence[Trial], against: str) -> None:
    red = VIGILANCE_COLORS["alarm"]
    for name, marker, colour, chosen in (
        ("in time", "o", INK, [trial for trial in trials if trial.answered and not trial.lapse]),
        ("lapse", "^", red, [trial for trial in trials if trial.answered and trial.lapse]),
        ("unanswered", "x", red, [trial for trial in trials if not trial.answered]),
    ):
        x, y = [getattr(trial, against) for trial in chosen], [trial.rt for trial in chosen]
        axes.plot(
            x, y, marker, color=colour, markersize=5 if len(trials) < 200 else 2.5, alpha=0.8, label=name
        )
    times = [trial.rt for trial in trials]
    axes.set(yscale="log", ylim=(min(times) / 1.7, max(times) * 1.7))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(times) < 30 * min(times) else (1, 3)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
