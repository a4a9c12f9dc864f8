"""The Monitor: chunks go in, events and rows of metrics come out."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from rtmon.events import Column, Event, Row
from rtmon.intake import Intake
from rtmon.journal import Journal
from rtmon.settings import Settings, load_settings
from rtmon.stream import Array, Chunk, Item, StreamInfo


class Monitor:
    """Watches one stream. It has no clock, thread, socket or file: time is counted in samples.

    So the same samples give the same events and rows however they are chunked and however fast they come.

        monitor = Monitor(StreamInfo(sfreq=250, ch_names=["O1", "O2"]))
        for event in monitor.push(microvolts):  # (channels, samples)
            print(event.t, event.type, event.state, event.reason)

    `on_event` hears each event the moment it is known, before any less urgent work. `on_row` gets the metrics
    of each hop.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: Settings | None = None,
        *,
        on_event: Callable[[Event], None] | None = None,
        on_row: Callable[[Row], None] | None = None,
    ) -> None:
        self._journal = Journal(on_event)
        self._intake = Intake(settings or load_settings(), self._journal, on_row)
        self._intake.take(info)

    @property
    def info(self) -> StreamInfo:
        """The stream, with the channel names of the settings."""
        return self._intake.running_engine().info

    @property
    def settings(self) -> Settings:
        return self._intake.settings

    @property
    def t(self) -> float:
        """Seconds of signal so far, gaps included."""
        return self._intake.t

    @property
    def channels(self) -> Sequence[str]:
        """The monitored channels, best first."""
        return self._intake.running_engine().channels

    @property
    def columns(self) -> Sequence[Column]:
        """The metrics in each row."""
        return tuple(self._intake.running_engine().columns)

    @property
    def quality(self) -> Sequence[str]:
        """For each channel of the stream: ok, mains, out_of_range, flat, railed or invalid."""
        return self._intake.running_engine().quality_check.quality.states

    @property
    def vigilance(self) -> str:
        return self._journal.vigilance

    def push(self, item: Array | Item) -> list[Event]:
        """Take (channels, samples) in microvolts, or any other item of a stream, and return its events."""
        self._intake.take(item if isinstance(item, Item) else Chunk(np.asarray(item, dtype=float)))
        self._intake.running_engine().catch_up()
        return self._journal.take()

    def run(self, items: Iterable[Array | Item]) -> Iterator[Event]:
        """Push a whole stream, such as a Recording, and yield its events."""
        for item in items:
            yield from self.push(item)
        self._intake.release_markers()
        yield from self._journal.take()
