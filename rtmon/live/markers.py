"""The LSL streams of other programs that belong to a run: markers, and numbers such as a lane position."""

import socket
import threading
import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtmon.io.limits import MOST_CHANNELS
from rtmon.lsl import TASK_ID_PREFIX, load_pylsl
from rtmon.lsl.inlet import CONNECT_TIMEOUT_S, Inlet, lsl_errors, new_inlet
from rtmon.lsl.listing import Listing, decoded
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.lsl.resolver import StreamResolver
from rtmon.stream import Array, Notice

_LOOK_EVERY_S = 0.21
_PULL_TIMEOUT_S = 0.2
_RETRY_S, _UNLISTED_AFTER_S = 1.0, 3.0
_BATCH_S = 0.05
_MOST_STREAMS = 64
_MOST_WAITING = 50_000
_LONGEST_MARKER = 2**16  # characters
_MARKERS_AT_ONCE = 10_000
_MARKERS_PER_S = 250
_CHARACTERS_PER_MARKER = 500  # A longer one counts as several.
_FLOOD_NOTICE_EVERY_S = 10.0
_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True)
class HeardMarker:
    stream: str
    text: str
    stamp: float
    """As the sender gave it, plus the offset between the two computers. It may be anything, even NaN."""
    arrived: float


@dataclass(frozen=True)
class HeardNumbers:
    stream: NumericStream
    values: Array
    """(channels, samples)."""
    stamps: Array
    arrived: float


class MarkerListener:
    """Fills `heard` from the streams that belong to the monitor of this name, also those that appear later.

    A stream whose description has `<monitor>` belongs to the monitor that it names. Of the rest, `markers`
    names the marker streams to take (None: all), and `streams` the numeric ones.
    """

    def __init__(
        self, monitor: str = "rtmon", markers: Collection[str] | None = None, streams: Collection[str] = ()
    ) -> None:
        self.heard: deque[HeardMarker | HeardNumbers | Notice] = deque()
        self.missing = {*(markers or ()), *streams}
        """The names that were asked for and have not been found so far."""
        self._monitor, self._takes_any_markers, self._named = monitor, markers is None, set(self.missing)
        self._clock = load_pylsl().local_clock
        self._closing = threading.Event()
        # A thread each, blocked in its pull: markers left in an inlet are lost when the outlet closes.
        self._listeners: dict[str, threading.Thread] = {}
        self._not_ours: set[str] = set()
        self._finder = threading.Thread(target=self._find, name="rtmon find markers", daemon=True)
        self._finder.start()

    def close(self) -> None:
        self._closing.set()
        self._finder.join()
        for listener in self._listeners.values():
            listener.join()

    def _find(self) -> None:
        resolver = StreamResolver()
        while not self._closing.wait(_LOOK_EVERY_S):
            self._listeners = {uid: thread for uid, thread in self._listeners.items() if thread.is_alive()}
            for uid, listing in resolver.streams().items():
                if uid in self._not_ours or uid in self._listeners or len(self._listeners) >= _MOST_STREAMS:
                    continue
                self._listeners[uid] = threading.Thread(target=self._listen, args=[listing], daemon=True)
                self._listeners[uid].start()

    def _listen(self, stream: Listing) -> None:
        try:
            if not self._is_ours(stream):
                self._not_ours.add(stream.uid)
                return
            inlet = Inlet(stream.found)
            self.missing.discard(stream.name)
            (self._hear_markers if stream.is_markers else self._hear_numbers)(inlet, stream)
        except lsl_errors():
            # A closed outlet stays listed for a while. Only on another computer may it be the network.
            self._closing.wait(_RETRY_S if stream.hostname != socket.gethostname() else _UNLISTED_AFTER_S)

    def _is_ours(self, stream: Listing) -> bool:
        if stream.is_monitor_output or not 0 < stream.n_channels <= MOST_CHANNELS:
            return False
        if not stream.is_markers and stream.name not in self._named and stream.type.lower() == "eeg":
            return False
        # Asking for the description does not subscribe, so a task of another seat does not feel recorded.
        description = new_inlet(stream.found).info(CONNECT_TIMEOUT_S)
        if owner := decoded(description.desc().child_value, "monitor"):
            return owner == self._monitor
        if stream.source_id.startswith(TASK_ID_PREFIX):  # A task's lane position goes with its markers.
            return self._takes_any_markers or bool(
                {stream.name, stream.name.removesuffix("-lane")} & self._named
            )
        return stream.name in self._named or (stream.is_markers and self._takes_any_markers)

    def _hear_markers(self, inlet: Inlet, stream: Listing) -> None:
        allowance = _Allowance()
        while (pulled := self._pull(inlet, 16)) is not None:
            samples, stamps, arrived = pulled
            for values, stamp in zip(samples.tolist(), stamps.tolist(), strict=True):
                text = " ".join(map(_text, values))[:_LONGEST_MARKER]
                if len(self.heard) < _MOST_WAITING and allowance.admits(text):
                    self.heard.append(HeardMarker(stream.name, text, stamp, arrived))
                else:
                    allowance.n_refused += 1
            if allowance.is_spent:
                self._closing.wait(_BATCH_S)
                allowance.n_refused += inlet.lsl.flush()
            if n_refused := allowance.take_refused():
                reason = f"the stream {stream.name!r} sends too many markers; {n_refused} were left out"
                self.heard.append(Notice("marker_flood", reason))

    def _hear_numbers(self, inlet: Inlet, stream: Listing) -> None:
        labels, units = (_channel_field(inlet.description, key) for key in ("label", "unit"))
        names = tuple(label or f"ch{number}" for number, label in enumerate(labels, 1))
        described = NumericStream(stream.name, stream.type, names, units, stream.uid)
        most_samples = _VALUES_AT_ONCE // stream.n_channels
        while (pulled := self._pull(inlet, most_samples)) is not None:
            values, stamps, arrived = pulled
            if len(stamps):
                self.heard.append(HeardNumbers(described, values.T.astype(float), stamps, arrived))
            # Meanwhile samples wait in the inlet, which has a limit of its own.
            while not self._closing.wait(_BATCH_S) and len(self.heard) > _MOST_STREAMS:
                pass

    def _pull(self, inlet: Inlet, most_samples: int) -> tuple[np.ndarray, Array, float] | None:
        """The samples that come within a moment, their stamps and when they arrived. None at the end."""
        if self._closing.is_set():
            return None
        values, stamps = inlet.lsl.pull_chunk(_PULL_TIMEOUT_S, most_samples, min_samples=1)
        arrived = self._clock()
        if not len(stamps):
            inlet.measured_offset()  # Which also finds out whether a sender with our host name is remote.
            if inlet.is_remote:
                inlet.renew_if_dead()
            return np.empty((0, 0)), np.empty(0), arrived
        inlet.heard()
        while not inlet.knows_clock(stamps[-1], arrived):
            time.sleep(_BATCH_S)
        return values, stamps + inlet.measured_offset(), arrived


