"""Recordings with their person and with what is known of their sleep, from wherever a lab keeps that."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.evaluation.labels import (
    Span,
    lapse_stages,
    read_hypnogram,
    run_markers,
    task_markers_among,
    true_stages,
)
from rtmon.offline.results.samples import open_eeg
from rtmon.offline.results.seats import SeatMarkers
from rtmon.runs.folder_reader import Run, run_folders
from rtmon.runs.folder_writer import RECORDING
from rtmon.source import Recording
from rtmon.stream import Gap

_PERSON_IN_NAME = (r"^(S[CT][47]\d\d)\d", r"(sub-[A-Za-z0-9]+)")  # Sleep-EDF, and BIDS.
_SLEEP_EDF = re.compile(r"(S[CT][47]\d{3}[A-Z])\w-PSG")


@dataclass(frozen=True)
class LabelledRecording:
    name: str
    person: str
    recording: Recording
    stages: Sequence[Span]
    """A microsleep or a lapse is N1."""

    def seconds(self, *stages: str) -> float:
        return sum(end - start for start, end, stage in self.stages if stage in stages)


def labelled_recordings(
    paths: Sequence[Path], open_file: Callable[[Path], Recording], person_pattern: str | None = None
) -> list[LabelledRecording]:
    """`paths` are files, run folders or folders of runs. Hypnograms among them go with their recordings."""
    found = [
        _of_run(Run(path), person_pattern)
        if path.is_dir()
        else _of_file(path, open_file(path), person_pattern)
        for path in run_folders(paths)
        if not path.stem.lower().endswith("-hypnogram")
    ]
    for each in found:
        if not each.seconds("W", "N1", "N2", "N3"):
            raise RtmonError(
                f"{each.name} has no labels. It needs annotations such as 'Sleep stage W' or 'microsleep', "
                "a file NAME-Hypnogram.edf beside it, or the markers of `rtmon drive`."
            )
    return found


def _of_file(path: Path, recording: Recording, pattern: str | None) -> LabelledRecording:
    markers, hypnogram = recording.markers, _hypnogram_beside(path)
    if hypnogram is not None:
        markers = [*markers, *read_hypnogram(hypnogram)]
    stages = true_stages(markers, _duration(recording)) or lapse_stages(task_markers_among(markers))
    name = path.resolve().parent.name if path.name == RECORDING else path.stem
    return LabelledRecording(str(path), _person(name, pattern) or name, recording, stages)


def _of_run(run: Run, pattern: str | None) -> LabelledRecording:
    """Its EEG is read as the run read it, and the lapses of another seat's task are not its own."""
    reports = [marker for sitting in SeatMarkers(run, None).sittings for marker in sitting.markers]
    stages = true_stages(run_markers(run), run.duration, run.calibration_spans()) or lapse_stages(reports)
    person = run.labels.participant or _person(run.name, pattern) or run.name
    return LabelledRecording(str(run.folder), person, open_eeg(run), stages)


def _duration(recording: Recording) -> float:
    gaps = sum(item.n_samples for item in recording if isinstance(item, Gap))
    return (recording.n_samples + gaps) / recording.info.sfreq


def _hypnogram_beside(path: Path) -> Path | None:
    """In Sleep-EDF, the last letter before the dash names the scorer, and differs between the two files."""
    match = _SLEEP_EDF.fullmatch(path.stem)
    start = re.escape(match[1]) + r"\w" if match else re.escape(path.stem.removesuffix("-PSG"))
    wanted = re.compile(start + r"-hypnogram\.edf", re.IGNORECASE)
    return next((other for other in sorted(path.parent.iterdir()) if wanted.fullmatch(other.name)), None)


def _person(name: str, pattern: str | None) -> str | None:
    try:
        matches = [re.search(each, name) for each in ([pattern] if pattern else _PERSON_IN_NAME)]
    except re.error as error:
        raise RtmonError(f"--person is no regular expression: {error}.") from None
    match = next(filter(None, matches), None)
    if pattern and match is None:
        raise RtmonError(f"--person {pattern!r} matches nothing in the name {name!r}.")
    return match and match[match.lastindex or 0]
