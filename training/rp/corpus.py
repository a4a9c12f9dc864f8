"""The real recordings behind the figures in docs/bci.md and docs/artifacts.md, and parts of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rtmon.source import Recording
from rtmon.stream import Chunk, Item, Marker
from rtmon_devices.files import open_recording
from training.data import data_folder


def data_file(name: str) -> Path:
    return data_folder() / name


def dorsiflexion() -> Recording:
    return open_recording(data_file("movement/dorsiflexion_train.edf"))


class Crop(Recording):
    """A stretch of a recording, or some of its channels, as a recording of its own."""

    def __init__(
        self, whole: Recording, start: float = 0, stop: float = 1e9, ch_names: Sequence[str] | None = None
    ) -> None:
        names = ch_names or whole.info.ch_names
        self.info = replace(whole.info, ch_names=names, ch_types=())
        first, last = round(start * self.info.sfreq), round(stop * self.info.sfreq)
        self._data = whole.load()[[whole.info.ch_names.index(name) for name in names], first:last]
        times = ((marker, (marker.t or 0) - first / self.info.sfreq) for marker in whole.markers)
        self._markers = [replace(marker, t=t) for marker, t in times if 0 <= t < stop - start]

    @property
    def n_samples(self) -> int:
        return self._data.shape[1]

    @property
    def markers(self) -> Sequence[Marker]:
        return self._markers

    def __iter__(self) -> Iterator[Item]:
        yield from self._markers
        yield Chunk(self._data)
