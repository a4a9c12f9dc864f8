"""What a run tells its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtmon.events import Column, Event, Row
from rtmon.monitor import Monitor
from rtmon.settings import Settings
from rtmon.stream import Item, StreamInfo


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


class Output:
    """Hears a run. Override what you need; an exception is reported as an event and stops nothing else."""

    name = "output"

    def setup(self, setup: Setup) -> None:
        pass

    def item(self, item: Item) -> None:
        """Everything that went into the monitor, in order. Live runs only."""

    def lsl_marker(self, stream: str, text: str, stamp: float) -> None:
        """Another program's marker with its own stamp; it also arrives as an item and an event."""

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
