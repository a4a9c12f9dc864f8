"""Text tables of samples. Each device has a module that says what its columns mean; this one reads them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Gap, Item, Marker
from rtmon_devices.files import brainflow_csv, emotiv, muse, openbci, plain_csv
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.cells import NOT_A_NUMBER, number, numbers
from rtmon_devices.files.channels import keep_channels
from rtmon_devices.files.layout import Layout
from rtmon_devices.files.table import Table
from rtmon_devices.files.text_time import TimeColumn, choose_rate
from rtmon_devices.files.timing import with_gaps

_CELLS_AT_ONCE = 20_000


def read(path: Path, options: SourceOptions) -> FileRecording:
    table = Table(path)
    devices = (
        openbci.layout,
        emotiv.layout,
        muse.mind_monitor_layout,
        muse.muse_lsl_layout,
        brainflow_csv.layout,
    )
    layouts = (layout(table, options) for layout in devices)
    return TextRecording(table, next(filter(None, layouts), None) or plain_csv.layout(table), options)


@dataclass
class _Block:
    data: Array
    stamps: Array | None
    counts: Array | None
    markers: list[tuple[int, str]]
    """Each with the number of the block's sample that it belongs to."""


class TextRecording(FileRecording):
    def __init__(self, table: Table, layout: Layout, options: SourceOptions) -> None:
        self._table, self._layout = table, layout
        self.format, self.own_options = layout.format, layout.own_options
        self._time = TimeColumn.of(table, layout)
        sfreq, notes = choose_rate(table, layout, self._time, options.sfreq)
        self._channels = keep_channels(
            table.path, options, layout.names, layout.types, layout.units, sfreq, [*layout.notes, *notes]
        )
        super().__init__(table.path, self._channels.info)

        self._n_unreadable, self._unreadable = 0, ""
        self._cut = False
        self._n_samples, self._annotations = self._survey()
        if self._cut:
            self.note("The last row is cut short and left out.")
        if self._n_unreadable:
            if self._n_unreadable > self._n_samples * len(self.info.ch_names) / 2:
                raise RtmonError(
                    f"{self.path} has {self._unreadable!r} where a sample should be. Export plain numbers."
                )
            self.note(
                f"{self._n_unreadable} cells such as {self._unreadable!r} are no numbers; they count as missing."
            )

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @property
    def annotations(self) -> Sequence[Marker]:
        return self._annotations

    def signal(self) -> Iterator[Item]:
        return self._with_gaps(self._blocks())

    def _with_gaps(self, blocks: Iterator[_Block]) -> Iterator[Item]:
        blocks = (block for block in blocks if block.data.size)
        if self._time is None and self._layout.counter is None:
            return (Chunk(block.data) for block in blocks)
        pieces = ((block.data, block.stamps, block.counts) for block in blocks)
        return with_gaps(pieces, self.info.sfreq, self._layout.counter)

    def _survey(self) -> tuple[int, list[Marker]]:
        """The number of samples, and the markers with the gaps before them counted in."""
        marked: list[tuple[int, str]] = []

        def blocks() -> Iterator[_Block]:
            position = 0
            for block in self._blocks():
                marked.extend((position + row, text) for row, text in block.markers)
                position += block.data.shape[1]
                yield block

        n_samples, gap_starts, missing = 0, [], [0]
        for item in self._with_gaps(blocks()):
            if isinstance(item, Chunk):
                n_samples += item.data.shape[1]
            elif isinstance(item, Gap):
                gap_starts.append(n_samples)
                missing.append(missing[-1] + item.n_samples)
        n_gaps = np.searchsorted(gap_starts, [row for row, _ in marked], side="right")
        return n_samples, [
            Marker(text, (row + missing[before]) / self.info.sfreq)
            for (row, text), before in zip(marked, n_gaps, strict=True)
        ]

    def _blocks(self) -> Iterator[_Block]:
        layout, picks = self._layout, self._channels.picks
        width = len(layout.names)
        rows = islice(self._whole_rows(), layout.skipped_rows, None)
        previous_marks = [""] * len(layout.markers)
        last_stamp = math.nan
        while block := list(islice(rows, max(1, min(self.chunk_length, _CELLS_AT_ONCE // width)))):
            columns = list(zip(*(row + [""] * (width - len(row)) for row in block), strict=False))
            data = np.array([numbers(columns[pick], self._table.decimal) for pick in picks])
            stamps = self._time.seconds(columns[self._time.index], last_stamp) if self._time else None
            kept = self._sample_rows(data, stamps, columns)
            marks = self._marks(columns, previous_marks)
            sample_of_row = np.cumsum(kept) - kept
            if stamps is not None and np.isfinite(stamps).any():
                last_stamp = stamps[np.isfinite(stamps)][-1]
            with np.errstate(over="ignore"):
                yield _Block(
                    data[:, kept] * self._channels.scales,
                    None if stamps is None else stamps[kept],
                    numbers(columns[0], self._table.decimal)[kept] if layout.counter else None,
                    [(int(sample_of_row[row]), text) for row, text in marks],
                )

    def _sample_rows(self, data: Array, stamps: Array | None, columns: list[tuple[str, ...]]) -> np.ndarray:
        """Which rows are samples, rather than events, repeated column names or a closing remark."""
        cells = [columns[pick] for pick in self._channels.picks]
        missing = np.isnan(data)
        kept = ~missing.all(axis=0)
        for row in np.flatnonzero(~kept):
            is_dated = stamps is not None and np.isfinite(stamps[row]) and not self._layout.has_event_rows
            kept[row] = is_dated or cells[0][row].strip().lower() in NOT_A_NUMBER
        for channel, row in np.argwhere(missing & kept):
            if (cell := cells[channel][row].strip()) and cell.lower() not in NOT_A_NUMBER:
                self._n_unreadable, self._unreadable = self._n_unreadable + 1, self._unreadable or cell[:30]
        return kept

    def _marks(self, columns: list[tuple[str, ...]], previous: list[str]) -> list[tuple[int, str]]:
        """The rows and texts of the marker cells that are neither empty nor zero."""
        found = []
        for place, (index, text_index) in enumerate(self._layout.markers):
            texts = {cell: _marker_text(cell, self._table.decimal) for cell in set(columns[index])}
            for row, cell in enumerate(columns[index]):
                if texts[cell] and not (self._layout.holds_markers and cell == previous[place]):
                    found.append(
                        (row, _marker_text(columns[text_index][row], self._table.decimal) or texts[cell])
                    )
                previous[place] = cell
        return sorted(found)

    def _whole_rows(self) -> Iterator[list[str]]:
        """All rows, but the last only if the writer finished it."""
        last = None
        for row in self._table.rows():
            if last is not None:
                yield last
            last = row
        if last is not None:
            self._cut = self._is_cut([cell.strip() for cell in last])
            if not self._cut:
                yield last

    def _is_cut(self, last: list[str]) -> bool:
        table, final_pick = self._table, self._channels.picks[-1]
        earlier = [row for row in table.head[:-1] if len(row) > final_pick and row[final_pick]]
        if not earlier or (self._layout.has_event_rows and table.ends_with_newline):
            return False
        if (
            sum(map(bool, last)) < 2
            and np.isnan(numbers(last, table.decimal)).all()
            and table.ends_with_newline
        ):
            return False  # A closing remark.
        filled = min(max(index for index, cell in enumerate(row) if cell) + 1 for row in earlier)
        if len(last) < filled:
            return True
        # Cut inside its last number, a row shows only by having fewer decimals than any other.
        final = len(last) - 1 if last[-1] or len(last) == filled else None
        if table.ends_with_newline or final not in (final_pick, self._time and self._time.index):
            return False
        decimals = [
            len(row[final].partition(table.decimal)[2]) for row in [last, *earlier] if final < len(row)
        ]
        return (
            math.isnan(number(last[-1], table.decimal))
            and final == final_pick
            or decimals[0] < min(decimals[1:], default=0)
        )


def _marker_text(cell: str, decimal: str) -> str:
    value = number(cell, decimal)
    if math.isnan(value):
        return "" if cell.strip().lower() in NOT_A_NUMBER else cell.strip()
    return f"{value:.15g}" if value else ""
