"""Other programs' LSL marker streams, also those that appear during a run."""

import threading
from collections import deque

from rtmon.lsl import load_pylsl
from rtmon.lsl.inlet import Inlet, lsl_errors
from rtmon.lsl.listing import Listing
from rtmon.lsl.resolver import StreamResolver

_LOOK_EVERY_S = 0.1
_PULL_TIMEOUT_S = 0.2


class MarkerListener:
    """Fills `heard` with (stream name, text, stamp on this computer's LSL clock)."""

    def __init__(self) -> None:
        self.heard: deque[tuple[str, str, float]] = deque()
        self._pylsl = load_pylsl()
        self._closing = threading.Event()
        # A thread each, blocked in its pull: markers left in an inlet are lost when the outlet closes.
        self._listeners: dict[str, threading.Thread] = {}
        self._finder = threading.Thread(target=self._find, name="rtmon find markers", daemon=True)
        self._finder.start()

    def close(self) -> None:
        self._closing.set()
        self._finder.join()
        for listener in self._listeners.values():
            listener.join()

    def _find(self) -> None:
        resolver = StreamResolver()
        others: set[str] = set()
        while not self._closing.wait(_LOOK_EVERY_S):
            self._listeners = {uid: thread for uid, thread in self._listeners.items() if thread.is_alive()}
            for uid, found in resolver.streams().items():
                if uid in others or uid in self._listeners:
                    continue
                if (stream := Listing.of(found)).is_markers:
                    self._listeners[uid] = threading.Thread(target=self._listen, args=[stream], daemon=True)
                    self._listeners[uid].start()
                else:
                    others.add(uid)

    def _listen(self, stream: Listing) -> None:
        try:
            inlet = Inlet(stream.found)
            while not self._closing.is_set():
                values, stamp = inlet.lsl.pull_sample(_PULL_TIMEOUT_S)
                if values is not None:
                    offset = inlet.offset(stamp, self._pylsl.local_clock())
                    self.heard.append((stream.name, " ".join(map(_text, values.tolist())), stamp + offset))
        except lsl_errors():
            self._closing.wait(1.0)  # A closed outlet stays listed for a while.


def _text(value: bytes | float) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else f"{value:.15g}"
