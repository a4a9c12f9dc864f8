"""The cells of a text table as numbers and times, however a program or a spreadsheet spelled them."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from rtmon.stream import Array

MISSING = frozenset({"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "infinity"})
"""How programs write a value that they do not have, in lower case."""

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_NEGATIVE = re.compile(r"\((.*)\)|(.*)-")
_CLOCK = re.compile(r"(?<![\d:+])(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d+))?\s*(?:([ap])\.?m)?", re.IGNORECASE)


def number(cell: str) -> float:
    """NaN for anything else. A lone comma or point is the decimal mark; 1,234.5 and 1 234,5 are read too."""
    text = unicodedata.normalize("NFKC", cell[:400]).strip().lstrip("'").replace("−", "-")
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    if grouped := not _PLAIN.fullmatch(text) and _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan


def numbers(cells: Sequence[str]) -> Array:
    try:
        return np.array(cells, float)
    except ValueError:
        pass
    try:
        return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)
    except ValueError:
        return np.array([number(cell) for cell in cells])


def time_of_day(cell: str) -> float:
    """Seconds since midnight. A date beside the time is ignored, so its spelling does not matter."""
    if (match := _CLOCK.search(cell)) is None:
        return math.nan
    hours = int(match[1]) if match[5] is None else int(match[1]) % 12 + 12 * (match[5].lower() == "p")
    return hours * 3600 + int(match[2]) * 60 + float(f"{match[3]}.{match[4] or 0}")


def is_value(cell: str) -> bool:
    """Whether a cell belongs in a row of samples rather than in a title or among the column names."""
    if cell.lower() in MISSING or not math.isnan(number(cell)):
        return True
    return len(cell) < 36 and cell[:1].isdigit() and bool(_CLOCK.search(cell))
