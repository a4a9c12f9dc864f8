"""The marker streams of an XDF file on the recorder's clock, also those that were stamped on another."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtmon.runs.xdf_chunks import Samples, XdfStream
from rtmon.stream import Array
from rtmon_devices.files.timing import believable
from rtmon_devices.files.xdf.clock import Clock
from rtmon_devices.stream_description import ticks_per_second

_OTHER_CLOCK_S = 600.0  # Markers that all lie this far outside the EEG were not stamped on its clock.
_LONGEST_CHUNK_S = 6.0  # Longer chunks of EEG say too little about when a marker between them came.
_FEWEST_SHIFTS = 3
_LONGEST_SESSION_S = 86_400.0  # Markers can go on after a headset has failed.


@dataclass(frozen=True)
class _MarkerChunk:
    stamps: Array
    texts: list[str]
    n_offsets: int
    """The clock offsets of its stream that came before it."""
    n_samples: Mapping[int, int]
    """The samples of each signal stream that came before it."""


class MarkerStreams:
    def __init__(self) -> None:
        self._chunks: defaultdict[XdfStream, list[_MarkerChunk]] = defaultdict(list)

    def add(self, entry: Samples, n_offsets: int, n_samples: Mapping[int, int]) -> None:
        texts = [_text(row) for row in entry.values]
        self._chunks[entry.stream].append(
            _MarkerChunk(entry.stamps.copy(), texts, n_offsets, dict(n_samples))
        )

    def __bool__(self) -> bool:
        return bool(self._chunks)

    def on_clock_of(
        self, eeg_id: int, progress: tuple[Array, Array], clocks: Mapping[int, Clock]
    ) -> tuple[list[tuple[float, str, str]], list[str]]:
        """The stamp, text and stream name of each marker, and notes.

        `progress` has the number of samples and the time at the EEG's start and after each of its chunks.
        """
        stamped, notes = [], []
        counts, times = progress
        for stream, chunks in self._chunks.items():
            ticks = ticks_per_second(np.concatenate([chunk.stamps for chunk in chunks]), 0.0)
            stamps = [_on_recorder_clock(chunk, ticks, clocks[stream.id]) for chunk in chunks]
            before = np.searchsorted(counts, [chunk.n_samples.get(eeg_id, 0) for chunk in chunks])
            every, remedy = _aligned(stamps, before, times)
            if remedy:
                notes.append(
                    f"The markers of {stream.name[:40]!r} are on another clock than the EEG{remedy}."
                )
            texts = (text for chunk in chunks for text in chunk.texts)
            stamped += [(stamp, text, stream.name) for stamp, text in zip(every.tolist(), texts, strict=True)]
        return stamped, notes


def holds_markers(stream: XdfStream) -> bool:
    return stream.format == "string" or stream.type.lower() in ("markers", "marker")


def _on_recorder_clock(chunk: _MarkerChunk, ticks: float, clock: Clock) -> Array:
    stamps = np.nan_to_num(believable(chunk.stamps / ticks)).tolist()
    return np.array([stamp + clock.offset(stamp, chunk.n_offsets) for stamp in stamps])


def _aligned(stamps: list[Array], chunks_before: np.ndarray, times: Array) -> tuple[Array, str]:
    """The stamps of a stream's chunks on the EEG's clock, and what was done to them, if anything.

    A recorder writes what has arrived, so a marker came about when the EEG before it in the file ended.
    """
    every = np.concatenate(stamps)
    shifts = [
        times[before] - own[-1]
        for own, before in zip(stamps, chunks_before.tolist(), strict=True)
        if 0 < before < len(times) - 1 and times[before + 1] - times[before] < _LONGEST_CHUNK_S
    ]
    low, shift, high = np.percentile(shifts or [0.0], (25, 50, 75))
    steadily_off = len(shifts) >= _FEWEST_SHIFTS and high - low < _LONGEST_CHUNK_S < abs(shift) / 2
    outside = np.all((every < times.min() - _OTHER_CLOCK_S) | (every > times.max() + _OTHER_CLOCK_S))
    if shifts and (outside or steadily_off):
        return every + shift, ". They are aligned by their place in the file, to about 1 s"
    after_the_eeg = np.all((every > times.max()) & (every < times.max() + _LONGEST_SESSION_S))
    if outside and not after_the_eeg:
        return np.full(len(every), -np.inf), ", and nothing tells their times: all are put at t = 0"
    return every, ""


def _text(row: np.ndarray) -> str:
    return ", ".join(str(value).removesuffix("" if isinstance(value, str) else ".0") for value in row)
