"""What the columns of a text table mean."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon_devices.files.text.table import Table


@dataclass
class Layout:
    """`names`, `types` and `units` have an entry for every column."""

    format: str
    names: list[str]
    types: list[str]
    units: list[str]
    stated_sfreq: float | None = None
    """The rate that the file or its board states."""
    usual_sfreq: float | None = None
    """The rate of such devices, used unless the stamps clearly show another."""
    time: int | None = None
    board: str = ""
    """BrainFlow's name for the board that wrote it."""
    unlabelled: bool = False
    """The `names` are our own."""
    not_signals: Collection[int] | None = None
    """The columns that hold times, markers and the like; None for all that are `misc`."""
    markers: list[tuple[int, int]] = field(default_factory=list)
    """Columns that mark a row, each with the column that has the marker's text."""
    event_columns: Sequence[int | None] = (None, None, None)
    """The columns of events' codes, times and durations. A cell can have several, parted by colons."""
    holds_markers: bool = False
    """A marker repeated in the following rows is one marker."""
    has_event_rows: bool = False
    """Rows without EEG are events, not missing samples."""
    skipped_rows: int = 0
    too_slow: str = "Export the raw EEG, or set the rate with --sfreq."
    """The remedy when the rows are too far apart to be EEG."""
    own_options: tuple[str, ...] = ()
    notes: Sequence[str] = ()

    @classmethod
    def in_microvolts(cls, format: str, table: Table, eeg: dict[int, str]) -> "Layout":
        """A device's table, with the EEG in these columns and under these names."""
        width = max(table.width, len(table.names), max(eeg, default=0) + 1)
        names = [*table.names, *(f"column {n + 1}" for n in range(len(table.names), width))]
        names = [eeg.get(index, name) for index, name in enumerate(names)]
        return cls(
            format, names, ["eeg" if index in eeg else "misc" for index in range(width)], ["uV"] * width
        )

    def declared(self, table: Table) -> DeclaredChannels:
        others = [index for index, kind in enumerate(self.types) if kind == "misc"]
        return DeclaredChannels(
            labels=[""] * len(self.names) if self.unlabelled else self.names,
            types=self.types,
            units=self.units,
            types_are_final=True,
            stand_ins=self.names,
            not_signals=set(others if self.not_signals is None else self.not_signals),
            board=self.board,
            file_format=self.format,
            first_samples=cache(lambda: np.array([table.column(index) for index in range(len(self.names))])),
        )
