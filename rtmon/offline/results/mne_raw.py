"""A recording as an `mne.io.Raw`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.errors import RtmonError
from rtmon.io.text import printable
from rtmon.offline.edf_layout import FILLED, MISSING
from rtmon.source import Recording
from rtmon.stream import Chunk, Gap, StreamInfo

_MOST_VALUES = 2**31
"""Channels times samples, which then take 16 GB."""


def to_raw(recording: Recording) -> Any:
    """In volts, with sample `i` at `t = i / sfreq`. Gaps hold zeros, and MNE's filters skip them."""
    info = recording.info
    data, gaps = _samples(recording)
    data[list(info.picks(*VOLTAGE_TYPES))] *= 1e-6
    described = mne.create_info(_distinct(info.ch_names), info.sfreq, list(info.ch_types))
    raw = mne.io.RawArray(data, described, verbose="error")
    notes = [(marker.t or 0.0, marker.duration, marker.text) for marker in recording.markers]
    for text, spans in ((FILLED, gaps), (MISSING, _missing(data))):
        notes += [(start / info.sfreq, (stop - start) / info.sfreq, text) for start, stop in spans]
    end = data.shape[1] / info.sfreq
    if inside := [note for note in notes if 0 <= note[0] <= end]:
        # What became known with the last sample has the time of the next, which is not there.
        onsets = np.minimum([onset for onset, _, _ in inside], end - 1 / info.sfreq)
        durations = np.clip([duration for _, duration, _ in inside], 0, end - onsets)
        texts = [printable(text).strip() or "(empty)" for _, _, text in inside]
        raw.set_annotations(mne.Annotations(onsets, durations, texts), emit_warning=False, verbose="error")
    return raw


def _samples(recording: Recording) -> tuple[NDArray[np.float64], list[list[int]]]:
    info, chunks, gaps, length = recording.info, [], [], 0
    for item in recording:
        if isinstance(item, Chunk):
            chunks.append((length, item.data))
            length += item.data.shape[1]
        elif isinstance(item, Gap):
            gaps.append([length, length + item.n_samples])
            length += item.n_samples
        elif isinstance(item, StreamInfo) and (item.sfreq, item.ch_names) != (info.sfreq, info.ch_names):
            raise RtmonError(
                f"{info.name} changes its rate or channels midway, which MNE cannot hold. "
                "Take its parts one by one: give the recording itself, with -o part=1, -o part=2 and so on."
            )
        if length * len(info.ch_names) > _MOST_VALUES:
            raise RtmonError(f"{info.name} is too long to hold in memory. Export it to EDF instead.")
    if not chunks:
        raise RtmonError(f"{info.name} holds no samples.")
    data = np.zeros((len(info.ch_names), length))
    while chunks:
        start, samples = chunks.pop()
        data[:, start : start + samples.shape[1]] = samples
    return data, gaps


def _missing(data: NDArray[np.float64]) -> list[list[int]]:
    """Start and stop of each stretch in which any channel has no value."""
    flags = ~np.isfinite(data).all(axis=0)
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _distinct(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [
        printable(name) if name and counts[name] == 1 else f"{printable(name)}#{number}"
        for number, name in enumerate(names, 1)
    ]
