"""What was so in a recording: its sleep stages, marked microsleeps, and the lapses at a task."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.offline.results.task_markers import TaskMarker, task_marker
from rtmon.runs.folder_reader import Run, is_number
from rtmon.stream import Marker

Span = tuple[float, float, str]

_STAGE = re.compile(r"(?:sleep[ _]stage[ _]?)(w|n?[1-4]|r|rem|\?)|(wake|n[1-3]|rem)", re.IGNORECASE)
_STAGE_NAMES = {"WAKE": "W", "REM": "R", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "N4": "N3"}
_MICROSLEEP = re.compile(r"micro[ _-]?sleep|mse", re.IGNORECASE)
_SHORTEST_LAPSE_S = 1.0  # A shorter one may be mere inattention.
_AWAKE_BEFORE_RESPONSE_S = 4.0


def scored_stages(markers: Sequence[Marker], end: float) -> list[Span]:
    """The sleep stages among the markers. One without a duration lasts until the next, or until `end`."""
    found = [
        (marker.t, marker.duration, (match[1] or match[2]).upper())
        for marker in markers
        if marker.t is not None and (match := _STAGE.fullmatch(marker.text.strip()))
    ]
    found.sort()
    limits = [*(start for start, _, _ in found[1:]), end]
    spans = [
        (start, min(start + (duration or math.inf), limit, end), _STAGE_NAMES.get(name, name))
        for (start, duration, name), limit in zip(found, limits, strict=False)
    ]
    return joined([span for span in spans if span[1] > span[0]])


def true_stages(
    markers: Sequence[Marker], end: float, left_out: Sequence[tuple[float, float]] = ()
) -> list[Span]:
    """The scored stages, with marked microsleeps as N1. Where only those are marked, the rest is wake."""
    microsleeps = [
        (marker.t, min(marker.t + marker.duration, end), "N1")
        for marker in markers
        if marker.t is not None and marker.duration > 0 and _MICROSLEEP.fullmatch(marker.text.strip())
    ]
    stages = scored_stages(markers, end) or ([(0.0, end, "W")] if microsleeps else [])
    return overlaid(stages, [*microsleeps, *((start, stop, "") for start, stop in left_out)])


def lapse_stages(reports: Iterable[TaskMarker]) -> list[Span]:
    """From the markers of `rtmon drive`: a long lapse is N1, and the seconds up to a prompt response wake."""
    awake: list[Span] = []
    lapses: list[Span] = []
    for report in reports:
        if report.type not in ("response", "miss"):
            continue
        waited = report.number("rt" if report.type == "response" else "waited")
        if report.fields.get("lapse") is False:
            awake.append((max(0.0, report.t - _AWAKE_BEFORE_RESPONSE_S), report.t, "W"))
        elif waited >= _SHORTEST_LAPSE_S:
            lapses.append((max(0.0, report.t - waited), report.t, "N1"))
    return overlaid([], [*awake, *lapses])


def task_markers_among(markers: Iterable[Marker]) -> list[TaskMarker]:
    parsed = (task_marker(Event(marker.t or 0.0, "marker", marker.text)) for marker in markers)
    return [report for report in parsed if report is not None]


def run_markers(run: Run) -> list[Marker]:
    return [
        Marker(event.state, event.t, duration if is_number(duration := event.details.get("duration")) else 0)
        for event in run.events
        if event.type == "marker"
    ]


def read_hypnogram(path: Path) -> list[Marker]:
    """The annotations of an EDF+ file, which need hold no signals."""
    import edfio

    try:
        annotations = edfio.read_edf(path).annotations
    except OSError as error:
        raise RtmonError(f"Cannot read the hypnogram {path}: {error.strerror}.") from None
    except Exception:
        raise RtmonError(f"The hypnogram {path} is not an EDF+ file with annotations.") from None
    return [Marker(note.text, note.onset, note.duration or 0.0) for note in annotations]


def overlaid(spans: Sequence[Span], above: Sequence[Span]) -> list[Span]:
    """`spans` with each of `above` put on top in turn. One without a name leaves a hole."""
    for start, end, name in (span for span in above if span[1] > span[0]):
        before = [(a, min(b, start), stage) for a, b, stage in spans if a < start]
        after = [(max(a, end), b, stage) for a, b, stage in spans if b > end]
        spans = [*before, (start, end, name), *after]
    return joined([span for span in spans if span[2]])


def joined(spans: Sequence[Span]) -> list[Span]:
    """With neighbours of one name made one."""
    result: list[Span] = []
    for start, end, name in spans:
        if result and result[-1][2] == name and start - result[-1][1] < 1e-3:
            start = result.pop()[0]
        result.append((start, end, name))
    return result
