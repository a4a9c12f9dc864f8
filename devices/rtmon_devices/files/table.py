"""A text file as rows of cells, whatever its encoding, line ends, delimiter and title lines."""

import codecs
import csv
import re
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from statistics import median_low

import numpy as np

from rtmon.errors import RtmonError
from rtmon.stream import Array
from rtmon.units import microvolts_per
from rtmon_devices.files.cells import decimal_mark, is_value, numbers

# In order of preference. ", " is for decimal commas in old OpenBCI files, and None is any white space.
_DELIMITERS = ("\t", ";", "|", ", ", ",", None)
_LINES_JUDGED = 400
_LONGEST_LINE = 1 << 18
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rtmon.cp1252", _as_windows_text)


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`; None if it is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    return None if re.search(rb"[\0-\x08]", head.rstrip(b"\0")) else "utf-8"


class Table:
    """`titles` are the lines above the samples; `names` and `units` come from among them, where there are any."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._encoding = encoding_of(file.read(512)) or "utf-8"
        lines = [line.rstrip("\n") for line in islice(self._lines(), _LINES_JUDGED)]
        judged = [line for line in lines if not _is_comment(line)]
        judged = judged[len(judged) // 2 :][:40]
        self._delimiter = max(_DELIMITERS, key=partial(_share_of_values, judged))
        if (
            self._delimiter == ","
            and len(lines) > 2
            and not re.search(r"[,\d]$|,", lines[0])
            and lines[1].count(",") == 1
        ):
            self._delimiter = ";" if is_value(lines[1]) else ","  # One named column with decimal commas.

        rows = [_trimmed(_split(line, self._delimiter)) for line in lines]
        first = _first_sample_row(rows, [_trimmed(_split(line, self._delimiter)) for line in judged])
        if first is None:
            raise RtmonError(
                f"{path} holds no rows of samples. Give a recording in a format of docs/formats.md."
            )
        self.width = median_low(len(row) for row in rows[first:])
        """The usual number of cells in a row, up to the last that is filled."""
        self.names, self.units, self._n_titles = _header(rows[:first], self.width)
        self.titles = [line.strip().strip('"') for line in lines[: self._n_titles]]
        self.decimal = decimal_mark([cell for row in rows[first:][:60] for cell in row[:80]])
        self.head = [[cell.strip() for cell in row] for row in islice(self.rows(), _LINES_JUDGED)]
        """The first rows of samples, for telling what the columns are."""
        self.ends_with_newline = True
        """Known once `rows` has been read to its end."""

    def rows(self) -> Iterator[list[str]]:
        line = "\n"
        for line in islice(self._lines(), self._n_titles, None):
            if not _is_comment(line):
                yield _split(line.rstrip("\n"), self._delimiter)
        self.ends_with_newline = line.endswith("\n")

    def column(self, index: int) -> Array:
        """A column of `head` as numbers."""
        return numbers(self.cells(index), self.decimal)

    def cells(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.head]

    def find(self, pattern: str) -> list[int]:
        """The columns whose name is `pattern`, in any letter case and with any spacing between its words."""
        return [index for index, name in enumerate(self._plain_names) if re.fullmatch(pattern, name)]

    def stated(self, pattern: str) -> float | None:
        """The positive number that follows `pattern` in a title line."""
        found = re.search(
            rf"(?:{pattern})[\s\"=:;,|]*(\d+(?:[.,]\d+)?)", "\n".join(self.titles), re.IGNORECASE
        )
        value = float(found[1].replace(",", ".")) if found else 0.0
        return value if 0 < value < np.inf else None

    @cached_property
    def _plain_names(self) -> list[str]:
        return [re.sub(r"[\s_.-]+", "", name).lower() for name in self.names]

    def _lines(self) -> Iterator[str]:
        """The lines that are not empty."""
        errors = "rtmon.cp1252" if self._encoding == "utf-8" else "replace"
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            for line in iter(partial(file.readline, _LONGEST_LINE), ""):
                if line.strip(' \t\n,;|"\0\x1a\ufeff\u00a0'):
                    yield line.lstrip("\ufeff").rstrip("\0\x1a")


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("%", "#")) and not line.lstrip(' "').startswith("#N/A")


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=(delimiter or " ")[0], skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _share_of_values(lines: list[str], delimiter: str | None) -> float:
    rows = [_split(line, delimiter) for line in lines]
    cells = [cell for row in rows for cell in _trimmed(row[:80]) if cell]
    if not cells or median_low(map(len, rows)) < 2:
        return 0.0
    return round(sum(map(is_value, cells)) / len(cells), 2)


def _counts(row: list[str]) -> tuple[int, int]:
    """How many cells are values, and how many are words."""
    filled = [cell for cell in row if cell]
    values = sum(map(is_value, filled))
    return values, len(filled) - values


def _first_sample_row(rows: list[list[str]], typical: list[list[str]]) -> int | None:
    counts = [count for count in map(_counts, typical) if count[0] and 3 * count[0] >= count[1]]
    if not counts:
        return None
    fewest_values, most_words = (
        min(values for values, _ in counts[:-1] or counts),
        max(words for _, words in counts),
    )
    for index, row in enumerate(rows):
        values, words = _counts(row)
        numbers_the_columns = len(row) > 2 and [cell for cell in row if cell] == [*map(str, range(values))]
        starts_with_a_word = bool(row) and bool(row[0]) and not is_value(row[0])
        if values >= max(1, 0.6 * fewest_values) and words <= most_words + (not starts_with_a_word):
            if not (numbers_the_columns or (row and _is_comment(row[0]))):
                return index
    return None


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str], int]:
    """Column names and units from the rows above the first samples, and how many rows are not data."""
    units: list[str] = []
    end = len(above)
    for index in reversed(range(len(above))):
        row = above[index]
        values, words = _counts(row)
        if not units and any(microvolts_per(cell.strip("()[]")) for cell in row) and len(row) >= width - 1:
            units = [cell.strip("()[]") for cell in row]
        elif words and len(row) >= width - (width > 3) and values + words >= 0.6 * len(row):
            row = row[1:] if row[0] in ("#", "%") and len(row) > width else [row[0].lstrip("#% "), *row[1:]]
            is_prose = any(re.search(r"=|\w:", cell) for cell in row) or (
                _is_comment(above[index][0]) and len(row) != width
            )
            return ([], [], end) if is_prose else (row, units, end)
        elif values and row[0] and is_value(row[0]) and words:
            end = index  # An event before the first sample, as Mind Monitor writes them.
    return [], [], end
