"""A live run: the loop from a source through a Monitor to the outputs."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from rtmon.errors import RtmonError
from rtmon.events import Row
from rtmon.live.connection import WATCHDOG_S, Connection
from rtmon.live.load import LoadWatch
from rtmon.live.markers import MarkerListener
from rtmon.live.playback import Playback
from rtmon.lsl import lsl_clock
from rtmon.monitor import Monitor
from rtmon.outputs.base import Output, Setup, Status
from rtmon.outputs.group import OutputGroup
from rtmon.settings import Settings, validate
from rtmon.source import LiveSource
from rtmon.stream import Chunk, Gap, Item, Marker, Notice, StreamInfo

_POLL_S = 0.05
_STATUS_EVERY_S = 0.25
_LONGEST_ENDING_S = 5.0


class Session:
    """Call `warm_up` first, then `run`. The other public methods may be called from any thread."""

    def __init__(
        self,
        source: LiveSource,
        settings: Settings,
        outputs: Sequence[Output] = (),
        markers: MarkerListener | None = None,
    ) -> None:
        self.source = source
        self.n_samples = self.lost_samples = 0
        self._markers = markers
        self._clock = lsl_clock()
        self._outputs = OutputGroup(outputs)
        self._monitor = Monitor(
            None, settings, on_event=partial(self._outputs.tell, "event"), on_row=self._send_row
        )
        self._load = LoadWatch()
        self._requests: deque[Callable[[], None]] = deque()
        self._stopping = False
        self._newest_stamp = self._latency = math.nan
        self._status_at = self._first_sample_at = self._hold_markers_until = 0.0
        self._row_sent = False
        self._source_start: float | None = 0.0

    @property
    def settings(self) -> Settings:
        return self._monitor.settings

    def add_output(self, output: Output) -> None:
        """Only before `run`. The session closes its outputs when it ends."""
        self._outputs.outputs.append(output)

    def stop(self) -> None:
        self._stopping = True

    def mark(self, text: str, stream: str = "experimenter") -> None:
        """Put a marker at the present moment."""
        self._requests.append(partial(self._take_marker, stream, text, self._clock()))

    def log(self, state: str, reason: str, **details: Any) -> None:
        """Put something the experimenter did on the record, as a `setting` event."""
        self._requests.append(partial(self._monitor.emit, "setting", state, reason, **details))

    def change(self, **changes: Any) -> None:
        """Change top-level settings and log that. Settings that do not fit are refused with an event."""
        self._requests.append(partial(self._change, changes))

    def switch(self, source: LiveSource, name: str) -> None:
        """Go on with another source in the same run."""
        self.log("source", f"the source is now {name}", value=name)
        self._requests.append(partial(self._switch, source))

    def run(self, duration: float | None = None) -> Sequence[str]:
        """Until stopped, the source ends, or `duration` seconds have passed since the first sample.

        Returns the failures that came too late to be events.
        """
        self._connection = Connection(self.source, self._clock)
        self._first_sample_at = self._clock()  # Waiting in vain also ends.
        try:
            while not self._stopping and self._step():
                if duration is not None and self._clock() - self._first_sample_at >= duration:
                    break
            self.stop()
            self._take_unread()
            self._serve_requests()
            self._monitor.finish()
        finally:
            self._outputs.tell("close")
            self._connection.close()
        return [notice.reason for notice in self._outputs.notices]

    def _step(self) -> bool:
        """One piece of optional work at most, then whatever has arrived: new samples never wait long."""
        started, n_before = perf_counter(), self.n_samples
        worked = self._monitor.work(overloaded=self._load.overloaded)
        work = perf_counter() - started
        if not worked:
            self._send_status()
        items = self._connection.poll(0.0 if worked else _POLL_S)
        if items is None:
            return False
        started = perf_counter()
        for item in items:
            self._take(item if self._source_start == 0 else self._shifted(item))
        if self._monitor.has_stream:
            signal = (self.n_samples - n_before) / self._monitor.info.sfreq
            if notice := self._load.add(work + perf_counter() - started, signal):
                self._take(notice)
        self._serve_requests()
        if self._clock() - self._status_at > 2 * _STATUS_EVERY_S:  # Never idle, yet the outputs must flush.
            self._send_status()
        return True

    def _take_unread(self) -> None:
        """A run that ends while it is behind still records all that had arrived."""
        items = deque(map(self._shifted, self._connection.unread()))
        deadline = self._clock() + _LONGEST_ENDING_S
        while items and self._clock() < deadline:
            self._take(items.popleft())
        if items:
            self._take(Notice("behind", "the run ended while behind; the rest is recorded, but not analysed"))
        for item in items:
            self._outputs.tell("item", item)

    def _take(self, item: Item) -> None:
        if isinstance(item, StreamInfo):
            self._take_info(item)
            return
        if isinstance(item, Marker) and item.t is None:
            item = replace(item, t=self._monitor.t)
        self._monitor.push(item, defer=True)
        self._outputs.tell("item", item)
        if isinstance(item, Chunk):
            now = self._clock()
            self._first_sample_at = self._first_sample_at if self.n_samples else now
            self.n_samples += item.data.shape[1]
            self._newest_stamp = item.lsl_time(-1)
            self._latency = now - self._newest_stamp
        elif isinstance(item, Gap):
            self.lost_samples += item.n_samples

    def _shifted(self, item: Item) -> Item:
        """A source that was switched to counts its markers' times from its own start, after the outage."""
        if self._source_start is None and isinstance(item, Gap):
            self._source_start = self._monitor.t + item.n_samples / self._monitor.info.sfreq
        if isinstance(item, Marker) and item.t is not None:
            return replace(item, t=item.t + (self._source_start or 0.0))
        return item

    def _take_info(self, info: StreamInfo) -> None:
        before = self._monitor.info if self._monitor.has_stream else None
        self._hold_markers_until = self._clock() + WATCHDOG_S
        try:
            self._monitor.push(info, defer=True)
        except RtmonError as error:
            if before is None:
                raise
            for item in self._connection.reconnect(f"the stream no longer fits the settings: {error}"):
                self._take(item)
        if self._monitor.info is not before:
            self._outputs.tell("item", self._monitor.info)
            self._send_setup()

    def _take_marker(self, stream: str, text: str, stamp: float) -> None:
        t = self._monitor.t
        if self._monitor.has_stream and not math.isnan(self._newest_stamp):
            speed = self.source.speed if isinstance(self.source, Playback) else 1.0
            t = max(0.0, t - 1 / self._monitor.info.sfreq + (stamp - self._newest_stamp) * speed)
        self._outputs.tell("lsl_marker", stream, text, stamp)
        self._take(Marker(text, round(t, 6), stream=stream))

    def _serve_requests(self) -> None:
        # A marker that comes just before the first samples waits for them, since their stamps place it.
        if self._markers and (self.n_samples or self._stopping or self._clock() > self._hold_markers_until):
            while self._markers.heard:
                self._take_marker(*self._markers.heard.popleft())
        while self._requests:
            self._requests.popleft()()
        while self._outputs.notices:
            self._take(self._outputs.notices.popleft())

    def _change(self, changes: dict[str, Any]) -> None:
        try:
            self._monitor.change(validate(Settings, {**self.settings.model_dump(), **changes}))
        except RtmonError as error:
            self._take(Notice("setting_refused", str(error)))
            return
        for name, value in self.settings.model_dump(mode="json", include=set(changes)).items():
            self._monitor.emit("setting", name, f"{name} is now {value}", value=value)
        self._send_setup()

    def _switch(self, source: LiveSource) -> None:
        self.source, self._source_start = source, None if self.n_samples else 0.0
        for item in self._connection.reconnect("changing to another source", source):
            self._take(item)

    def _send_setup(self) -> None:
        if (monitor := self._monitor).has_stream:
            self._outputs.tell("setup", Setup.of(monitor))

    def _send_row(self, row: Row) -> None:
        self._outputs.tell("row", row)
        self._row_sent = True

    def _send_status(self) -> None:
        """If possible right after a row: the slow outputs then do their work while no decision is due."""
        row_sent, self._row_sent = self._row_sent, False
        now = self._clock()
        if now - self._status_at < _STATUS_EVERY_S * (0.6 if row_sent else 1.2):
            return
        self._status_at = now
        receiving = self._connection.receiving
        status = Status(
            t=self._monitor.t,
            vigilance=self._monitor.vigilance,
            receiving=receiving,
            quality=self._monitor.quality if self._monitor.has_stream else (),
            latency=self._latency if receiving and self._latency >= 0 else None,
            lost_samples=self.lost_samples,
            load=self._load.load,
            failed_outputs=tuple(self._outputs.failed),
        )
        self._outputs.tell("status", status)
