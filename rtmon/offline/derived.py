"""Recordings that are made of another, and change a part of it as it is read."""

from collections.abc import Iterator, Sequence

from rtmon.engine.intake import describe
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Item, Marker, StreamInfo


class DerivedRecording(Recording):
    """Has the description, length and markers of `original`, unless a subclass says otherwise."""

    def __init__(self, original: Recording) -> None:
        self._original = original
        self.info = original.info

    @property
    def n_samples(self) -> int:
        return self._original.n_samples

    @property
    def markers(self) -> Sequence[Marker]:
        return self._original.markers


class Renamed(DerivedRecording):
    """With the channel names and types that `settings` give it."""

    def __init__(self, original: Recording, settings: Settings) -> None:
        super().__init__(original)
        self._settings = settings
        self.info = describe(original.info, settings)

    def __iter__(self) -> Iterator[Item]:
        for item in self._original:
            yield describe(item, self._settings) if isinstance(item, StreamInfo) else item


def already_named(settings: Settings) -> Settings:
    """`settings` for a recording that has their `ch_names`, as that of a live run does.

    The names go to the EEG channels in order. So once one has become EOG, naming again would shift the rest.
    """
    return settings.model_copy(update={"ch_names": None})