class _Allowance:
    """How many markers of one stream are taken: a large burst at once, and then a steady rate."""

    def __init__(self) -> None:
        self.n_refused = 0
        self._left = float(_MARKERS_AT_ONCE)
        self._counted_at = time.monotonic()
        self._told_at = -_FLOOD_NOTICE_EVERY_S

    @property
    def is_spent(self) -> bool:
        return self._left < 1

    def admits(self, text: str) -> bool:
        now = time.monotonic()
        self._left = min(_MARKERS_AT_ONCE, self._left + (now - self._counted_at) * _MARKERS_PER_S)
        self._counted_at = now
        if self.is_spent:
            return False
        self._left -= max(1, len(text) / _CHARACTERS_PER_MARKER)
        return True

    def take_refused(self) -> int:
        """How many were refused since the last time, or 0 if it is too soon to say so again."""
        if not self.n_refused or time.monotonic() - self._told_at < _FLOOD_NOTICE_EVERY_S:
            return 0
        n_refused, self.n_refused, self._told_at = self.n_refused, 0, time.monotonic()
        return n_refused


def _text(value: bytes | float) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else f"{value:.15g}"


def _channel_field(description: Any, key: str) -> tuple[str, ...]:
    values = []
    channel = description.desc().child("channels").child("channel")
    for _ in range(description.channel_count()):
        values.append(decoded(channel.child_value, key).strip())
        channel = channel.next_sibling("channel")
    return tuple(values)
