"""The figure at the head of a BCI run's report: the averaged potential, the latencies, and every event."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rtmon.errors import RtmonError
from rtmon.estimators.intent.scoring import TOLERANCE_S, match
from rtmon.estimators.intent.tally import Tally
from rtmon.offline.rp.erp import average
from rtmon.offline.rp.erp_figure import draw_averages
from rtmon.offline.rp.onsets import Onsets
from rtmon.offline.rp.run_score import blind_spans, tally_run
from rtmon.runs.folder_reader import Run
from rtmon.settings import Settings, validate
from rtmon.source import Recording

_HIT, _FALSE, _MISS, _BLIND = "#1b7f5c", "#c62828", "#e69f00", "#d5d3e6"
_CLEANING_SETTINGS = ("correction", "filter", "quality", "spatial")


def draw_run(run: Run, recording: Recording | None) -> Figure:
    """For a run that `score_run` can score. `recording` is its EEG, if that is still there."""
    tally = tally_run(run)
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    panels = figure.subplot_mosaic("AAL;EEE", height_ratios=(3, 1))
    try:
        _potential(panels["A"], run, recording, tally)
    except (RtmonError, OSError) as error:
        cause = str(error).split(". ")[0]
        panels["A"].text(0, 0.5, f"No averaged potential. {cause}.", color="0.4", wrap=True)
        panels["A"].set_axis_off()
    _latencies(panels["L"], run, tally)
    _outcomes(panels["E"], run, tally)
    return figure


def _potential(axes: Axes, run: Run, recording: Recording | None, tally: Tally) -> None:
    """Round every movement of the run, those of a calibration too."""
    onsets = tally.onsets()
    if recording is None or not len(onsets):
        raise RtmonError("The run's EEG is not at hand" if len(onsets) else "No movement was marked")
    stored = run.description.get("settings", {})
    names = _CLEANING_SETTINGS if run.description["live"] else (*_CLEANING_SETTINGS, "ch_names")
    settings = validate(Settings, {name: stored[name] for name in names if name in stored})
    erp = average(recording, Onsets(onsets, np.zeros(len(onsets)), ""), settings)
    draw_averages(axes, erp)
    axes.set_xlabel(f"{axes.get_xlabel()}\n{erp.verdict}")


def _latencies(axes: Axes, run: Run, tally: Tally) -> None:
    axes.set(title="When the hits came", xlabel="Seconds from movement onset", ylabel="Hits")
    axes.axvline(0, color="0.3", linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if performance := tally.performance(run.duration):
        edges = np.linspace(-TOLERANCE_S, TOLERANCE_S, 21)
        axes.hist(performance.latencies, edges.tolist(), color=_HIT, rwidth=0.9)
        expected = performance.chance() * performance.n_movements / (len(edges) - 1)
        axes.axhline(expected, color="0.3", linewidth=0.8, linestyle="--", label="chance")
        axes.legend(loc="upper left")


def _outcomes(axes: Axes, run: Run, tally: Tally) -> None:
    since = tally.online_since or 0.0
    detections, onsets = tally.detections(), tally.onsets(since)
    hits, found = match(detections, onsets)
    rows = {
        "hit": (detections[hits], _HIT),
        "missed": (np.delete(onsets, found), _MISS),
        "false" if tally.origin else "intent": (np.delete(detections, hits), _FALSE),
    }
    for row, (times, color) in enumerate(rows.values()):
        axes.vlines(times / 60, row - 0.35, row + 0.35, color=color, linewidth=1.5)
    blind = blind_spans(run)
    for start, stop in blind:
        axes.axvspan(start / 60, stop / 60, color=_BLIND, linewidth=0, zorder=0)
    axes.set_yticks(range(len(rows)), list(rows))
    title = "Each movement and event" + " (shaded: blind)" * bool(blind)
    axes.set(title=title, xlabel="Minutes", xlim=(since / 60, run.duration / 60), ylim=(2.6, -0.6))
