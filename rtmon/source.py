"""The two kinds of source: a Recording is read at any pace, a LiveSource sets its own."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rtmon.errors import RtmonError
from rtmon.stream import Array, Chunk, Gap, Item, Marker, StreamInfo


@dataclass(frozen=True)
class SourceOptions:
    """What the user said about a source beyond its name."""

    unit: str | None = None
    """The unit of the stored or streamed voltages, overriding what the source declares."""
    sfreq: float | None = None
    """The sampling rate, for sources that state none or a wrong one."""
    extra: Mapping[str, str] = field(default_factory=dict)
    """Options of one kind of source, such as a board's `serial_port`."""
    device: str | None = None
    """The name of a device description, or the path of one in TOML, where the device is not recognised."""


class Recording(ABC):
    """A finite stream that can be read any number of times, piece by piece."""

    info: StreamInfo

    @property
    @abstractmethod
    def n_samples(self) -> int:
        """The number of stored samples per channel; gaps do not count."""

    @property
    @abstractmethod
    def markers(self) -> Sequence[Marker]:
        """Every marker in order of time, each with its `t`."""

    @abstractmethod
    def __iter__(self) -> Iterator[Item]:
        """The stream from its start. A marker comes no later than the chunk that holds its time."""

    def load(self) -> Array:
        """All samples as (channels, samples), NaN in the gaps, so that column `i` is at `t = i / sfreq`."""
        n_channels = len(self.info.ch_names)
        pieces: list[Array] = [np.empty((n_channels, 0))]
        for item in self:
            if isinstance(item, Chunk):
                pieces.append(item.data)
            elif isinstance(item, Gap):
                pieces.append(np.full((n_channels, item.n_samples), np.nan))
            elif isinstance(item, StreamInfo):
                raise RtmonError(f"{self.info.name} changes its rate or channels midway; use one part of it.")
        return np.concatenate(pieces, axis=1)


class SourceLostError(Exception):
    """A live source is gone for now; closing it and connecting again may bring it back."""


class LiveSource(ABC):
    """A stream that arrives in its own time, and may come and go."""

    is_replay = False
    """Whether it plays a recording at a pace of its user's choice, so the clock cannot check its rate."""
    may_be_replay = True
    """Whether samples that come far too fast could be a recording that is sent fast without saying so."""
    wanted_samples = 1
    """Set before each `read`: the monitor has no use for fewer, so `read` may wait for them."""

    @abstractmethod
    def connect(self) -> StreamInfo:
        """Try once, briefly. Raises SourceLostError if waiting may help, RtmonError if it will not.

        After a failure it is called again with no `close` in between.
        """

    @abstractmethod
    def read(self, timeout: float) -> Sequence[Item] | None:
        """Whatever has arrived, as soon as there is any; empty after `timeout` seconds, None at the end.

        Chunks carry stamps. Raises SourceLostError when the connection has to be made anew.
        """

    def unread(self) -> Sequence[Item]:
        """All that has arrived and that `read` has not yet given. Asked for once, as a run ends."""
        return ()

    @abstractmethod
    def close(self) -> None:
        """Let go of the connection. Safe to call twice, and `connect` may follow."""
