"""EDF, EDF+ and BDF, read a few records at a time.

edfio is not used here: it loads a BDF file whole, and maps an EDF file so that memory grows as it is read.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.types import CHANNEL_TYPES, guess_types
from rtmon.errors import RtmonError
from rtmon.io.text import counted
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Gap, Item, Marker, time_of
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import FileRecording, damaged
from rtmon_devices.files.channels import keep_channels, only_voltages
from rtmon_devices.files.edf_header import Signal, decode, read_header

_BLOCK_BYTES = 1 << 18
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")
_ONSET = rb"[+-]\d{1,12}(?:\.\d*)?(?:\x15[\d.]*)?\x14"
# Nihon Kohden puts no NUL between a record's time and the list that follows it.
_RUN_ON = re.compile(rb"\A(" + _ONSET + rb"\x14)(?=" + _ONSET + rb"[^\0])([^\0]*)")
_NEXT_LIST = re.compile(rb"(" + _ONSET + rb"[^\x14]*\x14)(?=" + _ONSET + rb"[^\0])")

# How rtmon.offline.edf_export signs its files, and annotates gaps and missing values.
_EXPORTED = (" rtmon_v1", " rtmon_v2")
_FILLED = "BAD_ACQ_SKIP"
_MISSING = "BAD_NAN"


class _AnnotationSignal(NamedTuple):
    annotations: list[Marker]
    pauses: dict[int, int]
    """The samples missing before each record that follows a pause."""


class EdfRecording(FileRecording):
    def __init__(self, path: Path, options: SourceOptions) -> None:
        self._header = header = read_header(path)
        self.format = "BDF" if header.sample_bytes == 3 else "EDF"
        self._exported = header.recording_field.endswith(_EXPORTED) and not header.discontinuous
        signals = [signal for signal in header.signals if signal.per_record and not signal.holds_annotations]
        if not signals:
            raise RtmonError(f"{path} holds no EEG, only annotations. Give the file with the signals.")
        if header.record_seconds <= 0:
            raise damaged(path, f"its header gives records of {header.record_seconds:g} s")

        names, units = [signal.label for signal in signals], [signal.unit for signal in signals]
        rates = [signal.per_record / header.record_seconds for signal in signals]
        types = [signal.transducer.lower() for signal in signals]  # Our export keeps the types there.
        if not (self._exported and set(types) <= set(CHANNEL_TYPES)):
            types = only_voltages(guess_types(names), units)
        elif header.recording_field.endswith(_EXPORTED[1]):  # There it also stands in front of the label.
            names = [
                name if kind == "eeg" else name.removeprefix(f"{kind.upper()} ")
                for name, kind in zip(names, types, strict=True)
            ]
        declared = DeclaredChannels(
            names,
            types,
            units,
            types_are_final=True,
            manufacturer=signals[0].transducer,
            file_format=self.format,
        )
        channels = keep_channels(path, options, set_up_channels(declared, options), rates)
        super().__init__(path, channels.info, channels.trigger_bits)
        self._signals = [signals[pick] for pick in channels.picks]
        self._scales = channels.scales
        self._per_record = self._signals[0].per_record
        self._stored_sfreq = rates[channels.picks[0]]

        self._n_records, rest = divmod(path.stat().st_size - header.size, header.record_bytes)
        if self._n_records < header.n_records or (rest and header.n_records < 0):
            self.note_cut_short(self._n_records * header.record_seconds)
        elif self._n_records > header.n_records > 0:
            self.note(
                f"The header counts {counted(header.n_records, 'record')}, but "
                f"{self._n_records} are there and read."
            )

    @property
    def n_samples(self) -> int:
        return self._n_records * self._per_record - sum(stop - start for start, stop in self._filled)

    @property
    def annotations(self) -> Sequence[Marker]:
        own = (_FILLED, _MISSING) if self._exported else ()
        return [marker for marker in self._timeline.annotations if marker.text not in own]

    def signal(self) -> Iterator[Item]:
        total = self._n_records * self._per_record
        position = 0
        for start, stop in self._filled:
            yield from self._chunks(position, start)
            if stop < total:
                yield Gap(stop - start)
            position = stop
        for record, n_missing in self._timeline.pauses.items() if self._header.discontinuous else ():
            yield from self._chunks(position, record * self._per_record)
            yield Gap(n_missing, "the recording was paused")
            position = record * self._per_record
        yield from self._chunks(position, total)

    @cached_property
    def _filled(self) -> list[tuple[int, int]]:
        """The stretches of samples that our export put in for gaps, and to complete the last record."""
        spans: list[tuple[int, int]] = []
        for marker in self._timeline.annotations if self._exported else ():
            start = max(round(time_of(marker) * self.info.sfreq), spans[-1][1] if spans else 0)
            stop = min(start + round(marker.duration * self.info.sfreq), self._n_records * self._per_record)
            if marker.text == _FILLED and stop > start:
                spans.append((start, stop))
        return spans

    def _chunks(self, start: int, stop: int) -> Iterator[Chunk]:
        first, end = start // self._per_record, math.ceil(stop / self._per_record)
        position = first * self._per_record
        for records in self._records(first, end, max(1, self.chunk_length // self._per_record)):
            data = self._microvolts(records)[:, max(start - position, 0) : stop - position]
            position += len(records) * self._per_record
            for at in range(0, data.shape[1], self.chunk_length):
                yield Chunk(data[:, at : at + self.chunk_length])

    def _records(self, first: int, end: int, at_once: int) -> Iterator[NDArray[np.uint8]]:
        """Blocks of (records, bytes)."""
        size = self._header.record_bytes
        with self.path.open("rb") as file:
            file.seek(self._header.size + first * size)
            for start in range(first, end, at_once):
                wanted = min(at_once, end - start) * size
                if len(block := file.read(wanted)) < wanted:
                    raise damaged(self.path, "it became shorter while it was being read")
                yield np.frombuffer(block, np.uint8).reshape(-1, size)

    def _microvolts(self, records: NDArray[np.uint8]) -> Array:
        data = np.empty((len(self._signals), len(records) * self._per_record))
        for row, signal, kind in zip(data, self._signals, self.info.ch_types, strict=True):
            digital = self._digital(records, signal)
            if kind == "stim" and self.format == "BDF" and signal.label.lower() == "status":
                row[:] = digital & 0xFFFF  # BioSemi keeps the amplifier's own state in the top byte.
            else:
                row[:] = (digital + signal.offset) * signal.gain
            if self._exported:
                row[digital == -(1 << 8 * self._header.sample_bytes - 1)] = np.nan
        data *= self._scales
        return data

    def _digital(self, records: NDArray[np.uint8], signal: Signal) -> NDArray[np.int32]:
        stored = records[:, signal.span].reshape(-1, self._header.sample_bytes)
        if self._header.sample_bytes == 2:
            return np.ascontiguousarray(stored).view("<i2")[:, 0].astype(np.int32)
        padded = np.zeros((len(stored), 4), np.uint8)
        padded[:, 1:] = stored
        return padded.view("<i4")[:, 0] >> 8

    @cached_property
    def _timeline(self) -> _AnnotationSignal:
        found: list[tuple[float, float, str]] = []
        gaps: dict[int, int] = {}
        origin, missing = None, 0
        for record, text in enumerate(self._annotation_bytes()):
            for index, (onset, duration, entries) in enumerate(_annotation_lists(text)):
                if index == 0 and entries[:1] in (b"", b"\x14"):  # An empty first entry dates the record.
                    origin = float(onset) - record * self._header.record_seconds if origin is None else origin
                    late = round((float(onset) - origin) * self._stored_sfreq) - record * self._per_record
                    if self._header.discontinuous and late > missing:
                        gaps[record], missing = late - missing, late
                found += [
                    (float(onset), float(duration or 0), decode(e)) for e in entries.split(b"\x14") if e
                ]

        end = (self._n_records * self._per_record + missing) / self._stored_sfreq
        stretch = self._stored_sfreq / self.info.sfreq
        markers = []
        for start, seconds, label in found:
            t = start - (origin or 0.0)
            if t <= end and t + seconds >= 0:
                markers.append(Marker(label, max(t, 0.0) * stretch, (seconds + min(t, 0.0)) * stretch))
        return _AnnotationSignal(sorted(markers, key=time_of), gaps)

    def _annotation_bytes(self) -> Iterator[bytes]:
        spans = [signal.span for signal in self._header.signals if signal.holds_annotations]
        if spans:
            for records in self._records(
                0, self._n_records, max(1, _BLOCK_BYTES // self._header.record_bytes)
            ):
                yield from map(bytes, np.concatenate([records[:, span] for span in spans], axis=1))


def _annotation_lists(record: bytes) -> list[tuple[bytes, bytes, bytes]]:
    """The onset, duration and texts of each list of annotations in a record."""
    parted = _RUN_ON.sub(lambda found: found[1] + b"\0" + _NEXT_LIST.sub(b"\\1\0", found[2]), record)
    return _ANNOTATION_LIST.findall(parted)
