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
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.runs.xdf_encoder import FILE_START, FILLER, XdfEncoder
from rtmon.runs.xdf_streams import BOUNDARY
from rtmon.stream import Array, Chunk, Gap, Item, StreamInfo

_SYNC_EVERY_S = 5.0
_LARGEST_BACKLOG = 64 << 20  # bytes kept for another try while the disk is full
_SLICE = 1 << 20


class XdfWriter:
    """The `write` methods only queue, and may be called from any thread; `flush` does the work."""

    def __init__(self, path: Path | str) -> None:
        try:
            self._file = Path(path).open("xb", buffering=0)  # noqa: SIM115 - open until close()
        except FileExistsError:
            raise RtmonError(f"{path} exists and is left as it is. Choose another name.") from None
        self._size = self._file.write(FILE_START)
        self._encoder = XdfEncoder()
        self._queue: deque[Item | Callable[[], None]] = deque()
        self._n_left_out = 0
        self._flushing = threading.Lock()
        self._synced_at = time.monotonic()

    def write(self, item: Item) -> None:
        if isinstance(item, Chunk):  # Copied, since a source may use its buffer again.
            stamps = None if item.stamps is None else np.array(item.stamps, float)
            with np.errstate(over="ignore", invalid="ignore"):
                data = item.data.astype(np.float32)
            data[data.view(np.uint32) == FILLER] = np.nan
            item = Chunk(data, stamps, item.clock_offset)
        self._put(item)

    def write_marker(self, stream_name: str, text: str, stamp: float) -> None:
        """A marker of another program, stamped on this computer's LSL clock."""
        self._put(partial(self._encoder.add_text, "marker", stream_name, text, stamp))

    def write_event(self, json_text: str, stamp: float) -> None:
        """One of our own events, stamped on this computer's LSL clock."""
        self._put(partial(self._encoder.add_text, "event", "rtmon-events", json_text, stamp))

    def write_numbers(self, stream: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        self._put(partial(self._encoder.add_numbers, stream, values, stamps, t))

    def flush(self) -> None:
        """Append what is queued. After an OSError the file is still valid, and the next call tries again."""
        with self._flushing:
            if self._file.closed:
                return
            self._encode_queue()
            try:
                self._append(sync=time.monotonic() - self._synced_at > _SYNC_EVERY_S)
            except OSError as error:
                if not self._n_left_out:
                    raise
                raise RtmonError(f"{error.strerror}; samples are left out until there is room") from None
            if n_left_out := self._end_gap():
                raise RtmonError(f"{n_left_out} samples were left out; it now goes on behind that gap")

    def close(self) -> None:
        with self._flushing:
            if not self._file.closed:
                with self._file:
                    self._encode_queue()
                    self._end_gap()
                    self._encoder.add_footers()
                    self._append(sync=True)

    def _put(self, entry: Item | Callable[[], None]) -> None:
        if not self._file.closed:
            self._queue.append(entry)

    def _encode_queue(self) -> None:
        backlog = len(self._encoder.encoded)  # What earlier tries could not write.
        for _ in range(len(self._queue)):
            entry = self._queue.popleft()
            if backlog > _LARGEST_BACKLOG and isinstance(entry, Chunk | Gap):
                self._n_left_out += entry.n_samples if isinstance(entry, Gap) else entry.data.shape[1]
            elif backlog > 2 * _LARGEST_BACKLOG and not isinstance(entry, StreamInfo):
                continue
            elif callable(entry):
                entry()
            else:
                if isinstance(entry, StreamInfo):  # The gap counts samples at the old rate.
                    self._end_gap()
                self._encoder.add_item(entry)
        self._encoder.end_batch()

    def _end_gap(self) -> int:
        n_left_out, self._n_left_out = self._n_left_out, 0
        if n_left_out:
            self._encoder.add_item(Gap(n_left_out, "the recording could not be written"))
        return n_left_out

    def _append(self, sync: bool) -> None:
        batch = self._encoder.encoded
        if not batch:
            return
        # A kill or a full disk can stop a write at any byte, and pyxdf raises on some half-written chunks.
        # So the batch goes in behind an invalid first byte, where readers stop, and that byte is set last.
        # Readers resume after a boundary chunk, so one may only end a batch.
        boundary = self._encoder.boundary_is_due()
        ending = BOUNDARY if boundary else b""
        try:
            self._file.seek(self._size)
            self._write_all(b"\0")
            self._write_all(batch, start=1)
            self._write_all(ending)
            self._file.seek(self._size)
            self._file.write(batch[:1])
        except OSError:
            self._file.truncate(self._size)
            raise
        self._size += len(batch) + len(ending)
        batch.clear()
        if boundary:
            self._encoder.add_checkpoint()
        if sync:
            self._synced_at = time.monotonic()
            os.fsync(self._file.fileno())

    def _write_all(self, content: bytes | bytearray, start: int = 0) -> None:
        while start < len(content):  # In slices: a backlog is large, and a full disk refuses the first.
            start += self._file.write(content[start : start + _SLICE])
