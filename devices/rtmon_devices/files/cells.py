"""The cells of a text table as numbers and times, however a program or a spreadsheet spelled them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtmon.stream import Array

NOT_A_NUMBER = frozenset({"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "infinity"})

_GROUPING = "'’ \u00a0\u202f"  # noqa: RUF001
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d{{1,3}}([{other}{_GROUPING}]\d{{3}})+|\d*)([{mark}]\d*)?(e[+-]?\d+)?", re.IGNORECASE
    )
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(r"(?<![\d:+])(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d+))?\s*(?:([ap])\.?m)?", re.IGNORECASE)


def number(cell: str, decimal: str) -> float:
    """NaN for anything but a number with this decimal mark, with or without its thousands set apart."""
    text = cell.strip().lstrip("'").replace("−", "-")
    if not _NUMBER[decimal].fullmatch(text):
        return math.nan
    try:
        return float(re.sub(rf"[^\d{decimal}eE+-]", "", text).replace(decimal, "."))
    except ValueError:
        return math.nan


def numbers(cells: Sequence[str], decimal: str) -> Array:
    try:
        if decimal == ".":
            return np.array(cells, float)
        if "." not in (text := "\n".join(cells)):
            return np.array(text.replace(",", ".").split("\n"), float)
    except ValueError:
        pass
    return np.array([number(cell, decimal) if cell else math.nan for cell in cells])


def time_of_day(cell: str) -> float:
    """Seconds since midnight. A date beside the time is ignored, so its spelling does not matter."""
    if (match := _CLOCK.search(cell)) is None:
        return math.nan
    hours = int(match[1]) if match[5] is None else int(match[1]) % 12 + 12 * (match[5].lower() == "p")
    return hours * 3600 + int(match[2]) * 60 + float(f"{match[3]}.{match[4] or 0}")


def is_value(cell: str) -> bool:
    """Whether a cell belongs in a row of samples rather than in a title or among the column names."""
    if cell.lower() in NOT_A_NUMBER or not (math.isnan(number(cell, ".")) and math.isnan(number(cell, ","))):
        return True
    return len(cell) < 36 and cell[:1].isdigit() and bool(_CLOCK.search(cell))


def decimal_mark(cells: Sequence[str]) -> str:
    """The mark that makes numbers of more cells. 1,234 fits both, and alone counts as a decimal comma."""
    as_point, as_comma = (sum(not math.isnan(number(cell, mark)) for cell in cells) for mark in ".,")
    if as_point != as_comma:
        return "." if as_point > as_comma else ","
    return "," if sum("," in cell for cell in cells) > sum("." in cell for cell in cells) else "."
