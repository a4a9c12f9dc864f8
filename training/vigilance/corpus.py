"""The recordings that the model is fitted on, and who is in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rtmon.channels.montage import find_channel
from rtmon.stream import Array, Marker
from rtmon_devices.files import open_recording
from training.data import person_in

N_FOLDS = 8
PRESS = "drowsy press"
SLEEP, IN_BED, DAYTIME, EYES_CLOSED, DRIVING = FOLDERS = (
    "sleep",
    "wake_in_bed",
    "daytime_wake",
    "eyes_closed_awake",
    "driving_rhythm_only",
)


@dataclass(frozen=True)
class Source:
    """One file. All files of a person share a fold, and each fold holds one of the eight sleepers."""

    path: Path
    person: str
    fold: int

    @property
    def folder(self) -> str:
        return self.path.parent.name

    def channel(self, name: str | None = None) -> tuple[Array, float, list[Marker]]:
        """The samples of the named or the first channel, their rate, and the annotations."""
        recording = open_recording(self.path)
        row = 0 if name is None else find_channel(recording.info.ch_names, name)
        return recording.load()[row], recording.info.sfreq, list(recording.markers)


def sources(data: Path, *folders: str) -> Iterator[Source]:
    for folder in folders:
        paths = sorted((data / folder).glob("*.edf"))
        if not paths:
            raise SystemExit(f"{data / folder} holds no recordings. Set RTMON_DATA to the folder above it.")
        people = sorted({person_in(path) for path in paths})
        for path in paths:
            yield Source(path, person_in(path), people.index(person_in(path)) % N_FOLDS)
