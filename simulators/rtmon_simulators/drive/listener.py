"""Hears a monitor over LSL, on a thread of its own so that the task never waits for the network."""

import math
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from rtmon.events import VIGILANCE_CODES
from rtmon.io.limits import parse_json
from rtmon.lsl import load_pylsl
from rtmon.lsl.inlet import Inlet, lsl_errors
from rtmon.lsl.listing import Listing
from rtmon.lsl.resolver import StreamResolver

_STATE_OF_CODE = {code: state for state, code in VIGILANCE_CODES.items()}
_SILENCE_S = 3.0
_STILL_LISTED_S = 3.0  # A closed outlet stays among the resolver's results for less than this.
_ALL_ANSWERED_S = 0.6  # By then a second monitor of the name has answered too, also among KnownPeers.
_CLOCK_TIMEOUT_S = 2.0


class MonitorListener:
    """Finds the monitor called `name`, whenever it starts, and finds it again if it restarts.

    A restart is a monitor of that name, on the same computer, that opened after the first was last heard.
    Any other is another participant's, and is never followed.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.connected = False
        self.waiting = False
        """Whether the monitor is still in set-up, or has had no EEG yet; its time then stands at 0."""
        self.ambiguous = False
        """Whether several monitors have the name, so that none is followed."""
        self.found = threading.Event()
        """Set when it has first been reached."""
        self.changes: deque[tuple[str, float]] = deque()
        """Vigilance states not yet taken, with their signal times. A silent monitor is `no_signal`."""
        self.beats: deque[tuple[float, float]] = deque(maxlen=10_000)
        """Its heartbeats not yet taken, as (signal time, LSL time on this computer)."""
        self._state = ""
        self._host: str | None = None
        self._followed: set[str] = set()
        """The uids of the outlets last listened to, which a break in the network does not change."""
        self._heard_at = -math.inf
        self._opened_at: dict[str, float] = {}
        """By uid, and like `_heard_at` on this computer's LSL clock."""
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
                self._listen(outlets)
            if self.connected and not self._closing.is_set():
                self._change("no_signal")
            self.connected = False

    def _find(self) -> list[Listing]:
        """The outlets of events and metrics, once there is exactly one of each; none if we close first."""
        resolver, names = StreamResolver(monitors=True), (self.name, f"{self.name}-metrics")
        clear_at = time.monotonic()
        self._closing.wait(_ALL_ANSWERED_S)
        while not self._closing.wait(0.05):
            listed = resolver.streams().values()
            events, metrics = (
                [outlet for outlet in listed if outlet.name == name and self._is_ours(outlet)]
                for name in names
            )
            clear_at = clear_at if len(events) > 1 else time.monotonic()
            self.ambiguous = time.monotonic() - clear_at > _STILL_LISTED_S
            if len(events) == len(metrics) == 1 and events[0].hostname == metrics[0].hostname:
                return [events[0], metrics[0]]
        return []

    def _is_ours(self, outlet: Listing) -> bool:
        if self._host not in (None, outlet.hostname):
            return False
        if self._host is None or outlet.uid in self._followed:
            return True
        if outlet.uid not in self._opened_at:
            try:
                correction = self._lsl.StreamInlet(outlet.found).time_correction(_CLOCK_TIMEOUT_S)
            except lsl_errors():
                return False
            self._opened_at[outlet.uid] = outlet.found.created_at() + correction
        return self._opened_at[outlet.uid] > self._heard_at

    def _listen(self, outlets: list[Listing]) -> None:
        events, metrics = (Inlet(outlet.found) for outlet in outlets)
        self._host, self._followed = outlets[0].hostname, {outlet.uid for outlet in outlets}
        self._heard_at = self._lsl.local_clock()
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
                stamp += metrics.offset(stamp, self._lsl.local_clock())
                self._heard_at = max(self._heard_at, stamp)
                self.waiting = not row[0] > 0
                if not self.waiting:
                    self.beats.append((float(row[0]), stamp))
                if not knows_state and "vigilance" in labels:
                    self._change(_STATE_OF_CODE.get(row[labels.index("vigilance")], "no_signal"))
                    knows_state = True
            if time.monotonic() - last_beat > _SILENCE_S:
                self._change("no_signal")
                knows_state = False

    def _change(self, state: str, t: float = 0.0) -> None:
        if state != self._state:
            self._state = state
            self.changes.append((state, t))


def _vigilance(text: bytes) -> tuple[str, float] | None:
    with suppress(ValueError, KeyError, TypeError):
        event = parse_json(text)
        if event["type"] == "vigilance" and event["state"] in VIGILANCE_CODES:
            return event["state"], float(event["t"])
    return None
