"""Handing items to a Monitor and to the outputs alike, on one time axis that starts at zero."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rtmon.errors import RtmonError
from rtmon.events import Row
from rtmon.live.alignment import Alignment
from rtmon.live.connection import WATCHDOG_S
from rtmon.live.markers import HeardMarker, HeardNumbers
from rtmon.live.playback import Playback
from rtmon.monitor import Monitor
from rtmon.outputs.base import Setup
from rtmon.outputs.group import OutputGroup
from rtmon.settings import Settings, validate
from rtmon.source import LiveSource
from rtmon.stream import Chunk, Gap, Item, Marker, Notice, StreamInfo

_MOST_MARKERS_AHEAD = 10_000


class Relay:
    """Whatever goes into its monitor also goes to the outputs, so a recording holds what the monitor met."""

    def __init__(
        self, source: LiveSource, settings: Settings, outputs: OutputGroup, clock: Callable[[], float]
    ) -> None:
        self.monitor = Monitor(None, settings, on_event=partial(outputs.tell, "event"), on_row=self._send_row)
        self.n_samples = self.lost_samples = 0
        self.started_at = clock()
        """When the first sample came; until then, when the waiting began."""
        self.latency = math.nan
        self.row_sent = False
        self._source, self._outputs, self._clock = source, outputs, clock
        self._alignment = Alignment()
        self._hold_markers_until = 0.0
        self._source_start: float | None = 0.0  # Our `t` at the source's own zero, once that is known.
        self._source_markers: deque[Marker] = deque(maxlen=_MOST_MARKERS_AHEAD)

    def restarted(self) -> "Relay":
        """A fresh one that goes on with the same source and settings, and whose `t` is zero now."""
        fresh, t = Relay(self._source, self.monitor.settings, self._outputs, self._clock), self.monitor.t
        fresh._source_start = None if self._source_start is None else self._source_start - t
        for marker in self._source_markers:  # A file gives its markers ahead of their time.
            if marker.t is not None and marker.t > t:
                fresh.take(replace(marker, t=marker.t - t))
        return fresh

    @property
    def takes_markers(self) -> bool:
        """A marker that comes just before the first samples waits for them, since their stamps place it."""
        return bool(self.n_samples) or self._clock() > self._hold_markers_until

    @property
    def newest_stamp(self) -> float:
        """Of the newest sample, on this computer's LSL clock; NaN before the first."""
        return self._alignment.newest_stamp

    def switch(self, source: LiveSource) -> None:
        self._source, self._source_start = source, None if self.n_samples or self._source_start != 0 else 0.0

    def in_run_time(self, item: Item) -> Item:
        """A source counts its markers' times from its own start, which after a switch follows the outage."""
        if self._source_start is None and isinstance(item, Gap):
            self._source_start = self.monitor.t + item.n_samples / self.monitor.info.sfreq
        if isinstance(item, Marker) and item.t is not None:
            item = replace(item, t=max(0.0, item.t + self._source_start)) if self._source_start else item
            self._source_markers.append(item)
        return item

    def take(self, item: Item) -> None:
        if isinstance(item, StreamInfo):
            self._take_info(item)
            return
        if isinstance(item, Marker) and item.t is None:
            item = replace(item, t=self.monitor.t)
        self.monitor.push(item, defer=True)
        self._outputs.tell("item", item)
        if isinstance(item, Chunk):
            now = self._clock()
            self.started_at = self.started_at if self.n_samples else now
            self.n_samples += item.data.shape[1]
            self._alignment.follow(item, self.monitor.t - 1 / self.monitor.info.sfreq, now)
            self.latency = now - self._alignment.newest_stamp
        elif isinstance(item, Gap):
            self.lost_samples += item.n_samples

    def mark(self, stream: str, text: str, stamp: float) -> None:
        """Take a marker with a stamp on this computer's LSL clock."""
        t = self._alignment.signal_time(stamp, self._speed) if self._alignment.has_samples else self.monitor.t
        self._outputs.tell("lsl_marker", stream, text, stamp)
        self.take(Marker(text, round(max(0.0, t), 6), stream=stream))

    def hear(self, heard: HeardMarker | HeardNumbers | Notice) -> None:
        """Take what came from another program's stream."""
        if isinstance(heard, Notice):
            self.take(heard)
        elif isinstance(heard, HeardMarker):
            stamp = self._alignment.on_lsl_clock(heard.stream, heard.stamp, heard.arrived)
            self.mark(heard.stream, heard.text, stamp)
        elif self._alignment.has_samples:  # Numbers from before the signal have no time in it.
            stamps = self._alignment.all_on_lsl_clock(heard.stream.name, heard.stamps, heard.arrived)
            t = np.round(self._alignment.signal_time(stamps, self._speed), 6)
            self._outputs.tell("numbers", heard.stream, heard.values, stamps, t)
        while self._alignment.notices:
            self.take(self._alignment.notices.pop())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change top-level settings and log that. Settings that do not fit are refused with an event."""
        monitor = self.monitor
        try:
            monitor.change(validate(Settings, {**monitor.settings.model_dump(), **changes}))
        except RtmonError as error:
            self.take(Notice("setting_refused", str(error)))
            return
        for name, value in monitor.settings.model_dump(mode="json", include=set(changes)).items():
            monitor.emit("setting", name, f"{name} is now {value}", value=value)
        self._send_setup()

    def _send_setup(self) -> None:
        if self.monitor.has_stream:
            self._outputs.tell("setup", Setup.of(self.monitor))

    @property
    def _speed(self) -> float:
        return self._source.speed if isinstance(self._source, Playback) else 1.0

    def _take_info(self, info: StreamInfo) -> None:
        before = self.monitor.info if self.monitor.has_stream else None
        self._hold_markers_until = self._clock() + WATCHDOG_S
        self.monitor.push(info, defer=True)
        if self.monitor.info is not before:
            self._outputs.tell("item", self.monitor.info)
            self._send_setup()

    def _send_row(self, row: Row) -> None:
        self._outputs.tell("row", row)
        self.row_sent = True
