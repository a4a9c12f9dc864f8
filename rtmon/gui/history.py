"""The last two hours of metrics and of the spectrogram."""

import math
from collections.abc import Sequence

import numpy as np

from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.events import Column, Row
from rtmon.gui.signals import FREQS, SEGMENT_S, Signals
from rtmon.stream import Array

LONGEST_S = 7200
SPECTROGRAM_HOP_S = 0.5
_MOST_POINTS = 1000


class Metrics:
    """Each column that can be drawn, with words turned into their codes."""

    def __init__(self, hop: float) -> None:
        self.columns: dict[str, Column] = {}
        self._hop = hop
        self._times = RingBuffer(1, math.ceil(LONGEST_S / hop))
        self._values: dict[str, RingBuffer] = {}

    def set_columns(self, columns: Sequence[Column]) -> None:
        self.columns = {column.name: column for column in columns if column.codes != {}}
        for name in self.columns.keys() - self._values.keys():
            self._values[name] = RingBuffer(1, self._times.capacity, np.float32)
            self._values[name].restart(self._times.end)
        self._values = {name: self._values[name] for name in self.columns}

    def add(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        self._times.write(np.array([[row.t for row in rows]]))
        for name, column in self.columns.items():
            values = (row.values.get(name) for row in rows)
            numbers = [(column.codes or {}).get(v) if isinstance(v, str) else v for v in values]
            self._values[name].write(np.array([numbers], dtype=float))

    def series(self, name: str, since: float) -> tuple[Array, Array]:
        """Times and values, thinned to what a screen can show. NaN breaks the line where rows are missing."""
        ring = self._values[name]
        times = self._times.window(ring.start, ring.end)[0]
        first = ring.start + int(times.searchsorted(since))
        stride = 1 + (ring.end - first) // _MOST_POINTS
        first = min(first + -first % stride, ring.end)  # The same rows each time, or the line would shimmer.
        times = self._times.window(first, ring.end)[0, ::stride]
        values = ring.window(first, ring.end)[0, ::stride].astype(float)
        breaks = np.flatnonzero(np.diff(times) > 2.5 * stride * self._hop) + 1
        return np.insert(times, breaks, times[breaks - 1]), np.insert(values, breaks, np.nan)


class Spectrogram:
    """Column `i` is the spectrum, in dB, of the segment that ends at `i * SPECTROGRAM_HOP_S`."""

    def __init__(self) -> None:
        self._columns = RingBuffer(len(FREQS), round(LONGEST_S / SPECTROGRAM_HOP_S), np.float32)

    def extend(self, signals: Signals, pick: int) -> None:
        columns, stop = self._columns, int(signals.t / SPECTROGRAM_HOP_S) + 1
        oldest = math.ceil((signals.filtered.start / signals.sfreq + SEGMENT_S) / SPECTROGRAM_HOP_S)
        if (missed := min(oldest, stop) - columns.end) >= columns.capacity:
            columns.restart(columns.end + missed)
        elif missed > 0:
            columns.write(np.full((len(FREQS), missed), np.nan))
        for index in range(columns.end, stop):
            columns.write(10 * np.log10(signals.density([pick], SEGMENT_S, index * SPECTROGRAM_HOP_S).T))

    def image(self, since: float) -> tuple[Array, float, float]:
        """(FREQS, times), and the times of its left and right edge."""
        columns = self._columns
        first = max(columns.start, int(since / SPECTROGRAM_HOP_S))
        stride = 1 + max(0, columns.end - first) // _MOST_POINTS
        first = min(first + -first % stride, columns.end)
        image = columns.window(first, columns.end)[:, ::stride]
        left = (first - 1) * SPECTROGRAM_HOP_S
        return image, left, left + image.shape[1] * stride * SPECTROGRAM_HOP_S
