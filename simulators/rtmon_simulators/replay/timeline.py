"""A recording cut into the pieces that are sent, on one time line that runs on through gaps and loops."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Gap, Marker, StreamInfo


@dataclass(frozen=True)
class Piece:
    first: int
    """The number of its first sample since playing began, gaps included."""
    data: Array
    markers: list[tuple[float, str]]
    """The markers due with it, as (seconds since playing began, text)."""


def pieces(recording: Recording, size: int, start: float = 0.0, loop: bool = False) -> Iterator[Piece]:
    """Pieces of `size` samples from `start` seconds on; shorter before a gap and at the end."""
    sfreq, skip = recording.info.sfreq, round(start * recording.info.sfreq)
    offset = -skip
    while True:
        markers = _Markers(sfreq, skip, offset)
        end = skip
        for first, data in _resized(_numbered_chunks(recording, skip, markers), size):
            end = first + data.shape[1]
            yield Piece(first + offset, data, markers.before(end))
        if end == skip:
            raise RtmonError(f"{recording.info.name} has no samples from {start:g} s on; start earlier.")
        if last := markers.before(float("inf")):
            latest = (end + offset) / sfreq
            nothing = np.empty((len(recording.info.ch_names), 0))
            yield Piece(end + offset, nothing, [(min(t, latest) if loop else t, text) for t, text in last])
        if not loop:
            return
        offset += end - skip


class _Markers:
    """Holds the markers that a recording gives ahead of their samples."""

    def __init__(self, sfreq: float, skip: int, offset: int) -> None:
        self._sfreq, self._skip, self._offset = sfreq, skip, offset
        self._waiting: list[tuple[float, int, str]] = []
        self._order = count()

    def add(self, marker: Marker, position: int) -> None:
        sample = position if marker.t is None else marker.t * self._sfreq
        if sample > self._skip - 0.5 or not self._skip:
            heapq.heappush(self._waiting, (sample, next(self._order), marker.text))

    def before(self, end: float) -> list[tuple[float, str]]:
        due = []
        while self._waiting and self._waiting[0][0] < end:
            sample, _, text = heapq.heappop(self._waiting)
            due.append(((sample + self._offset) / self._sfreq, text))
        return due


def _numbered_chunks(recording: Recording, skip: int, markers: _Markers) -> Iterator[tuple[int, Array]]:
    """The recording's chunks from sample `skip` on, each with the number of its first sample."""
    position = 0
    for item in recording:
        if isinstance(item, Chunk):
            if (data := item.data[:, max(0, skip - position) :]).size:
                yield max(position, skip), data
            position += item.data.shape[1]
        elif isinstance(item, Gap):
            position += item.n_samples
        elif isinstance(item, Marker):
            markers.add(item, position)
        elif isinstance(item, StreamInfo) and _layout(item) != _layout(recording.info):
            raise RtmonError(
                f"{recording.info.name} changes its rate or channels midway, which an LSL stream cannot. "
                "Replay its parts one by one, with -o part=1, -o part=2 and so on."
            )


def _layout(info: StreamInfo) -> tuple[object, ...]:
    return info.sfreq, info.ch_names


def _resized(chunks: Iterator[tuple[int, Array]], size: int) -> Iterator[tuple[int, Array]]:
    """Joined or cut to `size` samples, but never across a gap."""
    first = 0
    held: Array = np.empty((0, 0))
    for position, data in chunks:
        if held.size and position == first + held.shape[1]:
            held = np.concatenate([held, data], axis=1)
        else:
            if held.size:
                yield first, held
            first, held = position, data
        while held.shape[1] >= size:
            yield first, held[:, :size]
            first, held = first + size, held[:, size:]
    if held.size:
        yield first, held
