"""Slow outputs run on a thread of their own, so that a disk or a terminal can never delay an alarm."""

import threading
import time
from collections import deque
from typing import Any

from rtmon.errors import RtmonError
from rtmon.events import Event, Row
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.outputs.base import Output, RunInfo, Setup, Status
from rtmon.stream import Array, Chunk, Gap, Item, Marker

_MOST_BYTES = 512 * 2**20  # Over eight minutes of 256 channels at 1 kHz.
_CALL_BYTES = 600
_VALUE_BYTES = 64
_CLOSE_TIMEOUT_S = 30.0


class Background(Output):
    """Queues every call for `output`, and delivers and flushes them in a batch at each status.

    A status follows the work of a hop, so the thread holds the interpreter when no alert is due.
    Waking it costs more than most outputs do: with `every_s`, samples, rows and statuses wait that long.
    Failures are raised by the next `status` call. If the queue fills, samples give way to a marked gap,
    and rows and markers are left out. Other events and items may fill it to twice its size.
    """

    def __init__(self, output: Output, most_bytes: int = _MOST_BYTES, every_s: float = 0.0) -> None:
        self.name = output.name
        self.hears_set_up = output.hears_set_up
        self._output = output
        self._most_bytes = most_bytes
        self._every_s, self._due = every_s, 0.0
        self._takes_items = getattr(output.item, "__func__", None) is not Output.item
        self._calls: deque[tuple[str, tuple[Any, ...], int]] = deque()
        self._bytes_in = self._bytes_out = 0  # Each is written by one thread only.
        self._dropped_samples = 0
        self._error: Exception | None = None
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._deliver, name=f"rtmon {output.name}", daemon=True)
        self._thread.start()

    def begin(self, run: RunInfo) -> None:
        self._queue("begin", run)

    def setup(self, setup: Setup) -> None:
        self._queue("setup", setup)

    def item(self, item: Item) -> None:
        if not self._takes_items:
            return
        if isinstance(item, Chunk | Gap) and self._is_full():
            self._dropped_samples += item.n_samples if isinstance(item, Gap) else item.data.shape[1]
        elif isinstance(item, Chunk):
            self._mark_dropped()
            self._queue("item", item, n_bytes=item.data.nbytes)
        elif not self._is_full(1 if isinstance(item, Marker) else 2):
            self._mark_dropped()
            self._queue("item", item, n_bytes=len(item.text) if isinstance(item, Marker) else 0)

    def lsl_marker(self, stream: str, text: str, stamp: float) -> None:
        if not self._is_full():
            self._queue("lsl_marker", stream, text, stamp, n_bytes=len(text))

    def numbers(self, stream: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        if not self._is_full():
            self._queue("numbers", stream, values, stamps, t, n_bytes=values.nbytes + 2 * t.nbytes)

    def event(self, event: Event) -> None:
        if not self._is_full(1 if event.type == "marker" else 2):
            self._queue("event", event, n_bytes=len(event.state))

    def row(self, row: Row) -> None:
        if not self._is_full():
            self._queue("row", row, n_bytes=_VALUE_BYTES * len(row.values))

    def status(self, status: Status) -> None:
        if not self._is_full():
            self._queue("status", status)
        if (now := time.monotonic()) >= self._due:
            self._due = now + self._every_s
            self._wake.set()
        self._raise_failure()

    def close(self) -> None:
        self._mark_dropped()
        self._queue("close")
        self._wake.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            raise RtmonError("it is stuck, and what it had not yet written is lost")
        self._raise_failure()

    def _queue(self, method: str, *arguments: Any, n_bytes: int = 0) -> None:
        if method not in ("item", "row", "status"):
            self._due = 0.0
        n_bytes += _CALL_BYTES
        self._bytes_in += n_bytes
        self._calls.append((method, arguments, n_bytes))

    def _is_full(self, times: int = 1) -> bool:
        full = self._bytes_in - self._bytes_out > times * self._most_bytes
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
        while True:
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
