"""Plots that share the run's time axis. Each is reduced to what a page can show, so a night stays small."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, MultipleLocator, NullLocator

from rtmon.events import VIGILANCE_COLORS
from rtmon.io.text import clock, printable
from rtmon.offline.results.findings import StateSpan
from rtmon.stream import Array

INK, GREY = "#24476b", "#8a93a0"
WIDTH = 11.0
LEFT, RIGHT = 0.16, 0.925
_POINTS = 800
_CHARACTERS_ACROSS = 125
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


@dataclass(frozen=True)
class MetricPlot:
    title: str
    inches: float
    draw: Callable[[Axes], object]


def label(text: str, longest: int = 22) -> str:
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def stack(strips: Sequence[MetricPlot], duration: float) -> Figure:
    """The strips one above another."""
    above, below = 0.34, 0.5
    height = sum(strip.inches + above for strip in strips) + below
    figure, top = Figure((WIDTH, height)), height
    step = next((seconds for seconds in _TICK_SECONDS if duration / seconds <= 12), duration / 10)
    for number, strip in enumerate(strips, 1):
        top -= above + strip.inches
        axes = figure.add_axes((LEFT, top / height, RIGHT - LEFT, strip.inches / height))
        axes.set_xlim(0, duration)
        axes.set_title(label(strip.title, 110), pad=4, y=1)
        axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(lambda t, _: clock(max(t, 0)))
        axes.tick_params(labelbottom=number == len(strips))
        axes.grid(axis="x", color="#e8ebef", linewidth=0.6)
        axes.set_axisbelow(True)
        strip.draw(axes)
    axes.set_xlabel("Time in the run (h:mm:ss)" if duration >= 3600 else "Time in the run (m:ss)")
    return figure


def lanes(title: str, rows: Mapping[str, Sequence[StateSpan]], colours: Mapping[str, str]) -> MetricPlot:
    """A row of bars for each name, so that it reads without colour. A span of no length is a tick."""

    def draw(axes: Axes) -> None:
        thinnest = axes.get_xlim()[1] / _POINTS
        for row, spans in enumerate(rows.values()):
            for state in dict.fromkeys(span.state for span in spans):
                bars = _joined([span for span in spans if span.state == state], thinnest)
                axes.broken_barh(bars, (row - 0.38, 0.76), color=colours.get(state, INK), linewidth=0)
        axes.set_yticks(range(len(rows)), [label(name) for name in rows])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)

    return MetricPlot(title, 0.17 * len(rows) + 0.05, draw)


def _joined(spans: Sequence[StateSpan], thinnest: float) -> list[tuple[float, float]]:
    """(start, width) of bars at least `thinnest` wide, with those that touch made one."""
    bars: list[list[float]] = []
    for span in spans:
        end = max(span.end, span.start + thinnest)
        if bars and span.start <= bars[-1][1] + thinnest / 10:
            bars[-1][1] = max(bars[-1][1], end)
        else:
            bars.append([span.start, end])
    return [(start, end - start) for start, end in bars]


def vigilance(states: Sequence[StateSpan], calibrations: Sequence[StateSpan]) -> MetricPlot:
    rows = {
        name.replace("_", " "): [span for span in states if span.state == name] for name in VIGILANCE_COLORS
    }
    return lanes(
        "Vigilance", rows | ({"(calibration)": calibrations} if calibrations else {}), VIGILANCE_COLORS
    )


def _binned(t: Array, values: Array, duration: float) -> tuple[Array, Array, Array, Array]:
    """The centre, mean, least and greatest value of equal stretches of time; NaN in those with no value."""
    hop = (float(np.percentile(np.diff(t), 99)) if len(t) > 1 else 0.0) or duration
    n_bins = int(np.clip(duration / (1.05 * hop), 1, _POINTS))
    known = np.isfinite(values)
    bins, values = np.minimum((t[known].clip(0) / duration * n_bins).astype(int), n_bins - 1), values[known]
    counts = np.bincount(bins, minlength=n_bins)
    low, high = np.full((2, n_bins), np.nan)
    np.fmin.at(low, bins, values)
    np.fmax.at(high, bins, values)
    mean = np.bincount(bins, values, n_bins) / np.where(counts, counts, np.nan)
    return (np.arange(n_bins) + 0.5) * duration / n_bins, mean, low, high


def _spans_decades(values: Array) -> bool:
    """True of powers and their ratios, which are unreadable on a linear scale."""
    return bool(np.nanmax(values) > 50 * np.nanmin(values) > 0)


def line(
    title: str,
    t: Array,
    values: Array,
    ticks: Mapping[float, str] | None = None,
    threshold: Array | None = None,
) -> MetricPlot:
    """A metric. Where rows outnumber the page's points, their mean is drawn over their range."""
    logarithmic = not ticks and _spans_decades(values)

    def draw(axes: Axes) -> None:
        duration = axes.get_xlim()[1]
        axes.set_yscale("log" if logarithmic else "linear")
        centres, mean, low, high = _binned(t, values, duration)
        axes.plot(centres, mean, color=INK, linewidth=0.9)
        if threshold is not None:
            axes.plot(
                *_binned(t, threshold, duration)[:2],
                color=VIGILANCE_COLORS["alarm"],
                linewidth=0.8,
                linestyle="--",
            )
        if len(t) > 2 * _POINTS:
            limits = axes.get_ylim()  # One artifact must not flatten a night's trend.
            axes.fill_between(centres, low, high, color=INK, alpha=0.14, linewidth=0, rasterized=True)
            axes.set_ylim(limits if threshold is None else None)
        if ticks:
            first, *_, last = ticks
            axes.set_yticks(list(ticks), list(ticks.values()))
            axes.set_ylim(last + 0.06 * (last - first), first - 0.06 * (last - first))
        else:
            axes.yaxis.set_major_locator(LogLocator(numticks=4) if logarithmic else MaxNLocator(3))
            axes.yaxis.set_minor_locator(NullLocator())
            axes.yaxis.set_major_formatter("{x:g}")

    return MetricPlot(title, 0.85, draw)


