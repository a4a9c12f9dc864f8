"""The figures that `rtmon info` shows, gathered in one pass."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtmon.stream import Array, Chunk, Gap, Marker, StreamInfo
from rtmon_devices.files.base import LARGEST_VALUE, FileRecording


@dataclass(frozen=True)
class Summary:
    seconds: float
    """Gaps included."""
    n_gaps: int
    gap_seconds: float
    markers: Counter[str]
    n_triggers: int
    mean: list[float | None]
    """Of each channel's finite samples; None if it has none."""
    std: list[float | None]


def summarise(recording: FileRecording, on_progress: Callable[[float], None]) -> Summary:
    info = recording.info
    moments = _RunningVariance(len(info.ch_names))
    markers: Counter[str] = Counter()
    n_gaps, seconds, gap_seconds = 0, 0.0, 0.0
    for item in recording:
        if isinstance(item, Chunk):
            if info.ch_names == recording.info.ch_names:
                moments.add(item.data)
            seconds += item.data.shape[1] / info.sfreq
            on_progress(item.data.shape[1])
        elif isinstance(item, Gap):
            n_gaps += 1
            gap_seconds += item.n_samples / info.sfreq
        elif isinstance(item, Marker):
            markers[item.text] += 1
        elif isinstance(item, StreamInfo):
            info = item
    n_triggers = markers.total() - len(recording.annotations)
    return Summary(seconds + gap_seconds, n_gaps, gap_seconds, markers, n_triggers, *moments.mean_and_std())


class _RunningVariance:
    """Mean and variance merged chunk by chunk (Chan et al. 1979), which stays exact under a large offset."""

    def __init__(self, n_channels: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, n_channels))

    def add(self, data: Array) -> None:
        usable = np.abs(data) < LARGEST_VALUE
        data = np.where(usable, data, 0.0)
        count = usable.sum(axis=1)
        mean = data.sum(axis=1) / np.maximum(count, 1)
        shift, share = mean - self._mean, count / np.maximum(self._count + count, 1)
        squares = ((data - mean[:, None]) ** 2).sum(axis=1, where=usable)
        self._squares += squares + shift**2 * self._count * share
        self._mean += shift * share
        self._count += count

    def mean_and_std(self) -> tuple[list[float | None], list[float | None]]:
        std = np.sqrt(self._squares / np.maximum(self._count, 1))
        means, stds = (
            [float(value) if count else None for value, count in zip(values, self._count, strict=True)]
            for values in (self._mean, std)
        )
        return means, stds
