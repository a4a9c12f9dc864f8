"""The .easy files of Neuroelectrics' NIC: EEG in nanovolts, other sensors, a marker and Unix milliseconds.

The rate and the channels' names are in an .info file beside it.
"""

import re
from pathlib import Path

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.channels.types import guess_types
from rtmon.channels.units import microvolts_per
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.files.text.cells import number
from rtmon_devices.files.text.encoding import encoding_of
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table

_MODELS = (8, 20, 32)  # Channels.
_OTHER_SENSORS = (0, 1, 3, 4)  # An accelerometer and one further input, each optional.
_CHANNEL = re.compile(r"Channel (\d{1,4}) *:(?:\s*Position:)?([^\r\n]*)")
_LONGEST_INFO = 1 << 16  # Characters.


def layout(table: Table, options: SourceOptions) -> Layout | None:
    info_path = table.path.with_suffix(".INFO" if table.path.suffix == ".EASY" else ".info")
    info = _read(info_path)
    rate = _field(info, "EEG sampling rate")
    by_width = next((n for n in _MODELS if table.width - 2 - n in _OTHER_SENSORS), None)
    named_so = bool(rate) or table.path.suffix.lower() == ".easy"
    if table.names or table.width < 3 or not (named_so or (by_width and _looks_easy(table))):
        return None

    # A Starstim's file lists its channels a second time, with their currents.
    montage = {int(n): name.strip() for n, name in reversed(_CHANNEL.findall(info))}
    stated = number(_field(info, "Total number of channels") or _field(info, "Number of EEG channels"))
    n_channels = max(montage, default=0) or (int(stated) if 0 < stated < 1e6 else by_width or 0)
    if not 0 < n_channels <= table.width - 2:
        raise RtmonError(
            f"The {table.width} columns of {table.path} do not fit an Enobio's channels. "
            f"Put its own {info_path.name} beside it."
        )
    names = [montage.get(n) or name for n, name in enumerate(numbered(n_channels), start=1)]
    found = Layout.in_microvolts("Enobio", table, dict(enumerate(names)))
    found.types[:n_channels] = guess_types(names)
    unit = _field(info, "EEG units")
    found.units[:n_channels] = [unit if microvolts_per(unit) else "nV"] * n_channels
    found.stated_sfreq = number(rate) if number(rate) > 0 else None
    found.time = table.width - 1
    found.markers = [(table.width - 2, table.width - 2)]
    if not montage:
        found.notes = [f"There is no {info_path.name} to name the channels; --ch-names can."]
    return found


def _looks_easy(table: Table) -> bool:
    """Whole numbers throughout, and a last column that tells the time in steps of 2 ms."""
    stamps, first = table.column(table.width - 1), table.column(0)
    in_steps = len(stamps) > 2 and np.all(stamps > 1e12) and np.median(np.diff(stamps)) == 2
    return bool(in_steps and np.all(first == np.round(first)) and np.median(np.abs(first)) > 1000)


def _read(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        return file.read(_LONGEST_INFO)


def _field(info: str, name: str) -> str:
    """The first word after `name:`."""
    found = re.search(rf"{name} *:[ \t]*(\S+)", info, re.IGNORECASE)
    return found[1] if found else ""
