"""Reading the recording.xdf of a live run back as the items that the run met."""

import json
from collections.abc import Iterator
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.runs.xdf_chunks import Damage, Samples, XdfStream, walk
from rtmon.stream import Chunk, Gap, Item, Marker, Notice, Stall, StreamInfo

_ITEMS = {kind.__name__: kind for kind in (Gap, Stall, Marker, Notice, StreamInfo)}


class XdfReader:
    """Can be iterated any number of times. Samples in damaged parts of the file become gaps."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.damaged = False

    def __iter__(self) -> Iterator[Item]:
        eeg: XdfStream | None = None
        position = 0
        for entry in walk(self._path):
            try:
                if isinstance(entry, Damage):
                    self.damaged = True
                elif isinstance(entry, XdfStream) and (described := entry.header.findtext("desc/rtmon_info")):
                    info = StreamInfo(**json.loads(described))
                    if len(info.ch_names) == entry.n_channels:
                        eeg = entry
                        yield info
                elif isinstance(entry, Samples) and entry.stream is eeg:
                    position += len(entry.stamps)
                    yield Chunk(entry.values.T, entry.stamps)
                elif (
                    isinstance(entry, Samples)
                    and entry.stream.header.findtext("desc/rtmon_role") == "timeline"
                ):
                    for text in entry.values[:, 0]:
                        sample, item = _timeline_entry(text)
                        if sample > position:
                            yield Gap(sample - position, "part of the file is damaged")
                            position = sample
                        yield from [item] if item else []
            except (ValueError, LookupError, TypeError, RtmonError):
                self.damaged = True


def _timeline_entry(text: str) -> tuple[int, Item | None]:
    """How many samples were recorded before an entry, and its item; a checkpoint has none."""
    fields = dict(json.loads(text))
    sample, kind = int(fields.pop("sample")), fields.pop("item")
    del fields["v"]
    return sample, None if kind == "Checkpoint" else _ITEMS[kind](**fields)
