"""Reading the recording.xdf of a live run back: the items that the run met, and its numeric streams."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.io.limits import parse_json
from rtmon.runs.xdf_chunks import Damage, Samples, XdfStream, walk
from rtmon.runs.xdf_encoder import FILLER
from rtmon.stream import Array, Chunk, Gap, Item, Marker, Notice, Stall, StreamInfo, TimingFault

_ITEMS = {kind.__name__: kind for kind in (Gap, Stall, Marker, Notice, StreamInfo, TimingFault)}


class XdfReader:
    """Can be iterated any number of times. Samples in damaged parts of the file become gaps."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.damaged = False

    def __iter__(self) -> Iterator[Item]:
        eeg: XdfStream | None = None
        position = 0
        gap_is_listed = False  # Then rows of filler that follow are that same gap.
        for entry in walk(self._path):
            try:
                if isinstance(entry, Damage):
                    self.damaged = True
                elif isinstance(entry, XdfStream) and (described := entry.header.findtext("desc/rtmon_info")):
                    info = StreamInfo(**parse_json(described))
                    if len(info.ch_names) == entry.n_channels and entry.format == "float32":
                        eeg = entry
                        yield info
                elif isinstance(entry, Samples) and entry.stream is eeg:
                    position += len(entry.stamps)
                    yield from _chunks_and_gaps(entry, gap_is_listed)
                    gap_is_listed = False
                elif isinstance(entry, Samples) and _role(entry.stream) == "timeline":
                    for text in entry.values[:, 0]:
                        sample, item = _timeline_entry(text)
                        if sample > position:
                            yield Gap(sample - position, "part of the file is damaged")
                            position = sample
                        gap_is_listed |= isinstance(item, Gap) and item.n_samples > 0
                        yield from [item] if item else []
            except (ValueError, LookupError, TypeError, RtmonError):
                self.damaged = True


@dataclass(frozen=True)
class NumericSeries:
    """What one numeric LSL outlet sent during a run."""

    name: str
    type: str
    ch_names: tuple[str, ...]
    units: tuple[str, ...]
    t: Array
    """Seconds of signal, as for events."""
    values: Array
    """(channels, samples)."""


def read_numeric_streams(path: Path) -> list[NumericSeries]:
    """One for each outlet that was recorded beside the EEG, in the order in which they began."""
    pieces: dict[XdfStream, list[Array]] = defaultdict(list)
    for entry in walk(path):
        if (
            isinstance(entry, Samples)
            and entry.stream.format == "double64"
            and _role(entry.stream) == "numbers"
        ):
            pieces[entry.stream].append(entry.values)
    series = []
    for stream, rows in pieces.items():
        table, channels = np.concatenate(rows).T, stream.header.findall("desc/channels/channel")[:-1]
        names, units = (tuple(each.findtext(key, "") for each in channels) for key in ("label", "unit"))
        series.append(NumericSeries(stream.name, stream.type, names, units, table[-1], table[:-1]))
    return series


def _role(stream: XdfStream) -> str | None:
    return stream.header.findtext("desc/rtmon_role")


def _chunks_and_gaps(samples: Samples, first_gap_is_listed: bool) -> Iterator[Chunk | Gap]:
    is_filler = samples.values[:, 0].view("<u4") == FILLER
    edges = (np.flatnonzero(np.diff(is_filler)) + 1).tolist() if is_filler.any() else []
    for start, stop in pairwise([0, *edges, len(is_filler)]):
        if not is_filler[start]:
            yield Chunk(samples.values[start:stop].T, samples.stamps[start:stop])
        elif start or not first_gap_is_listed:
            yield Gap(stop - start)


def _timeline_entry(text: str) -> tuple[int, Item | None]:
    """How many rows were recorded before an entry, and its item; a checkpoint has none."""
    fields = dict(parse_json(text))
    sample, kind = int(fields.pop("sample")), fields.pop("item")
    del fields["v"]
    return sample, None if kind == "Checkpoint" else _ITEMS[kind](**fields)
