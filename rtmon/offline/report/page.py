"""Gathers figures and tables into the page, and saves it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_COLORS
from rtmon.offline.report import eeg, figures, tables, task_section
from rtmon.offline.report.html import check_page_is_ours, save_page
from rtmon.offline.report.timeline import timeline
from rtmon.offline.results.findings import Findings, seconds_by_state
from rtmon.offline.results.lane import LanePosition
from rtmon.offline.results.trials import find_trials
from rtmon.offline.rp.run_figure import draw_run
from rtmon.offline.rp.run_score import HEADER, score_run
from rtmon.source import Recording

_FIRST_ALARMS, _MOST_EXCERPTS = 10, 100
_MOST_VECTOR_EXCERPTS = 8


def write_report(
    found: Findings,
    recording: Recording | None,
    remarks: Sequence[str] = (),
    advance: Callable[[float], None] = lambda seconds: None,
) -> Path:
    """Write report.html into the run's folder, replacing only an earlier report.

    `recording` is the run's EEG, if it is still there, and `advance` hears of each stretch of it read.
    """
    path = found.run.folder / "report.html"
    check_page_is_ours(path)
    warnings = [*_shortcomings(found), *found.warnings, *remarks]
    spectrogram = eeg.RunSpectrogram(found.lead_channel(), found.duration)
    later = sorted(found.alarms[_FIRST_ALARMS:], key=lambda alarm: -alarm.seconds)
    chosen = [*found.alarms[:_FIRST_ALARMS], *later][:_MOST_EXCERPTS]
    monitored = found.run.description["channels"]
    excerpts = [
        eeg.Excerpt(a.start, found.lead_channel(a.start - 1, a.start + 0.01), monitored) for a in chosen
    ]
    if recording is not None:
        try:
            eeg.survey(recording, spectrogram, excerpts, found.duration, advance)
        except (RtmonError, OSError) as error:
            warnings.append(f"Only part of the EEG could be read: {error}")
    with figures.style():
        content = _content(found, spectrogram, [excerpt for excerpt in excerpts if excerpt.has_samples])
        bci = _bci(found, recording)
    return save_page(
        path,
        "report/page.html",
        **content,
        bci=bci,
        warnings=warnings,
        tables=tables,
        eeg=eeg,
        colours=VIGILANCE_COLORS,
        first_alarms=_FIRST_ALARMS,
        most_excerpts=_MOST_EXCERPTS,
    )


def _shortcomings(found: Findings) -> list[str]:
    notes = []
    if failure := found.run.description.get("failure"):
        notes.append(f"This run ended with a fault, and the report shows what had been saved: {failure}")
    elif not found.run.description.get("complete"):
        notes.append("This run was cut short, or is still going. The report shows what had been saved.")
    if not found.duration:
        notes.append("The run holds no signal, so there is nothing to draw.")
    elif all(span.state == "no_signal" for span in found.states):
        notes.append("The monitor never had enough usable signal for a verdict.")
    return notes + list((found.run.description.get("stream") or {}).get("notes", ()))


def _content(
    found: Findings, spectrogram: eeg.RunSpectrogram, excerpts: Sequence[eeg.Excerpt]
) -> dict[str, Any]:
    vector = len(excerpts) <= _MOST_VECTOR_EXCERPTS
    drawn = bool(found.duration)
    quality = figures.quality(found) if drawn else None
    faults = [*found.gaps(), *(span for spans in found.channel_faults().values() for span in spans)]
    trials, lane = find_trials(found), LanePosition(found)
    return {
        "found": found,
        "name": found.run.name,
        "about": found.run.description,
        "seconds": found.seconds_in_states(),
        "typed": found.typed_markers(),
        "timeline": figures.data_url(timeline(found, spectrogram, trials, lane)) if drawn else None,
        "excerpts": {one.t: figures.data_url(figures.alarm(one, found.states), vector) for one in excerpts},
        "tasks": task_section.sections(found, trials, lane),
        "metrics": [figures.data_url(figure) for figure in figures.other_metrics(found)] if drawn else [],
        "quality": figures.data_url(quality) if quality else None,
        "fault_colours": {s: c for s, c in figures.FAULT_COLORS.items() if s in seconds_by_state(faults)},
    }


def _bci(found: Findings, recording: Recording | None) -> dict[str, Any] | None:
    run = found.seat.run()
    if (score := score_run(run)) is None:
        return None
    figure = figures.data_url(draw_run(run, recording))
    return {"table": tables.ReportTable(HEADER, score.rows()), "figure": figure}
