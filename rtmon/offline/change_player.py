"""Pushing a recording through a monitor while a run's changes of settings are made again."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from rtmon.monitor import Monitor
from rtmon.offline.reanalysis import Change
from rtmon.settings import Settings, validate
from rtmon.stream import Chunk, Gap, Item, StreamInfo

_ROUNDING_S = 1e-6
"""An event's time is rounded to this."""


class ChangePlayer:
    """Makes each change at its own sample. `on_setup` is called after each new stream or setting."""

    def __init__(self, monitor: Monitor, changes: Iterable[Change], on_setup: Callable[[], None]) -> None:
        self._monitor, self._on_setup = monitor, on_setup
        self._waiting = deque(changes)

    def push(self, item: Item) -> None:
        monitor = self._monitor
        if isinstance(item, Chunk | Gap | StreamInfo):
            self._make_changes(monitor.t)
        while isinstance(item, Chunk) and self._waiting:
            before = max(1, round((self._waiting[0].event.t - monitor.t) * monitor.info.sfreq))
            if before >= item.data.shape[1]:
                break
            monitor.push(item.part(0, before))
            item = item.part(before)
            self._make_changes(monitor.t)
        monitor.push(item)
        if isinstance(item, StreamInfo):
            self._on_setup()

    def finish(self) -> None:
        self._make_changes(math.inf)
        self._monitor.finish()

    def _make_changes(self, until: float) -> None:
        """Those of one moment are made as one, since some settings fit only together."""
        monitor, due = self._monitor, []
        values: dict[str, Any] = {}
        while self._waiting and self._waiting[0].event.t <= until + _ROUNDING_S:
            change = self._waiting.popleft()
            due.append(change.event)
            values |= change.values
        if values:
            monitor.change(validate(Settings, monitor.settings.model_dump() | values))
        for event in due:
            monitor.emit(event.type, event.state, event.reason, **event.details)
        if values and monitor.has_stream:
            self._on_setup()
