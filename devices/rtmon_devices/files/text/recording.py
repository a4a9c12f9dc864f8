"""The rows of a text table as a stream, once a Layout says what its columns mean."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Gap, Item, Marker, time_of
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.channels import keep_channels, scaled
from rtmon_devices.files.text.cells import MISSING, is_value, numbers
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.markers import MarkerColumns
from rtmon_devices.files.text.table import Table
from rtmon_devices.files.text.time_column import TimeColumn, choose_rate
from rtmon_devices.files.timing import with_gaps

_CELLS_AT_ONCE = 20_000


@dataclass
class _Block:
    data: Array
    stamps: Array | None
    counts: Array | None
    markers: list[tuple[int, Marker]]
    """Each with the number of the block's sample that its `t` counts from."""
    unreadable: list[str]


class TextRecording(FileRecording):
    """Opening reads the file once, as nothing else tells its length, its markers or its flaws."""

    def __init__(self, table: Table, layout: Layout, options: SourceOptions) -> None:
        self._table, self._layout = table, layout
        self.format, self.own_options = layout.format, layout.own_options
        setup = set_up_channels(layout.declared(table), options)
        self._counter_column = setup.counter
        self._counter = setup.counter_facts
        layout.usual_sfreq = layout.usual_sfreq or setup.device.sfreq
        self._time = TimeColumn.of(table, layout)
        sfreq, notes = choose_rate(table, layout, self._time, options.sfreq)
        self._channels = keep_channels(table.path, options, setup, sfreq, [*layout.notes, *notes])
        super().__init__(table.path, self._channels.info, self._channels.trigger_bits)

        self._last_row_flaw: str | None = None
        self._n_unreadable, self._unreadable = 0, ""
        self._n_samples, self._annotations = self._survey()
        if self._last_row_flaw:
            self.note(f"The last row is {self._last_row_flaw} and is left out.")
        if table.has_code_page:
            self.note(
                "The text is not UTF-8 and is read as Windows-1252. If it is garbled, save it as UTF-8."
            )
        if self._n_unreadable > self._n_samples * len(self.info.ch_names) / 2:
            raise RtmonError(
                f"{self.path} has {self._unreadable!r} where a sample should be. Save plain numbers."
            )
        if self._n_unreadable:
            self.note(
                f"Non-numbers count as missing samples: {self._n_unreadable}, such as {self._unreadable!r}."
            )

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @property
    def annotations(self) -> Sequence[Marker]:
        return self._annotations

    def signal(self) -> Iterator[Item]:
        return self._with_gaps(self._blocks())

    def _with_gaps(self, blocks: Iterable[_Block]) -> Iterator[Item]:
        filled = (block for block in blocks if block.data.size)
        if self._time is None and self._counter is None:
            return (Chunk(block.data) for block in filled)
        pieces = ((block.data, block.stamps, block.counts) for block in filled)
        return with_gaps(pieces, self.info.sfreq, self._counter)

    def _survey(self) -> tuple[int, list[Marker]]:
        """The number of samples, and the markers with the gaps before them counted in."""
        marked: list[tuple[int, Marker]] = []

        def blocks() -> Iterator[_Block]:
            position = 0
            for block in self._blocks():
                marked.extend((position + row, marker) for row, marker in block.markers)
                position += block.data.shape[1]
                self._n_unreadable += len(block.unreadable)
                self._unreadable = self._unreadable or "".join(block.unreadable[:1])[:30]
                yield block

        n_samples, gap_starts, missing = 0, [], [0]
        for item in self._with_gaps(blocks()):
            if isinstance(item, Chunk):
                n_samples += item.data.shape[1]
            elif isinstance(item, Gap):
                gap_starts.append(n_samples)
                missing.append(missing[-1] + item.n_samples)
        gaps_before = np.searchsorted(gap_starts, [row for row, _ in marked], side="right")
        markers = (
            replace(marker, t=max((row + missing[n_gaps]) / self.info.sfreq + time_of(marker), 0.0))
            for (row, marker), n_gaps in zip(marked, gaps_before, strict=True)
        )
        return n_samples, sorted(markers, key=time_of)

    def _blocks(self) -> Iterator[_Block]:
        layout, picks, width = self._layout, self._channels.picks, len(self._layout.names)
        rows = islice(self._whole_rows(), layout.skipped_rows, None)
        marks = MarkerColumns(layout)
        last_stamp = math.nan
        while block := list(islice(rows, max(1, min(self.chunk_length, _CELLS_AT_ONCE // width)))):
            columns = list(zip(*(row + [""] * (width - len(row)) for row in block), strict=False))
            data = np.array([numbers(columns[pick]) for pick in picks])
            stamps = self._time.seconds(columns[self._time.index], last_stamp) if self._time else None
            if stamps is not None and np.isfinite(stamps).any():
                last_stamp = stamps[np.isfinite(stamps)][-1]
            kept = self._are_samples(data, stamps, columns[picks[0]])
            sample_of_row = np.cumsum(kept) - kept
            not_numbers = (
                columns[picks[channel]][row].strip() for channel, row in np.argwhere(np.isnan(data) & kept)
            )
            yield _Block(
                scaled(data[:, kept], self._channels.scales),
                None if stamps is None else stamps[kept],
                None if self._counter_column is None else numbers(columns[self._counter_column])[kept],
                [(int(sample_of_row[row]), marker) for row, marker in marks.find(columns, stamps)],
                [cell for cell in not_numbers if cell and cell.lower() not in MISSING],
            )

    def _are_samples(self, data: Array, stamps: Array | None, first_channel: Sequence[str]) -> np.ndarray:
        """Which rows are samples, if only missing ones, rather than events or repeated column names."""
        kept = np.asarray(~np.isnan(data).all(axis=0))
        for row in np.flatnonzero(~kept).tolist():
            is_dated = stamps is not None and np.isfinite(stamps[row]) and not self._layout.has_event_rows
            kept[row] = is_dated or first_channel[row].strip().lower() in MISSING
        return kept

    def _whole_rows(self) -> Iterator[list[str]]:
        """All rows, but the last only if it is like the others."""
        last = None
        for row in self._table.rows():
            if last is not None:
                yield last
            last = row
        if last is not None:
            self._last_row_flaw = self._flaw_of_last([cell.strip() for cell in last])
            if self._last_row_flaw is None:
                yield last

    def _flaw_of_last(self, last: list[str]) -> str | None:
        table, final_pick = self._table, self._channels.picks[-1]
        earlier = [row for row in table.head[:-1] if len(row) > final_pick and row[final_pick]]
        if not (earlier and last) or (
            self._layout.has_event_rows and table.ends_with_newline and is_value(last[0])
        ):
            return None
        if is_value(earlier[0][0]) and re.match(r"[^\W\d]|`", last[0]) and not is_value(last[0]):
            return "a total or a remark"
        filled = min(max(index for index, cell in enumerate(row) if cell) + 1 for row in earlier)
        if len(last) < filled:
            return "cut short"
        # Cut inside its last number, a row shows only by having fewer decimals than any other.
        final = len(last) - 1
        if table.ends_with_newline or not (final == final_pick or (self._time and final == self._time.index)):
            return None
        fewest = min((_decimals(row[final]) for row in earlier if final < len(row)), default=0)
        return "cut short" if _decimals(last[final]) < fewest or not is_value(last[final]) else None


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)[^.,]*$", cell)
    return len(found[1]) if found else 0
