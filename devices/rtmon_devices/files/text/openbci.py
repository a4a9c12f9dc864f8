"""Text files of the OpenBCI GUI, from the SD-card converter of 2014 to version 6."""

import re

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.errors import RtmonError
from rtmon.io.text import counted
from rtmon.source import SourceOptions
from rtmon_devices.files.text.cells import numbers
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table

_BOARDS = {4: "ganglion", 8: "cyton", 16: "cyton_daisy"}


def layout(table: Table, options: SourceOptions) -> Layout | None:
    titles = table.titles.lower()
    named = table.find(r"exgchannel\d+")
    if not named and not re.search(r"%\s*(openbci|obci)", titles):
        return None

    time = _time_column(table)
    if named:
        eeg = {index: "EXG Channel " + re.sub(r"\D", "", table.names[index]) for index in named}
    else:
        eeg = dict(enumerate(numbered(_n_channels(table)), start=1))
    found = Layout.in_microvolts("OpenBCI GUI", table, eeg)
    found.stated_sfreq = table.stated("sample rate")
    found.usual_sfreq = 250.0 if "obci data log" in titles else None
    found.time = time
    found.markers = [(index, index) for index in table.find("marker(channel)?")]
    found.board = _BOARDS.get(len(eeg), "")
    if 0 not in eeg:
        found.names[0] = "Counter"
    # OpenBCI's converter to version 5 put a row of zeros where the column names belong.
    if not named and "%board" in titles and not np.any(np.abs(numbers(table.head[0])) > 0):
        found.skipped_rows = 1
    return found


def _n_channels(table: Table) -> int:
    """Old files do not say. At most three sensor values and two times follow the EEG."""
    n_values = table.width - 1 - len(_time_columns(table))
    n_channels = int(
        table.stated("number of channels") or max((n for n in _BOARDS if n <= n_values), default=4)
    )
    if not 1 <= n_channels <= n_values:
        raise RtmonError(
            f"{table.path} should have {counted(n_channels, 'channel')}, "
            f"but its rows hold {counted(n_values, 'value')}."
        )
    return n_channels


def _time_columns(table: Table) -> list[int]:
    """Unix times first, then times of day."""
    last_few = range(max(table.width - 4, 1), table.width)
    return [*filter(table.holds_unix_times, last_few), *filter(table.holds_times_of_day, last_few)]


def _time_column(table: Table) -> int | None:
    return next(iter(table.find("timestamp") + _time_columns(table)), None)
