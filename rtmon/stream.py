"""What a stream is made of. Sources yield these items, and a Monitor takes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.types import CHANNEL_TYPES, guess_types
from rtmon.errors import RtmonError, unknown
from rtmon.io.text import counted

Array: TypeAlias = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class StreamInfo:
    """The description of a stream. Met again among the items, it says that the stream has changed."""

    sfreq: float
    ch_names: Sequence[str]
    ch_types: Sequence[str] = ()
    """One of eeg, eog, emg, stim or misc for each channel; guessed from the names when left out."""
    name: str = ""
    unit: str = "uV"
    """The unit the source was read in. Voltages have already been converted from it to microvolts."""
    notes: Sequence[str] = ()
    """What the source had to assume or finds doubtful, in sentences for the user."""
    device: str = ""
    """The name of the device description that was applied, if any."""
    range_uv: float | None = None
    """The amplifier clips at plus and minus this many microvolts; None where that is unknown."""

    def __post_init__(self) -> None:
        names = tuple(self.ch_names)
        types = tuple(self.ch_types) or guess_types(names)
        if not (math.isfinite(self.sfreq) and self.sfreq > 0):
            raise RtmonError(f"The sampling rate must be a positive number of hertz, not {self.sfreq}.")
        if len(types) != len(names):
            raise RtmonError(f"Got {counted(len(types), 'type')} for {counted(len(names), 'channel')}.")
        for ch_type in set(types) - set(CHANNEL_TYPES):
            raise unknown("channel type", ch_type, CHANNEL_TYPES)
        object.__setattr__(self, "sfreq", float(self.sfreq))
        object.__setattr__(self, "ch_names", names)
        object.__setattr__(self, "ch_types", types)
        object.__setattr__(self, "notes", tuple(self.notes))

    def picks(self, *ch_types: str) -> tuple[int, ...]:
        """The indices of the channels of these types."""
        return tuple(index for index, ch_type in enumerate(self.ch_types) if ch_type in ch_types)


@dataclass(slots=True)
class Chunk:
    """Samples that follow the previous chunk without a break."""

    data: Array
    """(channels, samples); voltages in microvolts."""
    stamps: Array | None = None
    """The time of each sample in seconds on the sender's clock, where there is one."""
    clock_offset: float = 0.0
    """Added to `stamps`, gives this computer's LSL time. Live sources only."""

    def lsl_time(self, index: int) -> float:
        """A sample's time on this computer's LSL clock; NaN without stamps."""
        return math.nan if self.stamps is None else float(self.stamps[index]) + self.clock_offset

    def part(self, start: int, stop: int | None = None) -> "Chunk":
        stamps = None if self.stamps is None else self.stamps[start:stop]
        return Chunk(self.data[:, start:stop], stamps, self.clock_offset)


@dataclass(frozen=True)
class Gap:
    """Samples that never came. They count towards `t`, and no window spans them."""

    n_samples: int
    reason: str = "samples were lost"


@dataclass(frozen=True)
class Stall:
    """The source has gone silent. Whether samples were lost shows only when it speaks again."""

    reason: str


@dataclass(frozen=True)
class TimingFault:
    """Samples arrive, but not at their declared rate, so no rhythm in them can be trusted.

    The monitor is blind from here until a TimingFault with an empty `reason`, or another rate.
    """

    reason: str


@dataclass(frozen=True)
class Marker:
    """An annotation of a file, a trigger, or a marker of another program."""

    text: str
    t: float | None = None
    """Seconds of signal from the first sample, gaps included; None means at the next sample."""
    duration: float = 0.0
    stream: str = ""


def time_of(marker: Marker) -> float:
    """The time of a recording's marker, which always has one."""
    return float(marker.t or 0)


@dataclass(frozen=True)
class Notice:
    """Something a source wants on the record, such as a clock jump. It becomes a `system` event."""

    state: str
    reason: str


Item: TypeAlias = Chunk | Gap | Stall | TimingFault | Marker | Notice | StreamInfo
