"""Slow outputs run on a thread of their own, so that a disk or a terminal can never delay an alarm."""

import threading
from collections import deque
from typing import Any

from rtmon.errors import RtmonError
from rtmon.events import Event, Row
from rtmon.outputs.base import Output, Setup, Status
from rtmon.stream import Chunk, Gap, Item

_MOST_BYTES = 512 * 2**20  # Over eight minutes of 256 channels at 1 kHz.
_CALL_BYTES = 600
_CLOSE_TIMEOUT_S = 30.0


class Background(Output):
    """Queues every call for `output`, and delivers and flushes them in a batch at each status.

    A status follows the work of a hop, so the thread holds the interpreter when no alert is due.
    Failures are raised by the next `status` call. If the queue fills, samples give way to a marked gap.
    """

    def __init__(self, output: Output, most_bytes: int = _MOST_BYTES) -> None:
        self.name = output.name
        self._output = output
        self._most_bytes = most_bytes
        self._calls: deque[tuple[str, tuple[Any, ...], int]] = deque()
        self._bytes_in = self._bytes_out = 0  # Each is written by one thread only.
        self._dropped_samples = 0
        self._error: Exception | None = None
        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._deliver, name=f"rtmon {output.name}", daemon=True)
        self._thread.start()

    def setup(self, setup: Setup) -> None:
        self._queue("setup", setup)

    def item(self, item: Item) -> None:
        if not isinstance(item, Chunk):
            self._mark_dropped()
            self._queue("item", item)
        elif self._is_full():
            self._dropped_samples += item.data.shape[1]
        else:
            self._mark_dropped()
            self._queue("item", item, n_bytes=_CALL_BYTES + item.data.nbytes)

    def lsl_marker(self, stream: str, text: str, stamp: float) -> None:
        self._queue("lsl_marker", stream, text, stamp)

    def event(self, event: Event) -> None:
        self._queue("event", event)

    def row(self, row: Row) -> None:
        if not self._is_full():
            self._queue("row", row)

    def status(self, status: Status) -> None:
        if not self._is_full():
            self._queue("status", status)
        self._wake.set()
        self._raise_failure()

    def close(self) -> None:
        self._mark_dropped()
        self._queue("close")
        self._closing = True
        self._wake.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            raise RtmonError("it is stuck, and what it had not yet written is lost")
        self._raise_failure()

    def _queue(self, method: str, *arguments: Any, n_bytes: int = _CALL_BYTES) -> None:
        self._bytes_in += n_bytes
        self._calls.append((method, arguments, n_bytes))

    def _is_full(self) -> bool:
        full = self._bytes_in - self._bytes_out > self._most_bytes
        if full:
            self._error = RtmonError("it cannot keep up, so samples and rows are being left out")
        return full

    def _mark_dropped(self) -> None:
        if self._dropped_samples:
            self._queue("item", Gap(self._dropped_samples, f"the {self.name} could not keep up"))
            self._dropped_samples = 0

    def _raise_failure(self) -> None:
        error, self._error = self._error, None
        if error is not None:
            raise error

    def _deliver(self) -> None:
        while self._calls or not self._closing:
            self._wake.wait()
            self._wake.clear()
            for _ in range(len(self._calls)):
                method, arguments, n_bytes = self._calls.popleft()
                self._try(method, *arguments)
                self._bytes_out += n_bytes
                if method == "close":
                    return
            self._try("flush")

    def _try(self, method: str, *arguments: Any) -> None:
        try:
            getattr(self._output, method)(*arguments)
        except Exception as error:
            self._error = error
