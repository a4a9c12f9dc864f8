"""What passes between the monitor's process and the window's, pickled, over a private pipe."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from rtmon.events import Event, Row
from rtmon.outputs.base import RunInfo, Setup, Status
from rtmon.stream import Array

Send: TypeAlias = Callable[..., None]
"""Takes the name of a method of `Remote`, and its arguments."""


class TimedSamples(NamedTuple):
    """Samples as (channels, samples), and the run's time at their start."""

    t: float
    data: Array


class Position(NamedTuple):
    """Where a file's playback stands, in seconds of the recording."""

    seconds: float
    duration: float
    speed: float
    paused: bool


class Switches(NamedTuple):
    """What the controls show and act on, apart from the settings."""

    sound: str = "off"
    """One of on, acknowledged, muted, missing (no audio device) and off."""
    playback: Position | None = None
    run_info: RunInfo = RunInfo()


@dataclass(frozen=True)
class Update:
    """The run's present state, and what has happened since the last update."""

    status: Status | None
    verdict: Event | None
    """The last vigilance event."""
    switches: Switches
    setup: Setup | None = None
    """Only when it has changed."""
    pieces: Sequence[TimedSamples] = ()
    rows: Sequence[Row] = ()
    events: Sequence[Event] = ()
    began: bool = False
    """Whether recording has begun since the last update, so that time counts from 0 again."""
    blind_s: float = 0.0
    """For how long the state has been `no_signal`. Signal time cannot tell: it stands still in a stall."""


class SourceChoice(NamedTuple):
    text: str
    """As it would be typed after `rtmon run`."""
    description: str
    serial_port: str = ""


@dataclass(frozen=True)
class Tools:
    """What the command line lends to the window. The functions run there, so they must be module-level."""

    folder: Path | None
    """The run folder."""
    find_sources: Callable[[], Sequence[SourceChoice]]
    calibrate: Callable[[Setup, Array, Array, Path], str]
    """Fits the samples with eyes open and closed, saves the file, and returns a sentence on the result."""
    beside_task: bool = False
    """Whether to leave room on the screen for the task's window."""


def write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def read_all(pipe: IO[bytes]) -> Iterator[Any]:
    """Each message until the other side has gone, which it may do in the middle of one."""
    while True:
        try:
            yield pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
