"""Stream items and markers as XDF chunks. docs/formats.md describes the streams they go into."""

import json
import struct
import time
from dataclasses import asdict, dataclass
from itertools import groupby
from xml.sax.saxutils import escape

import numpy as np

from rtmon.io.text import printable
from rtmon.runs.xdf_chunks import (
    BOUNDARY_SIGNATURE,
    BOUNDARY_TAG,
    CLOCK_OFFSET,
    FILE_HEADER,
    SAMPLES,
    STREAM_FOOTER,
    STREAM_HEADER,
)
from rtmon.stream import Array, Chunk, Gap, Item, StreamInfo

VERSION = 1

_OFFSET_EVERY_S = 5.0
_OFFSET_JUMP_S = 0.5
_BOUNDARY_EVERY_S = 10.0


@dataclass
class _WrittenStream:
    id: int
    n_samples: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0

    def count(self, n_samples: int, first_stamp: float, last_stamp: float) -> None:
        if not self.n_samples:
            self.first_stamp = first_stamp
        self.n_samples += n_samples
        self.last_stamp = last_stamp


class XdfEncoder:
    """Turns items into XDF chunks, in the order given. The reader relies on that order."""

    def __init__(self) -> None:
        self.encoded = bytearray()
        self._streams: list[_WrittenStream] = []
        self._text_streams: dict[tuple[str, str], _WrittenStream] = {}
        self._info: StreamInfo | None = None
        self._eeg = _WrittenStream(0)
        self._n_samples = 0
        self._checkpoint = 0
        self._next_stamp = 0.0
        self._offset = 0.0
        self._offset_noted_at: float | None = None
        self._now = time.monotonic()  # Only dates timeline entries that come before any sample.

    def add_item(self, item: Item) -> None:
        if isinstance(item, StreamInfo) and item != self._info:
            self._info, self._offset_noted_at = item, None
            channels = "".join(
                f"<channel>{_fields(label=name, type=kind.upper(), unit=_unit_of(kind))}</channel>"
                for name, kind in zip(item.ch_names, item.ch_types, strict=True)
            )
            # can_drop_samples keeps pyxdf from smoothing stamps across short gaps.
            details = (
                f"<channels>{channels}</channels>"
                f"<synchronization>{_fields(can_drop_samples='true')}</synchronization>"
                f"{_fields(rtmon_info=json.dumps(asdict(item)))}"
            )
            self._eeg = self._add_stream(item.name or "EEG", "EEG", len(item.ch_names), item.sfreq, details)
            return
        if isinstance(item, Gap) and self._info:
            self._next_stamp += item.n_samples / self._info.sfreq
        self.add_to_timeline(type(item).__name__, **asdict(item))

    def add_to_timeline(self, kind: str, **fields: object) -> None:
        entry = {"v": VERSION, "sample": self._n_samples, "item": kind, **fields}
        self.add_text("timeline", "rtmon-timeline", json.dumps(entry, default=np.generic.item), self._now)

    def boundary_is_due(self) -> bool:
        return (
            self._info is not None
            and self._n_samples - self._checkpoint >= _BOUNDARY_EVERY_S * self._info.sfreq
        )

    def add_checkpoint(self) -> None:
        """Tells a reader that resumes after damage how many samples it has missed."""
        self._checkpoint = self._n_samples
        self.add_to_timeline("Checkpoint")

    def add_text(self, role: str, name: str, text: str, stamp: float) -> None:
        if (stream := self._text_streams.get((role, name))) is None:
            kind = "Timeline" if role == "timeline" else "Markers"
            stream = self._text_streams[role, name] = self._add_stream(
                name, kind, 1, 0, _fields(rtmon_role=role)
            )
            self._add(CLOCK_OFFSET, stream, struct.pack("<dd", stamp, 0.0))
        encoded = text.encode(errors="replace")
        self._add(
            SAMPLES, stream, _number(1) + struct.pack("<Bd", 8, stamp) + _number(len(encoded)) + encoded
        )
        stream.count(1, stamp, stamp)

    def add_samples(self, chunks: list[Chunk]) -> None:
        for offset, group in groupby(
            (c for c in chunks if c.data.shape[1]), lambda chunk: chunk.clock_offset
        ):
            alike = list(group)
            data = np.concatenate([chunk.data for chunk in alike], axis=1)
            samples = np.empty(
                data.shape[1], [("size", "u1"), ("stamp", "<f8"), ("values", "<f4", (len(data),))]
            )
            stamps = np.concatenate([self._stamps_of(chunk) for chunk in alike])
            samples["size"], samples["stamp"], samples["values"] = 8, stamps, data.T
            first, last = float(stamps[0]), float(stamps[-1])
            self._note_offset(first, offset)
            self._add(SAMPLES, self._eeg, _number(len(samples)) + samples.tobytes())
            self._eeg.count(len(samples), first, last)
            self._n_samples += len(samples)
            self._now = last + offset

    def add_footers(self) -> None:
        for stream in self._streams:
            footer = _xml(
                first_timestamp=stream.first_stamp,
                last_timestamp=stream.last_stamp,
                sample_count=stream.n_samples,
            )
            self._add(STREAM_FOOTER, stream, footer)

    def _stamps_of(self, chunk: Chunk) -> Array:
        if self._info is None or len(chunk.data) != len(self._info.ch_names):
            raise ValueError("a chunk must follow a StreamInfo that has its number of channels")
        stamps = chunk.stamps
        if stamps is None:
            stamps = self._next_stamp + np.arange(chunk.data.shape[1]) / self._info.sfreq
        self._next_stamp = float(stamps[-1]) + 1 / self._info.sfreq
        return stamps

    def _note_offset(self, stamp: float, offset: float) -> None:
        """Every few seconds as LabRecorder does, and on both sides of a jump."""
        noted_at = self._offset_noted_at
        jumped = abs(offset - self._offset) > _OFFSET_JUMP_S
        if noted_at is not None and jumped and self._eeg.last_stamp > noted_at:
            self._add(CLOCK_OFFSET, self._eeg, struct.pack("<dd", self._eeg.last_stamp, self._offset))
        if np.isfinite(stamp + offset) and (
            noted_at is None or jumped or abs(stamp - noted_at) >= _OFFSET_EVERY_S
        ):
            self._add(CLOCK_OFFSET, self._eeg, struct.pack("<dd", stamp, offset))
            self._offset_noted_at = stamp
        self._offset = offset

    def _add_stream(
        self, name: str, kind: str, n_channels: int, sfreq: float, details: str
    ) -> _WrittenStream:
        stream = _WrittenStream(len(self._streams) + 1)
        self._streams.append(stream)
        header = _xml(
            f"<desc>{details}</desc>",
            name=name or "unnamed",
            type=kind,
            channel_count=n_channels,
            nominal_srate=sfreq,
            channel_format="float32" if sfreq else "string",
        )
        self._add(STREAM_HEADER, stream, header)
        return stream

    def _add(self, tag: int, stream: _WrittenStream, content: bytes) -> None:
        self.encoded += _chunk(tag, struct.pack("<I", stream.id) + content)


def _unit_of(ch_type: str) -> str:
    return "microvolts" if ch_type in ("eeg", "eog", "emg") else "none"


def _fields(**fields: object) -> str:
    """XML elements. XML cannot hold control characters even when escaped, so they are spelled out."""
    return "".join(f"<{tag}>{escape(printable(str(value)))}</{tag}>" for tag, value in fields.items())


def _xml(nested: str = "", /, **fields: object) -> bytes:
    return f'<?xml version="1.0"?><info>{_fields(**fields)}{nested}</info>'.encode()


def _number(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _chunk(tag: int, content: bytes) -> bytes:
    return _number(len(content) + 2) + struct.pack("<H", tag) + content


FILE_START = b"XDF:" + _chunk(FILE_HEADER, _xml(version="1.0", rtmon_recording=VERSION))
BOUNDARY = _chunk(BOUNDARY_TAG, BOUNDARY_SIGNATURE)
