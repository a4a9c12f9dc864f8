"""Small recordings for the tests of the file readers and writers."""

import struct

import numpy as np

from rtmon.runs.xdf_writer import XdfWriter
from rtmon.source import Recording, SourceOptions
from rtmon.stream import Chunk, Marker
from rtmon_devices.files import open_recording


class ListRecording(Recording):
    def __init__(self, info, items):
        self.info, self.items = info, items

    @property
    def n_samples(self):
        return sum(item.data.shape[1] for item in self.items if isinstance(item, Chunk))

    @property
    def markers(self):
        return [item for item in self.items if isinstance(item, Marker)]

    def __iter__(self):
        return iter(self.items)


def noise(n_channels, n_samples, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples))


def opened(path, unit=None, sfreq=None, **extra):
    return open_recording(path, SourceOptions(unit, sfreq, extra))


def of_kind(items, kind):
    return [item for item in items if isinstance(item, kind)]


def stored_samples(recording):
    return np.concatenate([chunk.data for chunk in of_kind(recording, Chunk)], axis=1)


def has_note(recording, words):
    return any(words in note for note in recording.info.notes)


def record(path, items):
    """Write `items` as a live run would, flushing after each."""
    writer = XdfWriter(path)
    for item in items:
        writer.write(item)
        writer.flush()
    writer.close()
    return path


class LabXdf:
    """An XDF file as LabRecorder lays it out, built without our writer."""

    def __init__(self):
        self.content = b"XDF:"
        self.chunk(1, b"<info><version>1.0</version></info>")

    def stream(self, number, name, kind, n_channels, sfreq, stored_as="float32", channels=()):
        described = "".join(
            f"<channel><label>{label}</label><type>{ch_type}</type><unit>{unit}</unit></channel>"
            for label, ch_type, unit in channels
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{n_channels}</channel_count>"
            f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{stored_as}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        self.chunk(2, struct.pack("<I", number) + header.encode())

    def samples(self, number, stamps, rows):
        """A stamp of None is left for the reader to deduce."""
        body = struct.pack("<IBI", number, 4, len(stamps))
        for stamp, row in zip(stamps, rows, strict=True):
            body += b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)
            body += (
                bytes([1, len(row)]) + row.encode() if isinstance(row, str) else row.astype("<f4").tobytes()
            )
        self.chunk(3, body)

    def offset(self, number, stamp, offset):
        self.chunk(4, struct.pack("<Idd", number, stamp, offset))

    def save(self, path):
        path.write_bytes(self.content)
        return path

    def chunk(self, tag, body):
        self.content += struct.pack("<BIH", 4, len(body) + 2, tag) + body
