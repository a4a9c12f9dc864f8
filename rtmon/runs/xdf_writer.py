"""The recording of a live run as an XDF file that stays readable whenever the run is killed."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.runs.xdf_encoder import BOUNDARY, FILE_START, XdfEncoder
from rtmon.stream import Chunk, Item

_SYNC_EVERY_S = 5.0
_LARGEST_BACKLOG = 64 << 20  # bytes kept for another try while the disk is full


class XdfWriter:
    """The `write` methods only queue, and may be called from any thread; `flush` does the work."""

    def __init__(self, path: Path | str) -> None:
        try:
            self._file = Path(path).open("xb", buffering=0)  # noqa: SIM115 - open until close()
        except FileExistsError:
            raise RtmonError(f"{path} exists and is left as it is. Choose another name.") from None
        self._size = self._file.write(FILE_START)
        self._encoder = XdfEncoder()
        self._queue: deque[Chunk | Callable[[], None]] = deque()
        self._flushing = threading.Lock()
        self._synced_at = time.monotonic()

    def write(self, item: Item) -> None:
        if self._file.closed:
            return
        if isinstance(item, Chunk):  # Copied, since a source may use its buffer again.
            stamps = None if item.stamps is None else np.array(item.stamps, float)
            with np.errstate(over="ignore"):
                self._queue.append(Chunk(item.data.astype(np.float32), stamps, item.clock_offset))
        else:
            self._queue.append(partial(self._encoder.add_item, item))

    def write_marker(self, stream_name: str, text: str, stamp: float) -> None:
        """A marker of another program, stamped on this computer's LSL clock."""
        if not self._file.closed:
            self._queue.append(partial(self._encoder.add_text, "marker", stream_name, text, stamp))

    def write_event(self, json_text: str, stamp: float) -> None:
        """One of our own events, stamped on this computer's LSL clock."""
        if not self._file.closed:
            self._queue.append(partial(self._encoder.add_text, "event", "rtmon-events", json_text, stamp))

    def flush(self) -> None:
        """Append what is queued. After an OSError the file is still valid, and the next call tries again."""
        with self._flushing:
            if not self._file.closed:
                self._encode_queue()
                self._append(sync=time.monotonic() - self._synced_at > _SYNC_EVERY_S)

    def close(self) -> None:
        with self._flushing:
            if not self._file.closed:
                with self._file:
                    self._encode_queue()
                    self._encoder.add_footers()
                    self._append(sync=True)

    def _encode_queue(self) -> None:
        queued = [self._queue.popleft() for _ in range(len(self._queue))]
        chunks: list[Chunk] = []
        for entry in queued:
            if isinstance(entry, Chunk):
                chunks.append(entry)
            else:
                self._encoder.add_samples(chunks)
                chunks = []
                entry()
        self._encoder.add_samples(chunks)

    def _append(self, sync: bool) -> None:
        batch = self._encoder.encoded
        if not batch:
            return
        # A kill or a full disk can stop a write at any byte, and pyxdf raises on some half-written chunks.
        # So the batch goes in behind an invalid first byte, where readers stop, and that byte is set last.
        # Readers resume after a boundary chunk, so one may only end a batch.
        boundary = self._encoder.boundary_is_due()
        body = memoryview(b"\0" + batch[1:] + (BOUNDARY if boundary else b""))
        try:
            self._file.seek(self._size)
            written = 0
            while written < len(body):
                written += self._file.write(body[written:])
            self._file.seek(self._size)
            self._file.write(batch[:1])
        except OSError:
            self._file.truncate(self._size)
            if len(batch) > _LARGEST_BACKLOG:
                batch.clear()
                self._file.close()
            raise
        self._size += len(body)
        batch.clear()
        if boundary:
            self._encoder.add_checkpoint()
        if sync:
            self._synced_at = time.monotonic()
            os.fsync(self._file.fileno())
