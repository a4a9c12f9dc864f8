"""A live run: the loop from a source through a Monitor to the outputs."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator
from rtmon.live.compilation import compilation_clock
from rtmon.live.connection import Connection
from rtmon.live.heartbeat import Heartbeat
from rtmon.live.load import LoadWatch
from rtmon.live.markers import MarkerListener
from rtmon.live.relay import Relay
from rtmon.lsl import lsl_clock
from rtmon.outputs.base import Output, RunInfo
from rtmon.outputs.group import OutputGroup
from rtmon.settings import Settings
from rtmon.source import LiveSource
from rtmon.stream import Item, Notice, Stall, StreamInfo

_LONGEST_ENDING_S = 5.0
_LOOK_EVERY_S = 0.001  # For new samples, between pieces of optional work.
_MARKERS_PER_STEP = 8  # So that samples wait for a flood of markers no longer than a millisecond or so.

OpenRecording = Callable[[RunInfo], Sequence[Output]]


class Session:
    """Call `warm_up` first, then `run`. The other public methods may be called from any thread.

    With `set_up`, the run only shows its signal until `record` is called.
    """

    def __init__(
        self,
        source: LiveSource,
        settings: Settings,
        outputs: Sequence[Output] = (),
        markers: MarkerListener | None = None,
        *,
        run_info: RunInfo | None = None,
        set_up: bool = False,
    ) -> None:
        self.source = source
        self.source_name: str | None = None
        """What the user typed, once the source has been switched."""
        self.run_info = run_info or RunInfo()
        self.recording = not set_up
        self._markers = markers
        self._clock = lsl_clock()
        self._outputs = OutputGroup(outputs)
        self._relay = Relay(source, settings, self._outputs, self._clock)
        self._load = LoadWatch()
        self._requests: deque[Callable[[], None]] = deque()
        self._stopping = False
        self._heartbeat = Heartbeat(self._outputs, self._clock)

    @property
    def settings(self) -> Settings:
        return self._relay.monitor.settings

    @property
    def estimators(self) -> Mapping[str, Estimator[Any]]:
        """The running estimators by name; none until the stream is known."""
        monitor = self._relay.monitor
        return monitor.estimators if monitor.has_stream else {}

    @property
    def n_samples(self) -> int:
        return self._relay.n_samples

    @property
    def lost_samples(self) -> int:
        return self._relay.lost_samples

    def add_output(self, output: Output) -> None:
        """Only before `run`. The session closes its outputs when it ends."""
        self._outputs.outputs.append(output)

    def record(self, **labels: str | None) -> None:
        """End the set-up. `participant`, `session` and `condition` replace those given at the start."""
        self._requests.append(partial(self._record, labels))

    def stop(self) -> None:
        self._stopping = True

    def mark(self, text: str, stream: str = "experimenter") -> None:
        """Put a marker at the present moment."""
        stamp = max(self._clock(), self._relay.newest_stamp)  # A fast replay stamps ahead of the clock.
        self._requests.append(lambda: self._relay.mark(stream, text, stamp))

    def emit(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Put an event on the record at the present moment."""
        self._requests.append(lambda: self._relay.monitor.emit(type, state, reason, **details))

    def log(self, state: str, reason: str, **details: Any) -> None:
        """Put something the experimenter did on the record, as a `setting` event."""
        self.emit("setting", state, reason, **details)

    def change(self, **changes: Any) -> None:
        """Change top-level settings and log that. Settings that do not fit are refused with an event."""
        self._requests.append(lambda: self._relay.change(changes))

    def switch(self, source: LiveSource, name: str) -> None:
        """Go on with another source in the same run."""
        self.log("source", f"the source is now {name}", value=name)
        self._requests.append(partial(self._switch, source, name))

    def run(
        self, duration: float | None = None, open_recording: OpenRecording = lambda _: ()
    ) -> Sequence[str]:
        """Until stopped, the source ends, or `duration` seconds have passed since the first recorded sample.

        `open_recording` makes the outputs that store the run, when recording begins.
        Returns the failures that came too late to be events.
        """
        self._open_recording = open_recording
        self._connection = Connection(self.source, self._clock)
        try:
            if self.recording:
                self._begin(self.run_info)
            with compilation_clock() as self._seconds_compiling:
                while not self._stopping and self._step() and not self._has_lasted(duration):
                    pass
            self._finish()
        except BaseException as error:
            if self.n_samples or not isinstance(error, RtmonError):  # Bad input at the start is no crash.
                self._announce_crash(error)
            raise
        finally:
            self._outputs.tell("close")
            self._connection.close()
        return [notice.reason for notice in self._outputs.notices]

    def _begin(self, run_info: RunInfo) -> None:
        """From a fresh monitor, so that analysing the recording gives the same results."""
        self._outputs.outputs += self._open_recording(run_info)
        self.run_info, self.recording = run_info, True
        self._outputs.begin(run_info)
        self._relay = self._relay.restarted()
        for item in self._connection.present_state():
            self._take(item)

    def _has_lasted(self, duration: float | None) -> bool:
        return self.recording and duration is not None and self._clock() - self._relay.started_at >= duration

    def _step(self) -> bool:
        """A little optional work, then whatever has arrived: new samples never wait long."""
        monitor, started, n_before = self._relay.monitor, self._work_clock(), self.n_samples
        while has_work := monitor.work(overloaded=self._load.overloaded):
            if self._work_clock() - started > _LOOK_EVERY_S:
                break
        work = self._work_clock() - started
        if not has_work:
            self._send_status()
        is_busy = has_work or self._has_markers_to_take()
        items = self._connection.poll(0.0) if is_busy else self._connection.wait(monitor.samples_until_due)
        if items is None:
            return False
        started = self._work_clock()
        for item in items:
            self._take(self._relay.in_run_time(item))
        if monitor.has_stream:
            signal = (self.n_samples - n_before) / monitor.info.sfreq
            if notice := self._load.add(work + self._work_clock() - started, signal):
                self._take(notice)
        self._serve_requests(_MARKERS_PER_STEP)
        if self._heartbeat.is_overdue:
            self._send_status()
        return True

    def _work_clock(self) -> float:
        """It stands still while a kernel compiles, which happens only once and so is no overload."""
        return perf_counter() - self._seconds_compiling()

    def _finish(self) -> None:
        """A run that ends while it is behind still records all that had arrived."""
        self.stop()
        items = deque(map(self._relay.in_run_time, self._connection.unread()))
        deadline = self._clock() + _LONGEST_ENDING_S
        while items and self._clock() < deadline:
            self._take(items.popleft())
        if items:
            self._take(Notice("behind", "the run ended while behind; the rest is recorded, but not analysed"))
        for item in items:
            self._outputs.tell("item", item)
        self._serve_requests(len(self._markers.heard) if self._markers else 0)
        self._relay.monitor.finish()

    def _announce_crash(self, error: BaseException) -> None:
        reason = f"the monitor has stopped on an error: {error!r}"
        for item in (Stall(reason), Notice("crashed", reason)):
            with suppress(Exception):  # The first error is the one to show.
                self._take(item)

    def _take(self, item: Item) -> None:
        try:
            self._relay.take(item)
        except RtmonError as error:
            if not isinstance(item, StreamInfo) or not self._relay.monitor.has_stream:
                raise
            for told in self._connection.reconnect(f"the stream no longer fits the settings: {error}"):
                self._relay.take(told)

    def _has_markers_to_take(self) -> bool:
        return bool(self._markers and self._markers.heard) and (self._stopping or self._relay.takes_markers)

    def _serve_requests(self, most_markers: int) -> None:
        if self._markers and self._has_markers_to_take():
            for _ in range(min(most_markers, len(self._markers.heard))):
                self._relay.hear(self._markers.heard.popleft())
        while self._requests:
            self._requests.popleft()()
        while self._outputs.notices:
            self._take(self._outputs.notices.popleft())

    def _record(self, changed: Mapping[str, str | None]) -> None:
        if self.recording or self._stopping:
            return
        labels = {key: text for key, text in {**self.run_info.labels, **changed}.items() if text}
        try:
            self._begin(replace(self.run_info, labels=labels))
        except RtmonError as error:
            self.log("refused", str(error))

    def _switch(self, source: LiveSource, name: str) -> None:
        self.source, self.source_name = source, name
        self._relay.switch(source)
        for item in self._connection.reconnect("changing to another source", source):
            self._take(item)

    def _send_status(self) -> None:
        self._heartbeat.send_if_due(self._relay, self._connection, self._load.load, self.recording)
