"""Hears a monitor over LSL, on a thread of its own so that the task never waits for the network."""

import json
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any, Self

from rtmon.events import VIGILANCE_CODES
from rtmon.lsl import load_pylsl
from rtmon.lsl.inlet import Inlet, lsl_errors
from rtmon.lsl.listing import decoded
from rtmon.lsl.resolver import StreamResolver

_STATE_OF_CODE = {code: state for state, code in VIGILANCE_CODES.items()}
_SILENCE = 3.0


class MonitorListener:
    """Finds the monitor called `name`, whenever it starts, and finds it again if it restarts."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.connected = False
        self.found = threading.Event()
        """Set when it has first been reached."""
        self.changes: deque[tuple[str, float]] = deque()
        """Vigilance states not yet taken, with their signal times. A silent monitor is `no_signal`."""
        self.beats: deque[tuple[float, float]] = deque(maxlen=10_000)
        """Its heartbeats not yet taken, as (signal time, LSL time on this computer)."""
        self._state = ""
        self._lsl = load_pylsl()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="monitor listener", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        while outlets := self._find():
            with suppress(*lsl_errors()):
                self._listen(*map(Inlet, outlets))
            if self.connected and not self._closing.is_set():
                self._change("no_signal")
            self.connected = False

    def _find(self) -> list[Any]:
        """The monitor's outlets of events and metrics, once both are there; none if we close first."""
        resolver, names = StreamResolver(), (self.name, f"{self.name}-metrics")
        while not self._closing.wait(0.05):
            found = {decoded(info.name): info for info in resolver.streams().values()}
            if all(name in found for name in names):
                return [found[name] for name in names]
        return []

    def _listen(self, events: Inlet, metrics: Inlet) -> None:
        labels = metrics.description.get_channel_labels() or []
        self.connected = True
        self.found.set()
        # Events tell only of changes, so at first, and after a silence, the state comes from a heartbeat.
        knows_state, last_beat = False, time.monotonic()
        while not self._closing.is_set():
            for sample in events.lsl.pull_chunk(timeout=0.01, min_samples=1)[0]:
                if change := _vigilance(sample[0]):
                    self._change(*change)
                    knows_state = True
            for row, stamp in zip(*metrics.lsl.pull_chunk(), strict=True):
                last_beat = time.monotonic()
                self.beats.append((float(row[0]), stamp + metrics.offset(stamp, self._lsl.local_clock())))
                if not knows_state and "vigilance" in labels:
                    self._change(_STATE_OF_CODE.get(row[labels.index("vigilance")], "no_signal"))
                    knows_state = True
            if time.monotonic() - last_beat > _SILENCE:
                self._change("no_signal")
                knows_state = False

    def _change(self, state: str, t: float = 0.0) -> None:
        if state != self._state:
            self._state = state
            self.changes.append((state, t))


def _vigilance(text: bytes) -> tuple[str, float] | None:
    with suppress(ValueError, KeyError, TypeError):
        event = json.loads(text)
        if event["type"] == "vigilance" and event["state"] in VIGILANCE_CODES:
            return event["state"], float(event["t"])
    return None
