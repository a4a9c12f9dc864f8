"""The Monitor: chunks go in, events and rows of metrics come out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rtmon.engine.intake import Intake
from rtmon.engine.journal import Journal
from rtmon.estimators.base import Estimator
from rtmon.estimators.registry import Chosen
from rtmon.events import Column, Event, Row
from rtmon.settings import Settings, load_settings
from rtmon.stream import Array, Chunk, Item, StreamInfo


class Monitor:
    """Watches one stream. It has no clock, thread, socket or file: time is counted in samples.

    So the same samples give the same events and rows however they are chunked and however fast they come.

        monitor = Monitor(StreamInfo(sfreq=250, ch_names=["O1", "O2"]))
        for event in monitor.push(microvolts):  # (channels, samples)
            print(event.t, event.type, event.state, event.reason)

    `on_event` hears each event the moment it is known, before any less urgent work. `on_row` gets the metrics
    of each hop. With `info=None` the monitor waits for a StreamInfo among the items. `estimators` names
    classes to run, each with its settings, in place of those that the settings turn on.
    """

    def __init__(
        self,
        info: StreamInfo | None,
        settings: Settings | None = None,
        *,
        on_event: Callable[[Event], None] | None = None,
        on_row: Callable[[Row], None] | None = None,
        estimators: Chosen | None = None,
    ) -> None:
        self._journal = Journal(on_event)
        self._intake = Intake(settings or load_settings(), self._journal, on_row, estimators)
        if info is not None:
            self._intake.take(info)

    @property
    def has_stream(self) -> bool:
        """Whether a stream has been described. `info`, `channels`, `columns` and `quality` need one."""
        return self._intake.engine is not None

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
        """For each channel of the stream: ok, mains, out_of_range, flat, railed, invalid or not_eeg."""
        return self._intake.running_engine().health.quality.states

    @property
    def vigilance(self) -> str:
        return self._journal.vigilance

    @property
    def samples_until_due(self) -> int:
        """How many more samples it takes before the monitor has anything to do."""
        return self._intake.engine.samples_until_due if self._intake.engine else 1

    @property
    def estimators(self) -> Mapping[str, Estimator[Any]]:
        """The running estimators by name."""
        return {each.estimator.name: each.estimator for each in self._intake.running_engine().scheduled}

    def push(self, item: Array | Item, *, defer: bool = False) -> list[Event]:
        """Take (channels, samples) in microvolts, or any other item of a stream, and return its events.

        With `defer`, rows and the estimators that only fill columns are left for `work`, so that a live
        loop can look for new samples first. They are never left for more than two seconds of signal.
        """
        self._intake.take(item if isinstance(item, Item) else Chunk(np.asarray(item, dtype=float)))
        if not defer and self._intake.engine:
            self._intake.engine.skip_optional = False
            self._intake.engine.catch_up()
        return self._journal.take()

    def work(self, *, overloaded: bool = False) -> bool:
        """Do one piece of deferred work, and say whether there was any.

        While a loop reports that it is `overloaded`, the estimators that only fill columns are skipped.
        """
        engine = self._intake.engine
        if engine is None:
            return False
        engine.skip_optional = overloaded
        return engine.work()

    def change(self, settings: Settings) -> None:
        """Go on with other settings. If they do not fit the stream, RtmonError is raised and the old stay."""
        self._intake.change(settings)

    def emit(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Add an event of your own at the present time, such as something the experimenter did."""
        self._journal.emit(self.t, type, state, reason, details)

    def finish(self) -> list[Event]:
        """End the stream: do all deferred work, and report the markers that lie beyond the last sample."""
        self._intake.finish()
        while self.work():
            pass
        return self._journal.take()

    def run(self, items: Iterable[Array | Item]) -> Iterator[Event]:
        """Push a whole stream, such as a Recording, and yield its events."""
        for item in items:
            yield from self.push(item)
        yield from self.finish()
