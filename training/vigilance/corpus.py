"""The recordings that the shipped model is fitted and measured on, and who is in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rtmon.channels.montage import find_channel
from rtmon.offline.evaluation.labels import scored_stages
from rtmon.offline.vigilance_fit.labels import LabelledRecording
from rtmon.stream import Array, Marker
from rtmon_devices.files import open_recording
from training.data import person_in

N_FOLDS = 8
PRESS = "drowsy press"
SLEEP, IN_BED, DAYTIME, EYES_CLOSED, MUSE, DRIVING = (
    "sleep",
    "wake_in_bed",
    "daytime_wake",
    "eyes_closed_awake",
    "task_wake_muse",
    "driving_rhythm_only",
)


@dataclass(frozen=True)
class CorpusFile:
    """One file. All files of a person share a fold, and each fold holds one of the eight sleepers."""

    path: Path
    person: str
    fold: int

    @property
    def folder(self) -> str:
        return self.path.parent.name

    def labelled(self) -> LabelledRecording:
        recording = open_recording(self.path)
        end = recording.n_samples / recording.info.sfreq
        stages = [(0.0, end, "W")] if self.folder == MUSE else scored_stages(recording.markers, end)
        return LabelledRecording(self.path.stem, self.person, recording, stages)

    def channel(self, name: str | None = None) -> tuple[Array, float, list[Marker]]:
        """The samples of the named or the first channel, their rate, and the annotations."""
        recording = open_recording(self.path)
        row = 0 if name is None else find_channel(recording.info.ch_names, name)
        return recording.load()[row], recording.info.sfreq, list(recording.markers)


def corpus_files(data: Path, *folders: str) -> Iterator[CorpusFile]:
    for folder in folders:
        paths = sorted((data / folder).glob("*.edf"))
        if not paths:
            raise SystemExit(f"{data / folder} holds no recordings. Set RTMON_DATA to the folder above it.")
        people = sorted({person_in(path) for path in paths})
        for path in paths:
            yield CorpusFile(path, person_in(path), people.index(person_in(path)) % N_FOLDS)
