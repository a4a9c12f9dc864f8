"""The XDF container, walked from start to end. pyxdf is not used, as it holds a whole file in memory."""

import gzip
import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from rtmon.stream import Array

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY_TAG, STREAM_FOOTER = range(1, 7)
BOUNDARY_SIGNATURE = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_LARGEST_CHUNK = 1 << 28
_LARGEST_HEADER = 1 << 23  # Two kilobytes for each of 4096 channels.
_MOST_CHANNELS = 1 << 16
_DTYPES = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}


@dataclass(eq=False)
class XdfStream:
    id: int
    name: str
    type: str
    n_channels: int
    sfreq: float
    format: str
    header: ElementTree.Element = field(repr=False)
    last_stamp: float = 0.0
    """A sample without a stamp of its own comes one period after this."""


@dataclass(frozen=True)
class Samples:
    stream: XdfStream
    stamps: Array
    values: np.ndarray
    """(samples, channels), numbers or strings."""


@dataclass(frozen=True)
class ClockOffset:
    stream: XdfStream
    stamp: float
    offset: float


@dataclass(frozen=True)
class Damage:
    """Bytes were skipped here."""


def walk(path: Path, only: int | None = None) -> Iterator[XdfStream | Samples | ClockOffset | Damage]:
    """What a file holds, in file order: all of it, or what belongs to the stream with the id `only`."""
    streams: dict[int, XdfStream] = {}
    for tag, content in _chunks(path):
        if tag in (FILE_HEADER, BOUNDARY_TAG, STREAM_FOOTER):
            continue
        try:
            (stream_id,) = struct.unpack_from("<I", content)
            if only not in (None, stream_id):
                continue
            if tag == STREAM_HEADER:
                stream = _stream(stream_id, content[4:])
                yield streams.setdefault(stream_id, stream)
            elif tag == CLOCK_OFFSET:
                yield ClockOffset(streams[stream_id], *struct.unpack("<dd", content[4:]))
            elif len((samples := _samples(streams[stream_id], content)).stamps):
                yield samples
        except (ValueError, LookupError, struct.error, ElementTree.ParseError):
            yield Damage()


def file_header(path: Path) -> ElementTree.Element:
    tag, content = next(_chunks(path), (0, b""))
    try:
        return _parse_xml(content if tag == FILE_HEADER else b"")
    except ElementTree.ParseError:
        return ElementTree.Element("info")


def _chunks(path: Path) -> Iterator[tuple[int, bytes]]:
    """The tag and content of each chunk; tag 0 and no content where something had to be skipped."""
    with path.open("rb") as stored:
        file = gzip.GzipFile(fileobj=stored) if stored.peek(2).startswith(b"\x1f\x8b") else stored
        try:
            file.read(4)
            while width := file.read(1):
                start = file.tell()
                length = int.from_bytes(file.read(width[0]), "little") if width[0] in (1, 4, 8) else 0
                tag = int.from_bytes(file.read(2), "little")
                plausible = 2 <= length <= _LARGEST_CHUNK and FILE_HEADER <= tag <= STREAM_FOOTER
                if plausible and len(content := file.read(length - 2)) == length - 2:
                    yield tag, content
                else:
                    yield 0, b""
                    _skip_to_boundary(file, start)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            yield 0, b""


def _skip_to_boundary(file: io.BufferedIOBase, position: int) -> None:
    file.seek(position)
    tail = b""
    while block := file.read(1 << 16):
        block = tail + block
        if (found := block.find(BOUNDARY_SIGNATURE)) >= 0:
            file.seek(file.tell() - len(block) + found + len(BOUNDARY_SIGNATURE))
            return
        tail = block[-len(BOUNDARY_SIGNATURE) :]


def _parse_xml(content: bytes) -> ElementTree.Element:
    # Entities can blow a small header up to gigabytes, and no recorder declares any.
    if len(content) > _LARGEST_HEADER or b"<!ENTITY" in content:
        raise ElementTree.ParseError("not a header that a recorder writes")
    return ElementTree.fromstring(content.decode(errors="replace"))


def _stream(stream_id: int, content: bytes) -> XdfStream:
    header = _parse_xml(content)
    name, kind, stored_as = (header.findtext(key, "").strip() for key in ("name", "type", "channel_format"))
    n_channels, sfreq = (
        int(header.findtext("channel_count", "")),
        float(header.findtext("nominal_srate") or 0),
    )
    if not (0 < n_channels <= _MOST_CHANNELS and 0 <= sfreq < math.inf and stored_as in (*_DTYPES, "string")):
        raise ValueError("not a stream header")
    return XdfStream(stream_id, name, kind, n_channels, sfreq, stored_as, header)


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number of varying width, and where it ends."""
    end = at + 1 + content[at]
    if content[at] not in (1, 4, 8) or end > len(content):
        raise ValueError("not a number")
    return int.from_bytes(content[at + 1 : end], "little"), end


def _samples(stream: XdfStream, content: bytes) -> Samples:
    count, at = _number(content, 4)
    if stream.format != "string":
        layout = [("size", "u1"), ("stamp", "<f8"), ("values", _DTYPES[stream.format], (stream.n_channels,))]
        if count and len(content) - at == count * np.dtype(layout).itemsize:  # Every sample has its stamp.
            table = np.frombuffer(content, layout, offset=at)
            stream.last_stamp = float(table["stamp"][-1])
            return Samples(stream, table["stamp"], table["values"])
    return _samples_one_by_one(stream, content, count, at)


def _samples_one_by_one(stream: XdfStream, content: bytes, count: int, at: int) -> Samples:
    dtype = np.dtype(_DTYPES.get(stream.format, object))
    period = 1 / stream.sfreq if stream.sfreq else 0.0
    stamp, stamps, cells = stream.last_stamp, [], []
    for _ in range(count):
        stamp = struct.unpack_from("<d", content, at + 1)[0] if content[at] else stamp + period
        stamps.append(stamp)
        at += 9 if content[at] else 1
        for _ in range(stream.n_channels if dtype.hasobject else 1):
            size, at = _number(content, at) if dtype.hasobject else (stream.n_channels * dtype.itemsize, at)
            cells.append(content[at : at + size])
            at += size
    if at != len(content):
        raise ValueError("the samples do not fill their chunk")
    stream.last_stamp = stamp
    if dtype.hasobject:
        values = np.array([cell.decode(errors="replace") for cell in cells], object)
    else:
        values = np.frombuffer(b"".join(cells), dtype)
    return Samples(stream, np.array(stamps), values.reshape(count, stream.n_channels))
