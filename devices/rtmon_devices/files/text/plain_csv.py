"""Any other table with a row per sample and a column per channel."""

import re
from itertools import islice

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.channels.types import guess_types
from rtmon.errors import RtmonError
from rtmon.stream import Array
from rtmon_devices.files.base import LARGEST_VALUE
from rtmon_devices.files.channels import only_voltages
from rtmon_devices.files.text.cells import time_of_day
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table

_WIDEST_CAP = 256
_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|[_ /]([munµμ]v))", re.IGNORECASE)
_TIME = re.compile(r"time|^(t|ts|secs?|seconds?|ms)\b|^t_", re.IGNORECASE)
_NO_CLOCK = re.compile(r"delta|offset", re.IGNORECASE)
_MARKER = re.compile(r"marker|event|annotation", re.IGNORECASE)


def layout(table: Table) -> Layout:
    width = max(table.width, len(table.names))
    if not table.names and width > _WIDEST_CAP and sum(1 for _ in islice(table.rows(), width)) < width:
        raise RtmonError(f"{table.path} seems to have a row per channel. Save it with a row per sample.")
    labels = [*table.names, *[""] * (width - len(table.names))]
    names, units = zip(*map(_name_and_unit, labels), strict=True)
    units = (*table.units[:width], *units[len(table.units) :])

    clocks = [index for index in range(width) if _is_clock(table, index, names[index])]
    markers = [index for index, name in enumerate(names) if _MARKER.search(name) and index not in clocks]
    signals = [
        index
        for index in range(width)
        if index not in clocks + markers and _is_signal(table, index) and (names[index] or not table.names)
    ]
    signal_names = [names[index] for index in signals] if table.names else list(numbered(len(signals)))
    kinds = only_voltages(guess_types(signal_names), [units[index] for index in signals])
    found = Layout(
        "text", [name or f"column {n}" for n, name in enumerate(names, 1)], ["misc"] * width, list(units)
    )
    for index, name, kind in zip(signals, signal_names, kinds, strict=True):
        found.names[index], found.types[index] = name, kind
    found.stated_sfreq = table.stated(r"sampl\w*[ _]?(?:rate|freq\w*)(?:[ _]?\(hz\))?|\b(?:sfreq|srate|fs)\b")
    found.time = min(clocks, key=lambda index: _counts_rows(table, index), default=None)
    found.markers = [(index, index) for index in markers]
    found.holds_markers = True
    found.unlabelled = not table.names
    found.not_signals = set(range(width)) - set(signals)
    return found


def _name_and_unit(label: str) -> tuple[str, str]:
    """'O1 (mV)' as 'O1' and 'mV'."""
    match = _UNIT_IN_NAME.fullmatch(label)
    return (match[1], match[2] or match[3]) if match else (label, "")


def _steps(table: Table, index: int) -> Array:
    values = table.column(index)
    return np.diff(values[np.abs(values) < LARGEST_VALUE])


def _is_clock(table: Table, index: int, name: str) -> bool:
    if name:
        return bool(_TIME.search(name)) and not _NO_CLOCK.search(name)
    if np.isfinite(time_of_day(table.cells(index)[0])):
        return True
    steps = _steps(table, index)
    return len(steps) >= 20 and bool(np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.2)


def _counts_rows(table: Table, index: int) -> bool:
    steps = _steps(table, index)
    return len(steps) >= 20 and bool(np.mean(steps == 1) > 0.9)


def _is_signal(table: Table, index: int) -> bool:
    """Neither words nor a counter. An empty column is a signal only if it has a name."""
    filled = sum(map(bool, table.cells(index)))
    words = sum(cell[:1].isalpha() and cell.lower() != "nan" for cell in table.cells(index))
    return words <= filled / 2 and bool(filled or table.names) and not _counts_rows(table, index)
