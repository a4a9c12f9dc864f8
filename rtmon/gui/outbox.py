"""What the window has not yet heard. It is bounded, so a frozen window costs the run nothing."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from rtmon.events import Event, Row
from rtmon.gui.messages import Switches, TimedSamples, Update
from rtmon.outputs.base import Output, RunInfo, Setup, Status
from rtmon.stream import Chunk, Gap, Item, StreamInfo

KEPT_S = 30.0
MOST_ROWS = 7200
MOST_EVENTS = 5000
FREQUENT_TYPES = ("marker", "wave", "hypnagogic")
_PER_UPDATE = 200  # Pickling holds the interpreter, so a backlog leaves in small parts.

T = TypeVar("T")


class Outbox(Output):
    """The oldest samples, rows and events give way. A flood of markers cannot push out an alarm."""

    name = "dashboard"

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.ready = threading.Event()
        """Set while there is something worth sending."""
        self._lock = threading.Lock()
        self._clock = clock
        self._began = False
        self._forget()

    def _forget(self) -> None:
        self._blind_since: float | None = 0.0
        """In signal time."""
        self._moved_at = self._clock()
        """When signal time last moved on."""
        self._info: StreamInfo | None = None
        self._new_setup: Setup | None = None
        self._status: Status | None = None
        self._verdict: Event | None = None
        self._t = 0.0
        self._pieces: deque[TimedSamples] = deque()
        self._rows: deque[Row] = deque(maxlen=MOST_ROWS)
        self._rare: deque[Event] = deque(maxlen=MOST_EVENTS)
        self._frequent: deque[Event] = deque(maxlen=MOST_EVENTS)

    def begin(self, run: RunInfo) -> None:
        with self._lock:
            self._forget()
            self._began = True

    def setup(self, setup: Setup) -> None:
        with self._lock:
            if setup.info != self._info:
                self._pieces.clear()
            self._new_setup, self._info = setup, setup.info

    def item(self, item: Item) -> None:
        if self._info is None:
            return
        if isinstance(item, Chunk):
            with self._lock:
                while self._pieces and self._t - self._pieces[0].t > KEPT_S:
                    self._pieces.popleft()
                self._pieces.append(TimedSamples(self._t, item.data))
            self._t += item.data.shape[1] / self._info.sfreq
        elif isinstance(item, Gap):
            self._t += item.n_samples / self._info.sfreq

    def event(self, event: Event) -> None:
        (self._frequent if event.type in FREQUENT_TYPES else self._rare).append(event)
        if event.type == "vigilance":
            self._verdict = event
            if event.state != "no_signal":
                self._blind_since = None
            elif self._blind_since is None:  # A new reason does not start the count again.
                self._blind_since = event.t
        if event.type in ("vigilance", "intent"):  # The participant's feedback must not wait either.
            self.ready.set()

    def row(self, row: Row) -> None:
        self._rows.append(row)

    def status(self, status: Status) -> None:
        # Only alerts are sent at once. The rest waits for a status, which comes when a hop's work is done.
        if self._status and status.t != self._status.t:
            self._moved_at = self._clock()
        self._status, self._t = status, status.t
        self.ready.set()

    def take(self, switches: Switches) -> Update:
        """The next update; for the sending thread."""
        self.ready.clear()
        with self._lock:
            setup, self._new_setup = self._new_setup, None
            began, self._began = self._began, False
            info, status, verdict, blind_s = self._info, self._status, self._verdict, self._blind_s()
            pieces, rows = _oldest(self._pieces), _oldest(self._rows)
            events = [*_oldest(self._rare), *_oldest(self._frequent)]
        events.sort(key=lambda event: event.t)
        if max(len(pieces), len(rows), len(events)) >= _PER_UPDATE:
            self.ready.set()
        joined = _joined(pieces, info.sfreq) if info else []
        return Update(status, verdict, switches, setup, joined, rows, events, began, blind_s)

    def _blind_s(self) -> float:
        since, status = self._blind_since, self._status
        if since is None or status is None:
            return 0.0
        return max(0.0, status.t - since) + (0.0 if status.receiving else self._clock() - self._moved_at)


def _oldest(queue: deque[T]) -> list[T]:
    return [queue.popleft() for _ in range(min(len(queue), _PER_UPDATE))]


def _joined(pieces: list[TimedSamples], sfreq: float) -> list[TimedSamples]:
    """One piece for each unbroken stretch."""
    stretches: list[list[TimedSamples]] = []
    end = -1.0
    for piece in pieces:
        if abs(piece.t - end) > 0.5 / sfreq:
            stretches.append([])
        stretches[-1].append(piece)
        end = piece.t + piece.data.shape[1] / sfreq
    return [
        TimedSamples(
            stretch[0].t, np.concatenate([piece.data for piece in stretch], axis=1, dtype=np.float32)
        )
        for stretch in stretches
    ]
