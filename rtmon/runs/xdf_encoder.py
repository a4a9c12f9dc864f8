"""A run's items, markers and events as XDF streams. docs/run-folder.md describes the layout."""

import json
import math
import time
from dataclasses import asdict

import numpy as np

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.runs.xdf_streams import WrittenStream, XdfStreams, file_start, xml_channels, xml_fields
from rtmon.stream import Array, Chunk, Gap, Item, StreamInfo

VERSION = 2
FILE_START = file_start(rtmon_recording=VERSION)
FILLER = np.uint32(0x7FC0_6A70)
"""The bits of the NaN that stands in for a lost sample. No recorded sample has them."""

_OFFSET_EVERY_S = 5.0  # As LabRecorder does.
_OFFSET_JUMP_S = 0.05
_BOUNDARY_EVERY_S = 10.0
# pyxdf sees a break in a step that exceeds both of these, and smooths over any shorter one.
_BREAK_S, _BREAK_SAMPLES = 1.0, 500


class XdfEncoder:
    """Turns items into XDF chunks, in the order given. The reader relies on that order.

    Other readers spread the samples evenly between breaks, so a gap too short to be a break gets rows of
    FILLER. For a plain loss those rows are the whole record, which keeps a stream of many tiny gaps small.
    """

    def __init__(self) -> None:
        self.encoded = bytearray()
        self._xdf = XdfStreams(self.encoded)
        self._side_streams: dict[tuple[str, str], WrittenStream] = {}
        self._info: StreamInfo | None = None
        self._eeg = WrittenStream(0)
        self._rows: list[tuple[Array, Array]] = []  # Samples and stamps that will share a chunk.
        self._n_rows = self._checkpoint = 0
        self._hole = 0  # Samples lost since the last one.
        self._unlisted_gap: Gap | None = None
        self._last_stamp = 0.0
        self._offset: float | None = None  # The last chunk's own; None at the start of a stream.
        self._jumps = 0.0  # How far the offset has jumped in all.
        self._offset_noted_at = math.inf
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
            stream = self._xdf.start(name, kind, 1, 0, "string", xml_fields(rtmon_role=role))
            self._side_streams[role, name] = stream
            self._xdf.add_offset(stream, stamp, 0.0)
        self._xdf.add_text(stream, text, stamp)

    def add_numbers(self, described: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        """The last channel is `t`. The rate is given as irregular, so that readers keep the stamps."""
        if (stream := self._side_streams.get(("numbers", described.uid))) is None:
            labels = zip((*described.ch_names, "rtmon_t"), (*described.units, "seconds"), strict=True)
            details = xml_channels({"label": label, "unit": unit} for label, unit in labels)
            details += xml_fields(rtmon_role="numbers")
            stream = self._xdf.start(described.name, described.type, len(values) + 1, 0, "double64", details)
            self._side_streams["numbers", described.uid] = stream
            self._xdf.add_offset(stream, stamps[0], 0.0)
        self._xdf.add_numbers(stream, np.vstack([values, t], dtype=float), stamps)

    def end_batch(self) -> None:
        """Bring the samples given so far into `encoded`."""
        if self._rows:
            data, stamps = zip(*self._rows, strict=True)
            self._rows = []
            self._xdf.add_numbers(self._eeg, np.concatenate(data, axis=1), np.concatenate(stamps))

    def boundary_is_due(self) -> bool:
        sfreq = self._info.sfreq if self._info else math.inf
        return self._n_rows - self._checkpoint >= _BOUNDARY_EVERY_S * sfreq

    def add_checkpoint(self) -> None:
        """Tells a reader that resumes after damage how many samples it has missed."""
        self._checkpoint = self._n_rows
        self._add_to_timeline("Checkpoint")

    def add_footers(self) -> None:
        self._list_gap()
        self.end_batch()
        self._xdf.add_footers()

    def _start_eeg(self, info: StreamInfo) -> None:
        self._list_gap()
        self.end_batch()
        self._info, self._offset, self._jumps, self._offset_noted_at = info, None, 0.0, math.inf
        details = xml_channels(
            {"label": name, "type": kind.upper(), "unit": _unit_of(kind)}
            for name, kind in zip(info.ch_names, info.ch_types, strict=True)
        )
        details += xml_fields(rtmon_info=json.dumps(asdict(info)))
        self._eeg = self._xdf.start(
            info.name or "EEG", "EEG", len(info.ch_names), info.sfreq, "float32", details
        )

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
        if not (n_samples := chunk.data.shape[1]):
            return
        # Readers lose track of a clock that jumps, so the stamps go on as if it had not.
        jump = 0.0 if self._offset is None else chunk.clock_offset - self._offset
        if jumped := abs(jump) > _OFFSET_JUMP_S:
            self._jumps += jump
        if chunk.stamps is None:
            stamps = self._last_stamp + (self._hole + np.arange(1, n_samples + 1)) / self._info.sfreq
        else:
            stamps = chunk.stamps + self._jumps if self._jumps else chunk.stamps
        first, offset = float(stamps[0]), chunk.clock_offset - self._jumps
        if self._hole:
            self._fill_hole(self._info, first - self._last_stamp, jumped)
        if math.isfinite(first + offset) and abs(first - self._offset_noted_at) >= _OFFSET_EVERY_S:
            self._xdf.add_offset(self._eeg, first, offset)
            self._offset_noted_at = first
        self._rows.append((chunk.data, stamps))
        self._n_rows += n_samples
        self._last_stamp, self._offset = float(stamps[-1]), chunk.clock_offset
        self._now = self._last_stamp + offset

    def _fill_hole(self, info: StreamInfo, step: float, clock_jumped: bool) -> None:
        """`step` is the time from the sample before the hole to the one after it."""
        hole, self._hole = self._hole, 0
        longest = max(_BREAK_S * info.sfreq, _BREAK_SAMPLES) + 2
        is_short = step * info.sfreq < longest and hole < 2 * longest
        # Across a change of clock the hole's size is a guess, which the step has to bear out.
        if self._offset is None or not is_short or (clock_jumped and step * info.sfreq < hole + 0.5):
            self._list_gap()
            return
        self._unlisted_gap = None
        filler = np.full((len(info.ch_names), hole), FILLER).view(np.float32)
        self._rows.append((filler, self._last_stamp + step / (hole + 1) * np.arange(1, hole + 1)))
        self._n_rows += hole


def _unit_of(ch_type: str) -> str:
    return "microvolts" if ch_type in VOLTAGE_TYPES else "none"
