"""Bringing the streams of an XDF file onto one clock, and its markers onto the EEG's samples."""

from array import array
from collections import deque
from collections.abc import Iterable

import numpy as np

from rtmon.runs.xdf_chunks import ClockOffset
from rtmon.stream import Array, Chunk, Gap, Item, Marker, time_of
from rtmon_devices.files.timing import LARGEST_STAMP


class Clock:
    """The offsets measured between one stream's clock and the recorder's, in file order."""

    def __init__(self) -> None:
        self._stamps, self._offsets = array("d"), array("d")

    def __len__(self) -> int:
        return len(self._stamps)

    def add(self, entry: ClockOffset) -> None:
        usable = abs(entry.stamp) < LARGEST_STAMP and abs(entry.offset) < LARGEST_STAMP
        self._stamps.append(entry.stamp if usable else np.inf)
        self._offsets.append(entry.offset if usable else 0.0)

    def offset(self, stamp: float, n_before: int) -> float:
        """The offset for a stamp that follows `n_before` measurements. Stamps alone repeat after a reset."""
        around = range(max(n_before - 1, 0), min(n_before + 1, len(self)))
        return self._offsets[min(around, key=lambda n: abs(self._stamps[n] - stamp))] if around else 0.0


def place_markers(
    stamped: Iterable[tuple[float, str, str]], times: Iterable[Item], sfreq: float
) -> list[Marker]:
    """Markers from (stamp, text, stream name). The chunks of `times` hold each sample's time on that clock.

    Each marker is placed among the samples around it, so a true rate off the nominal one does not shift it.
    """
    waiting = deque(sorted(stamped, key=lambda marker: marker[0]))
    markers = []
    position, end = 0, np.inf
    for item in times:
        if isinstance(item, Gap):
            position += item.n_samples
        elif isinstance(item, Chunk):
            start, period = _fit_line(item.data[0], 1 / sfreq)
            end = start + item.data.shape[1] * period
            while waiting and waiting[0][0] < end:
                stamp, text, name = waiting.popleft()
                samples = (stamp - start) / (period if stamp > start else 1 / sfreq)
                markers.append(Marker(text, max(position + samples, 0.0) / sfreq, stream=name))
            position += item.data.shape[1]
    markers += [
        Marker(text, position / sfreq + max(0.0, stamp - end), stream=name) for stamp, text, name in waiting
    ]
    return sorted(markers, key=time_of)


def _fit_line(stamps: Array, nominal_period: float) -> tuple[float, float]:
    """The first stamp and the period with the jitter taken out."""
    numbers = np.arange(len(stamps)) - (len(stamps) - 1) / 2
    middle = float(stamps.mean())
    period = float(numbers @ (stamps - middle) / (numbers @ numbers)) if len(stamps) > 1 else 0.0
    if not 0.5 < period / nominal_period < 2:
        period = nominal_period
    return middle + float(numbers[0]) * period, period
