"""Encoding XDF chunks: the counterpart of xdf_chunks.py, with nothing in it that is particular to rtmon."""

import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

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
from rtmon.stream import Array


@dataclass
class WrittenStream:
    id: int
    n_samples: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0


class XdfStreams:
    """Appends the chunks of any number of streams to `encoded`."""

    def __init__(self, encoded: bytearray) -> None:
        self._encoded = encoded
        self._streams: list[WrittenStream] = []

    def start(
        self, name: str, kind: str, n_channels: int, sfreq: float, number_format: str, details: str
    ) -> WrittenStream:
        """`details` is the XML inside the header's `<desc>`."""
        stream = WrittenStream(len(self._streams) + 1)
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

    def add_numbers(self, stream: WrittenStream, data: Array, stamps: Array) -> None:
        """(channels, samples), in the stream's own type."""
        layout = [("size", "u1"), ("stamp", "<f8"), ("values", data.dtype.newbyteorder("<"), (len(data),))]
        samples = np.empty(len(stamps), layout)
        samples["size"], samples["stamp"], samples["values"] = 8, stamps, data.T
        self._add_samples(stream, samples.tobytes(), len(samples), float(stamps[0]), float(stamps[-1]))

    def add_text(self, stream: WrittenStream, text: str, stamp: float) -> None:
        encoded = text.encode(errors="replace")
        self._add_samples(
            stream, struct.pack("<Bd", 8, stamp) + _number(len(encoded)) + encoded, 1, stamp, stamp
        )

    def add_offset(self, stream: WrittenStream, stamp: float, offset: float) -> None:
        self._add(CLOCK_OFFSET, stream, struct.pack("<dd", stamp, offset))

    def add_footers(self) -> None:
        for stream in self._streams:
            footer = _xml(
                first_timestamp=stream.first_stamp,
                last_timestamp=stream.last_stamp,
                sample_count=stream.n_samples,
            )
            self._add(STREAM_FOOTER, stream, footer)

    def _add_samples(
        self, stream: WrittenStream, samples: bytes, count: int, first: float, last: float
    ) -> None:
        self._add(SAMPLES, stream, _number(count) + samples)
        stream.first_stamp = stream.first_stamp if stream.n_samples else first
        stream.n_samples += count
        stream.last_stamp = last

    def _add(self, tag: int, stream: WrittenStream, content: bytes) -> None:
        self._encoded += _chunk(tag, struct.pack("<I", stream.id) + content)


def file_start(**fields: object) -> bytes:
    return b"XDF:" + _chunk(FILE_HEADER, _xml(version="1.0", **fields))


def xml_fields(**fields: object) -> str:
    """XML elements. XML cannot hold control characters even when escaped, so they are spelled out."""
    return "".join(
        f"<{tag}>{escape(printable(str(value)), quote=False)}</{tag}>" for tag, value in fields.items()
    )


def xml_channels(channels: Iterable[Mapping[str, str]]) -> str:
    return f"<channels>{''.join(f'<channel>{xml_fields(**each)}</channel>' for each in channels)}</channels>"


def _xml(nested: str = "", /, **fields: object) -> bytes:
    return f'<?xml version="1.0"?><info>{xml_fields(**fields)}{nested}</info>'.encode()


def _number(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _chunk(tag: int, content: bytes) -> bytes:
    return _number(len(content) + 2) + struct.pack("<H", tag) + content


BOUNDARY = _chunk(BOUNDARY_TAG, BOUNDARY_SIGNATURE)
