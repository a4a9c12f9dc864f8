"""What the columns of a text table mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rtmon_devices.files.text.table import Table
from rtmon_devices.gaps import Counter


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
    counter: Counter | None = None
    """How the first column numbers the samples."""
    markers: list[tuple[int, int]] = field(default_factory=list)
    """Columns that mark a row, each with the column that has the marker's text."""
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


def byte_counter(table: Table) -> Counter | None:
    """The Cyton's packet counter, if the first column is one. With a Daisy it steps by two."""
    counts = table.column(0)
    if len(counts) > 2 and not np.any(np.abs(counts) > 255):
        for step in (1, 2):
            if np.mean(np.diff(counts) % 256 == step) > 0.8:
                return Counter(256, step)
    return None
