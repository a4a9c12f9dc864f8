"""What all file readers share: markers woven into the stream, triggers, and a check of the amplitudes."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Gap, Item, Marker, StreamInfo, time_of
from rtmon_devices.triggers import TriggerFinder

PARTLY_DAMAGED = "Part of the file is cut off or damaged; the rest is read."
LARGEST_VALUE = 1e100
"""A larger number is damage, and its square could overflow."""

_CHUNK_SECONDS = 10
_CHUNK_VALUES = 1 << 19

# In microvolts: wide enough for quiet, filtered EEG and for bad mains hum, yet a factor of 1000 is caught.
_SMALLEST_SPREAD = 0.15
_LARGEST_STEP = 2000.0
_SECONDS_JUDGED = 30


class FileRecording(Recording):
    """A reader sets `info`, and provides `n_samples`, `annotations` and `signal`."""

    format: str
    own_options: tuple[str, ...] = ()
    """The keys of `SourceOptions.extra` that this format takes."""

    def __init__(self, path: Path, info: StreamInfo, trigger_bits: int | None = None) -> None:
        self.path = path
        self.info = info
        self._trigger_bits = trigger_bits

    @property
    @abstractmethod
    def annotations(self) -> Sequence[Marker]:
        """The markers stored as such, in order of time: all but those made from trigger channels."""

    @abstractmethod
    def signal(self) -> Iterator[Item]:
        """The stream without its markers."""

    @cached_property
    def markers(self) -> Sequence[Marker]:
        if not self.info.picks("stim"):
            return self.annotations
        return [item for item in self if isinstance(item, Marker)]

    @property
    def chunk_length(self) -> int:
        """Samples to read at once: ten seconds, or less where that would take much memory."""
        return max(1, int(min(_CHUNK_SECONDS * self.info.sfreq, _CHUNK_VALUES / len(self.info.ch_names))))

    def __iter__(self) -> Iterator[Item]:
        waiting = deque(self.annotations)
        stim = {pick: self.info.ch_names[pick] for pick in self.info.picks("stim")}
        triggers = TriggerFinder(stim, self._trigger_bits)
        position = 0
        for item in self.signal():
            due = []
            if isinstance(item, Chunk):
                due = [
                    Marker(text, (position + at) / self.info.sfreq, stream=channel)
                    for at, text, channel in triggers.find(item.data)
                ]
                position += item.data.shape[1]
            elif isinstance(item, Gap):
                position += item.n_samples
            while waiting and time_of(waiting[0]) < position / self.info.sfreq:
                due.append(waiting.popleft())
            yield from sorted(due, key=time_of)
            yield item
        yield from waiting

    def note(self, sentence: str) -> None:
        if sentence not in self.info.notes:
            self.info = replace(self.info, notes=(*self.info.notes, sentence))

    def note_cut_short(self, seconds: float, remark: str = "") -> None:
        self.note(f"The file is cut short; the first {seconds:g} s are read{remark}.")

    def check_samples(self) -> None:
        """Refuse a file without samples, and note amplitudes that no scalp gives."""
        pieces: list[Array] = []
        wanted = min(_SECONDS_JUDGED * self.info.sfreq, _CHUNK_VALUES / len(self.info.ch_names))
        for item in self.signal():
            if isinstance(item, Chunk):
                pieces.append(item.data[list(self.info.picks("eeg"))])
                wanted -= item.data.shape[1]
            if wanted <= 0 or isinstance(item, StreamInfo):
                break
        if not (pieces or self.n_samples):
            raise RtmonError(
                f"{self.path} holds no samples: the recording stopped before the first was saved."
            )
        if pieces and (doubt := _doubt_about(np.concatenate(pieces, axis=1))):
            self.note(f"Read in {self.info.unit}, the EEG {doubt}. If the unit is wrong, set it with --unit.")


def joined(items: Iterable[Item], length: int) -> Iterator[Item]:
    """`items` with neighbouring chunks, which all have stamps, joined or cut to `length` samples."""
    held: list[Chunk] = []
    count = 0
    for item in chain(items, [None]):
        if isinstance(item, Chunk):
            held.append(item)
            count += item.data.shape[1]
            if count < length:
                continue
        if count:
            data = np.concatenate([chunk.data for chunk in held], axis=1)
            stamps = np.concatenate([chunk.stamps for chunk in held if chunk.stamps is not None])
            end = count - count % length if isinstance(item, Chunk) else count
            for start in range(0, end, length):
                yield Chunk(data[:, start : start + length], stamps[start : start + length])
            held, count = [Chunk(data[:, end:], stamps[end:])] if end < count else [], count - end
        if item is not None and not isinstance(item, Chunk):
            yield item


def damaged(path: Path, what: str) -> RtmonError:
    return RtmonError(f"{path} is damaged: {what}. Copy or export it again.")


def _doubt_about(eeg: Array) -> str | None:
    finite = (row[np.abs(row) < LARGEST_VALUE] for row in eeg)
    channels = [values for values in finite if len(values) > 1 and values.min() < values.max()]
    if not channels:
        return None
    spread = float(np.median([np.std(values, dtype=float) for values in channels]))
    steps = (np.abs(np.diff(values)) for values in channels)
    step = min(float(np.median(sizes[sizes > 0])) for sizes in steps)
    if spread < _SMALLEST_SPREAD:
        return f"varies by only {spread:.2g} uV, too little for a scalp"
    if step > _LARGEST_STEP:
        return f"moves by {step:.2g} uV from sample to sample, too much for a scalp"
    return None
