"""The real recordings behind the figures in docs/bci.md and docs/artifacts.md, and parts of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rtmon.offline.derived import DerivedRecording
from rtmon.source import Recording
from rtmon.stream import Chunk, Item
from rtmon_devices.files import open_recording
from training.data import data_folder


def data_file(name: str) -> Path:
    return data_folder() / name


def dorsiflexion() -> Recording:
    return open_recording(data_file("movement/dorsiflexion_train.edf"))


class SomeChannels(DerivedRecording):
    """A recording with only these of its channels."""

    def __init__(self, whole: Recording, ch_names: Sequence[str]) -> None:
        super().__init__(whole)
        self.info = replace(whole.info, ch_names=ch_names, ch_types=())
        self._data = whole.load()[[whole.info.ch_names.index(name) for name in ch_names]]

    def __iter__(self) -> Iterator[Item]:
        yield from self.markers
        yield Chunk(self._data)
