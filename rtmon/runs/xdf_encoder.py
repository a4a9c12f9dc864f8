"""Stream items and markers as XDF chunks. docs/formats.md describes the streams they go into."""

import json
import math
import struct
import time
from dataclasses import asdict, dataclass
from xml.sax.saxutils import escape

import numpy as np

from rtmon.io.text import printable
from rtmon.lsl.numeric_stream import NumericStream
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

VERSION = 2
FILLER = np.uint32(0x7FC0_6A70)
"""The bits of the NaN that stands in for a lost sample. No recorded sample has them."""

_OFFSET_EVERY_S = 5.0
_OFFSET_JUMP_S = 0.5
_BOUNDARY_EVERY_S = 10.0
# pyxdf and MATLAB's load_xdf see a break in a step over both of these, and smooth over any shorter one.
_BREAK_S, _BREAK_SAMPLES = 1.0, 500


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
    """Turns items into XDF chunks, in the order given. The reader relies on that order.

    Other readers spread the samples evenly between breaks, so a gap too short to be a break gets rows of
    FILLER. For a plain loss those rows are the whole record, which keeps a stream of many tiny gaps small.
    """

    def __init__(self) -> None:
        self.encoded = bytearray()
        self._streams: list[_WrittenStream] = []
        self._side_streams: dict[tuple[str, str], _WrittenStream] = {}
        self._info: StreamInfo | None = None
        self._eeg = _WrittenStream(0)
        self._rows: list[tuple[Array, Array]] = []  # Samples and stamps that will share a chunk.
        self._n_rows = 0
        self._checkpoint = 0
        self._last_stamp: float | None = None
        self._hole = 0  # Samples lost since the last one.
        self._unlisted_gap: Gap | None = None
        self._offset = 0.0
        self._offset_noted_at: float | None = None
        self._now = time.monotonic()  # Only dates timeline entries that come before any sample.

    def add_item(self, item: Item) -> None:
        if isinstance(item, Chunk):
            self._add_chunk(item)
        elif isinstance(item, StreamInfo) and item != self._info:
            self._start_eeg(item)
        elif isinstance(item, Gap) and not self._hole and item.n_samples and item == Gap(item.n_samples):
            self._hole, self._unlisted_gap = item.n_samples, item
        else:
            self._add_to_timeline(type(item).__name__, **asdict(item))
            self._hole += item.n_samples if isinstance(item, Gap) else 0

    def add_text(self, role: str, name: str, text: str, stamp: float) -> None:
        if (stream := self._side_streams.get((role, name))) is None:
            kind = "Timeline" if role == "timeline" else "Markers"
            stream = self._add_stream(name, kind, 1, 0, "string", _fields(rtmon_role=role))
            self._side_streams[role, name] = stream
            self._add(CLOCK_OFFSET, stream, struct.pack("<dd", stamp, 0.0))
        encoded = text.encode(errors="replace")
        self._add(
            SAMPLES, stream, _number(1) + struct.pack("<Bd", 8, stamp) + _number(len(encoded)) + encoded
        )
        stream.count(1, stamp, stamp)

    def add_numbers(self, described: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        """The last channel is `t`. The rate is given as irregular, so that readers keep the stamps."""
        if (stream := self._side_streams.get(("numbers", described.uid))) is None:
            labels = zip((*described.ch_names, "rtmon_t"), (*described.units, "seconds"), strict=True)
            channels = _channels([{"label": label, "unit": unit} for label, unit in labels])
            details = channels + _fields(rtmon_role="numbers")
            stream = self._add_stream(described.name, described.type, len(values) + 1, 0, "double64", details)
            self._side_streams["numbers", described.uid] = stream
            self._add(CLOCK_OFFSET, stream, struct.pack("<dd", stamps[0], 0.0))
        self._add_samples(stream, np.vstack([values, t], dtype="<f8"), stamps)

    def end_batch(self) -> None:
        """Bring the samples given so far into `encoded`."""
        if self._rows:
            data, stamps = zip(*self._rows, strict=True)
            self._rows = []
            self._add_samples(self._eeg, np.concatenate(data, axis=1), np.concatenate(stamps))

    def boundary_is_due(self) -> bool:
        return (
            self._info is not None and self._n_rows - self._checkpoint >= _BOUNDARY_EVERY_S * self._info.sfreq
        )

    def add_checkpoint(self) -> None:
        """Tells a reader that resumes after damage how many samples it has missed."""
        self._checkpoint = self._n_rows
        self._add_to_timeline("Checkpoint")

    def add_footers(self) -> None:
        self._list_gap()
        self.end_batch()
        for stream in self._streams:
            footer = _xml(
                first_timestamp=stream.first_stamp,
                last_timestamp=stream.last_stamp,
                sample_count=stream.n_samples,
            )
            self._add(STREAM_FOOTER, stream, footer)

    def _start_eeg(self, info: StreamInfo) -> None:
        self._list_gap()
        self.end_batch()
        self._info, self._offset_noted_at = info, None
        described = zip(info.ch_names, info.ch_types, strict=True)
        channels = [{"label": name, "type": kind.upper(), "unit": _unit_of(kind)} for name, kind in described]
        details = _channels(channels) + _fields(rtmon_info=json.dumps(asdict(info)))
        self._eeg = self._add_stream(info.name or "EEG", "EEG", len(channels), info.sfreq, "float32", details)

    def _add_to_timeline(self, kind: str, **fields: object) -> None:
        self._list_gap()
        self.end_batch()
        entry = {"v": VERSION, "sample": self._n_rows, "item": kind, **fields}
        self.add_text("timeline", "rtmon-timeline", json.dumps(entry, default=np.generic.item), self._now)

    def _list_gap(self) -> None:
        gap, self._unlisted_gap = self._unlisted_gap, None
        if gap is not None:
            self._add_to_timeline("Gap", **asdict(gap))

    def _add_chunk(self, chunk: Chunk) -> None:
        if self._info is None or len(chunk.data) != len(self._info.ch_names):
            raise ValueError("a chunk must follow a StreamInfo that has its number of channels")
        if not chunk.data.shape[1]:
            return
        stamps, sfreq = chunk.stamps, self._info.sfreq
        if stamps is None:
            start = 0.0 if self._last_stamp is None else self._last_stamp + 1 / sfreq
            stamps = start + (self._hole + np.arange(chunk.data.shape[1])) / sfreq
        first = float(stamps[0])
        if self._hole:
            self._fill_hole(len(chunk.data), sfreq, first, chunk.clock_offset)
        self._note_offset(first, chunk.clock_offset)
        self._rows.append((chunk.data, stamps))
        self._n_rows += len(stamps)
        self._last_stamp = float(stamps[-1])
        self._now = self._last_stamp + chunk.clock_offset

    def _fill_hole(self, n_channels: int, sfreq: float, next_stamp: float, offset: float) -> None:
        hole, self._hole = self._hole, 0
        last_stamp, longest = self._last_stamp, max(_BREAK_S, _BREAK_SAMPLES / sfreq) + 2 / sfreq
        if last_stamp is None or not (self._eeg.n_samples or self._rows):
            self._list_gap()
            return
        step = next_stamp + offset - last_stamp - self._offset
        # Across a change of clock there is only the step to go by.
        is_borne_out = abs(offset - self._offset) <= _OFFSET_JUMP_S or step > (hole + 0.5) / sfreq
        if not (step < longest and hole < 2 * longest * sfreq and is_borne_out):
            self._list_gap()
            return
        self._unlisted_gap = None
        filler = np.full((n_channels, hole), FILLER).view(np.float32)
        self._last_stamp = last_stamp + step * hole / (hole + 1)
        self._rows.append((filler, last_stamp + step / (hole + 1) * np.arange(1, hole + 1)))
        self._n_rows += hole

    def _add_samples(self, stream: _WrittenStream, data: Array, stamps: Array) -> None:
        layout = [("size", "u1"), ("stamp", "<f8"), ("values", data.dtype.newbyteorder("<"), (len(data),))]
        samples = np.empty(len(stamps), layout)
        samples["size"], samples["stamp"], samples["values"] = 8, stamps, data.T
        self._add(SAMPLES, stream, _number(len(samples)) + samples.tobytes())
        stream.count(len(samples), float(stamps[0]), float(stamps[-1]))

    def _note_offset(self, stamp: float, offset: float) -> None:
        """Every few seconds as LabRecorder does, and on both sides of a jump."""
        noted_at = self._offset_noted_at
        jumped = abs(offset - self._offset) > _OFFSET_JUMP_S
        if jumped and noted_at is not None and self._last_stamp is not None and self._last_stamp > noted_at:
            self._add(CLOCK_OFFSET, self._eeg, struct.pack("<dd", self._last_stamp, self._offset))
        if math.isfinite(stamp + offset) and (
            noted_at is None or jumped or abs(stamp - noted_at) >= _OFFSET_EVERY_S
        ):
            self._add(CLOCK_OFFSET, self._eeg, struct.pack("<dd", stamp, offset))
            self._offset_noted_at = stamp
        self._offset = offset

    def _add_stream(
        self, name: str, kind: str, n_channels: int, sfreq: float, number_format: str, details: str
    ) -> _WrittenStream:
        stream = _WrittenStream(len(self._streams) + 1)
        self._streams.append(stream)
        header = _xml(
            f"<desc>{details}</desc>",
            name=name or "unnamed",
            type=kind,
            channel_count=n_channels,
            nominal_srate=sfreq,
            channel_format=number_format,
        )
        self._add(STREAM_HEADER, stream, header)
        return stream

    def _add(self, tag: int, stream: _WrittenStream, content: bytes) -> None:
        self.encoded += _chunk(tag, struct.pack("<I", stream.id) + content)


def _channels(channels: list[dict[str, str]]) -> str:
    return f"<channels>{''.join(f'<channel>{_fields(**each)}</channel>' for each in channels)}</channels>"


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
