"""Gathers figures and tables into the page, and saves it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rtmon import __version__
from rtmon.engine.intake import describe
from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_COLORS
from rtmon.io.text import printable
from rtmon.offline.report import eeg, figures, tables
from rtmon.offline.report.findings import Findings, seconds_by_state
from rtmon.runs.folder_reader import Run
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import StreamInfo

_SIGNATURE = b'<meta name="generator" content="rtmon'
_FIRST_ALARMS, _MOST_EXCERPTS = 10, 100
_MOST_VECTOR_EXCERPTS = 8
_LONGEST_TEXT = 1000
_TASK_TITLES = {"lane": "Lane keeping", "pvt": "Psychomotor vigilance test"}


def write_report(
    run: Run,
    recording: Recording | None,
    remarks: Sequence[str] = (),
    advance: Callable[[float], None] = lambda seconds: None,
) -> Path:
    """Write report.html into the run's folder, replacing only an earlier report.

    `recording` is the run's EEG, if it is still there, and `advance` hears of each stretch of it read.
    """
    path = run.folder / "report.html"
    if path.exists() and _SIGNATURE not in path.read_bytes()[:1000]:
        raise RtmonError(f"{path} was not written by rtmon and is left as it is. Move it away first.")
    found = Findings(run)
    warnings = [*_shortcomings(found), *remarks]
    spectrogram = eeg.RunSpectrogram(found.lead_channel(), found.duration)
    later = sorted(found.alarms[_FIRST_ALARMS:], key=lambda alarm: -alarm.seconds)
    chosen = [*found.alarms[:_FIRST_ALARMS], *later][:_MOST_EXCERPTS]
    monitored = run.description.get("channels", [])
    excerpts = [
        eeg.Excerpt(a.start, found.lead_channel(a.start - 1, a.start + 0.01), monitored) for a in chosen
    ]
    if recording is not None:
        try:
            eeg.survey(
                recording, lambda info: _names(run, info), spectrogram, excerpts, found.duration, advance
            )
        except (RtmonError, OSError) as error:
            warnings.append(f"Only part of the EEG could be read: {error}")
    with figures.style():
        content = _content(found, spectrogram, [excerpt for excerpt in excerpts if excerpt.has_samples])
    draft = path.with_suffix(".html.part")
    draft.write_text(_render(**content, warnings=warnings), encoding="utf-8")
    return draft.replace(path)


def _shortcomings(found: Findings) -> list[str]:
    notes = []
    if not found.run.description.get("complete"):
        notes.append("This run was cut short, or is still going. The report shows what had been saved.")
    if not found.duration:
        notes.append("The run holds no signal, so there is nothing to draw.")
    elif all(span.state == "no_signal" for span in found.states):
        notes.append("The monitor never had enough usable signal for a verdict.")
    return notes + list((found.run.description.get("stream") or {}).get("notes", ()))


def _names(run: Run, info: StreamInfo) -> Sequence[str]:
    """The channels' names after the run's --ch-names."""
    try:
        return describe(info, Settings(ch_names=run.description.get("settings", {}).get("ch_names"))).ch_names
    except RtmonError:
        return info.ch_names


def _content(
    found: Findings, spectrogram: eeg.RunSpectrogram, excerpts: Sequence[eeg.Excerpt]
) -> dict[str, Any]:
    vector = len(excerpts) <= _MOST_VECTOR_EXCERPTS
    drawn = bool(found.duration)
    quality = figures.quality(found) if drawn else None
    faults = [*found.gaps(), *(span for spans in found.channel_faults().values() for span in spans)]
    return {
        "found": found,
        "name": found.run.folder.resolve().name,
        "about": found.run.description,
        "seconds": seconds_by_state(found.states),
        "timeline": figures.data_url(figures.timeline(found, spectrogram)) if drawn else None,
        "excerpts": {one.t: figures.data_url(figures.alarm(one, found.states), vector) for one in excerpts},
        "tasks": [_task(found, task) for task in dict.fromkeys(trial.task for trial in found.trials)],
        "metrics": [figures.data_url(figure) for figure in figures.other_metrics(found)] if drawn else [],
        "quality": figures.data_url(quality) if quality else None,
        "fault_colours": {s: c for s, c in figures.FAULT_COLORS.items() if s in seconds_by_state(faults)},
    }


def _task(found: Findings, task: str) -> dict[str, Any]:
    trials = [trial for trial in found.trials if trial.task == task]
    reports = [report for _, report in found.task_reports if report["task"] == task]
    return {
        "title": _TASK_TITLES[task],
        "trials": trials,
        "figure": figures.data_url(figures.task(trials)),
        "false_starts": sum(report["type"] == "false_start" for report in reports),
        "lapse_s": next((report["lapse_s"] for report in reports if "lapse_s" in report), None),
    }


def _plain(value: object) -> object:
    """Control characters are spelled out and endless texts cut; Jinja then escapes what is left."""
    if type(value) is not str:
        return value
    return printable(value[:_LONGEST_TEXT]) + "…" * (len(value) > _LONGEST_TEXT)


def _render(**content: Any) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_plain,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        **content,
        tables=tables,
        eeg=eeg,
        colours=VIGILANCE_COLORS,
        version=__version__,
        first_alarms=_FIRST_ALARMS,
        most_excerpts=_MOST_EXCERPTS,
    )
