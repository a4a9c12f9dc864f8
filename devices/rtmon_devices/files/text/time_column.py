"""The time column of a text table, and the sampling rate that follows from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rtmon.channels.evidence import UNIX_TIME_S
from rtmon.errors import RtmonError
from rtmon.stream import Array
from rtmon_devices.files.base import LARGEST_VALUE
from rtmon_devices.files.text.cells import numbers, time_of_day
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table
from rtmon_devices.files.timing import believable, measure_rate, rate_doubt

_DAY = 86_400.0
_ROWS_MEASURED = 30_000
_LOWEST_RATE = 15.0
_COMMON_RATES = (50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048)
_SECONDS_PER = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|milli\w*": 1e-3,
    r"[uµμ]s|micro\w*": 1e-6,
    r"ns|nano\w*": 1e-9,
}


@dataclass(frozen=True)
class TimeColumn:
    index: int
    unit: float | None
    """Seconds per unit; None for a time of day."""

    @classmethod
    def of(cls, table: Table, layout: Layout) -> "TimeColumn | None":
        """None if there is no such column, or if it merely counts the rows."""
        if (index := layout.time) is None:
            return None
        if table.holds_times_of_day(index):
            return cls(index, None)
        values = table.column(index)[layout.skipped_rows :]
        values = values[np.abs(values) < LARGEST_VALUE]
        if len(values) < 2 or not np.ptp(values):
            return None
        unit = _named_unit(f"{layout.names[index]} {layout.units[index]}") or _evident_unit(values)
        return cls(index, unit) if unit else None

    def seconds(self, cells: Sequence[str], previous: float = np.nan) -> Array:
        """`previous` is the last time before these, which tells the day."""
        if self.unit:
            return believable(numbers(cells) * self.unit)
        stamps = np.array([previous, *map(time_of_day, cells)])
        known = np.isfinite(stamps)
        stamps[known] = np.unwrap(stamps[known], period=_DAY)
        return stamps[1:]


def _named_unit(label: str) -> float | None:
    words = re.findall(r"[^\W\d_]+", label.lower())
    return next(
        (unit for name, unit in _SECONDS_PER.items() if any(re.fullmatch(name, w) for w in words)), None
    )


def _evident_unit(values: Array) -> float | None:
    """Unix time shows its unit by its size, and other times by giving a rate that EEG has."""
    for unit in _SECONDS_PER.values():
        if UNIX_TIME_S[0] < np.median(values) * unit < UNIX_TIME_S[1]:
            return unit
    steps = np.diff(values)
    if np.mean(steps == 1) > 0.9:
        return None
    step = float(np.median(steps) or np.mean(steps))
    return next((unit for unit in _SECONDS_PER.values() if step * unit <= 0.1), None)


def choose_rate(
    table: Table, layout: Layout, time: TimeColumn | None, given: float | None
) -> tuple[float, list[str]]:
    """The sampling rate, and what the user should know about it."""
    stamps: Array = np.empty(0)
    if time:
        rows = islice(table.rows(), layout.skipped_rows, _ROWS_MEASURED)
        stamps = time.seconds([row[time.index] for row in rows if time.index < len(row)])
        stamps = stamps[: max(len(stamps) - 1, 2)]  # The last row may be cut.
        stamps = stamps[np.isfinite(stamps)]
    measured = measure_rate(stamps)
    if sfreq := given or layout.stated_sfreq:
        return sfreq, rate_doubt(sfreq, stamps)

    if (
        len(stamps) > 1
        and (measured or 0) < _LOWEST_RATE
        and (step := np.median(np.diff(stamps))) > 1 / _LOWEST_RATE
    ):
        raise RtmonError(f"{table.path} has one row every {step:.2g} s, too few to be EEG. {layout.too_slow}")
    usual = layout.usual_sfreq
    if usual and measured is None:
        return usual, [f"The file gives no sampling rate, so {usual:g} Hz is assumed; --sfreq sets another."]
    if measured is None:
        raise RtmonError(
            f"{table.path} has no time column that gives its sampling rate. Set it with --sfreq."
        )
    if usual and _fits(usual, measured, stamps):
        return usual, []
    sfreq = _rounded(measured, stamps)
    if usual:
        return sfreq, [f"The stamps give {sfreq:g} Hz, not the usual {usual:g}; --sfreq sets the rate."]
    return sfreq, []


def _fits(usual: float, measured: float, stamps: Array) -> bool:
    """Frequent small losses lower the mean rate, but not that of a typical quarter of a second."""
    if len(stamps) < 2 * usual or abs(measured / usual - 1) < 0.1:
        return True
    return bool(abs(np.median(np.diff(stamps[::64])) * usual / 64 - 1) < 0.1)


def _rounded(measured: float, stamps: Array) -> float:
    """The common rate that stamps which were rounded or measured stand for; computed stamps are believed."""
    steps = np.diff(stamps)
    computed = np.mean(np.abs(steps * measured - 1) < 1e-4) > 0.9
    for rate in (min(_COMMON_RATES, key=lambda rate: abs(rate - measured)), round(measured)):
        if abs(rate / measured - 1) < (1e-5 if computed else 5e-3):
            return float(rate)
    return float(f"{measured:.7g}")