def words(title: str, t: Array, values: Array, spelled: Mapping[str, str] | None = None) -> MetricPlot:
    """A metric in words, each value held back to the row before it. `spelled` has longer names for some."""
    firsts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    edges = np.r_[0, t][np.r_[firsts, len(t)]].tolist()
    spans = [StateSpan(*span) for span in zip(edges, edges[1:], values[firsts].tolist(), strict=False)]
    names = sorted({span.state for span in spans} - {""})[:16]
    rows = {(spelled or {}).get(name, name): [span for span in spans if span.state == name] for name in names}
    return lanes(title, rows, {})


def notes(title: str, texts: Sequence[tuple[float, str]]) -> MetricPlot:
    """Texts at their times. Each takes the first line with room, and only its tick if there is none."""
    n_lines = min(len(texts), 4)

    def draw(axes: Axes) -> None:
        duration = axes.get_xlim()[1]
        taken_until = [-np.inf] * n_lines
        for t, text in texts:
            words, t = label(text, 30), min(t, duration)
            width = (len(words) + 2) * duration / _CHARACTERS_ACROSS
            to_the_left = t + width > duration
            start = t - width * to_the_left
            axes.axvline(t, color=GREY, linewidth=0.7)
            row = next((row for row, until in enumerate(taken_until) if until < start), None)
            if row is not None:
                taken_until[row] = start + width
                side, points = ("right", -3) if to_the_left else ("left", 3)
                paper = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
                axes.annotate(
                    words, (t, row), (points, 0), textcoords="offset points", ha=side, va="center", bbox=paper
                )
        axes.set(ylim=(n_lines - 0.4, -0.6), yticks=[])

    return MetricPlot(title, 0.17 * n_lines + 0.05, draw)


def ratings(title: str, answers: Sequence[tuple[float, int]]) -> MetricPlot:
    """On a scale from 1 to 9."""

    def draw(axes: Axes) -> None:
        axes.plot(*zip(*answers, strict=True), "o-", color=INK, linewidth=0.9, markersize=4)
        axes.set(ylim=(0.3, 9.7), yticks=(1, 5, 9))

    return MetricPlot(title, 0.7, draw)


def image(
    title: str, levels: Array, end: float, rows: Sequence[str] | tuple[float, float], unit: str = ""
) -> MetricPlot:
    """Colours from 0 s to `end`, over a range of hertz (a tuple) or over named rows."""

    def draw(axes: Axes) -> None:
        low, high = np.nanpercentile(levels, (3, 99.5))
        axes.grid(False)  # Its lines would pass for gaps.
        span = rows if isinstance(rows, tuple) else (len(rows) - 0.5, -0.5)
        picture = axes.imshow(
            levels[::-1] if isinstance(rows, tuple) else levels,
            aspect="auto",
            extent=(0, end, float(span[0]), float(span[1])),
            vmin=low,
            vmax=high,
            interpolation="none",
        )
        if isinstance(rows, tuple):
            axes.set_ylabel("Hz")
        else:
            every = -(-len(rows) // 12)
            axes.set_yticks(range(0, len(rows), every), [label(name) for name in rows[::every]])
        scale = axes.inset_axes((1.01, 0, 0.011, 1))
        axes.figure.colorbar(
            picture, cax=scale, label=unit, ticks=MaxNLocator(4), format="%.3g"
        ).outline.set_linewidth(0)

    return MetricPlot(
        title, 1.8 if isinstance(rows, tuple) else float(np.clip(0.15 * len(rows), 0.6, 1.8)), draw
    )


def by_place(title: str, t: Array, columns: Mapping[str, Array], duration: float) -> MetricPlot:
    """One metric on several channels or regions."""
    levels = np.array([_binned(t, values, duration)[1] for values in columns.values()])
    if _spans_decades(levels):
        return image(title, np.log10(levels), duration, list(columns), "log10")
    return image(title, levels, duration, list(columns))
