"""What a run tells its outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rtmon.events import Column, Event, Row
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.monitor import Monitor
from rtmon.settings import Settings
from rtmon.stream import Array, Item, StreamInfo


@dataclass(frozen=True)
class RunInfo:
    """Whose run it is, and where it goes."""

    monitor: str = "rtmon"
    """The name that the monitor's outlets have."""
    folder: Path | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """Those of `participant`, `session` and `condition` that were given."""


@dataclass(frozen=True)
class Setup:
    """What is being monitored. Sent once the stream is known, and again when it or the settings change."""

    info: StreamInfo
    settings: Settings
    channels: Sequence[str]
    """The monitored channels, best first."""
    columns: Sequence[Column]

    @classmethod
    def of(cls, monitor: Monitor) -> "Setup":
        return cls(monitor.info, monitor.settings, monitor.channels, monitor.columns)


@dataclass(frozen=True)
class Status:
    """The health of a live run. Sent four times a second, signal or not."""

    t: float
    vigilance: str
    receiving: bool
    """False while the run waits for its source, or the source is silent."""
    quality: Sequence[str]
    """The state of each channel of the stream."""
    latency: float | None
    """Seconds from the newest sample's stamp until it had been judged."""
    lost_samples: int
    load: float
    """Seconds of work per second of signal."""
    failed_outputs: Sequence[str]
    recording: bool = True
    """False during set-up."""
    warning: str = ""
    """What is doubtful about the rate at which samples come, for as long as it is."""


class OutputWarning(Exception):
    """Raised by an output that has not failed, to put a `system` event on the record."""

    def __init__(self, state: str, reason: str) -> None:
        super().__init__(reason)
        self.state = state


class Output:
    """Hears a run. Override what you need; an exception is reported as an event and stops nothing else."""

    name = "output"
    hears_set_up = True
    """If not, all it hears before `begin` is a status that says `no_signal`."""

    def begin(self, run: RunInfo) -> None:
        """Recording begins, and `t` counts from 0. What came before was set-up. Live runs only."""

    def setup(self, setup: Setup) -> None:
        pass

    def item(self, item: Item) -> None:
        """Everything that went into the monitor, in order. Live runs only."""

    def lsl_marker(self, stream: str, text: str, stamp: float) -> None:
        """Another program's marker with its own stamp; it also arrives as an item and an event."""

    def numbers(self, stream: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        """(channels, samples) of another stream, with their LSL stamps and their times in the signal."""

    def event(self, event: Event) -> None:
        pass

    def row(self, row: Row) -> None:
        pass

    def status(self, status: Status) -> None:
        pass

    def flush(self) -> None:
        """Make what has been heard safe against a crash."""

    def close(self) -> None:
        pass
