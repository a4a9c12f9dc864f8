"""A text file as rows of cells, whatever its encoding, line ends, delimiter and title lines."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.io.limits import LONGEST_LINE, MOST_CHANNELS
from rtmon.stream import Array
from rtmon_devices.files.text.cells import numbers, time_of_day
from rtmon_devices.files.text.encoding import encoding_of
from rtmon_devices.files.text.shape import find_shape, is_comment, split

_HEAD_LINES = 400
_HEAD_CHARACTERS = 1 << 20  # Fewer lines are judged where they are very long.
_FEWEST_HEAD_LINES = 24
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


class Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._encoding = encoding_of(path)
        self.ends_with_newline = True
        """Known once `rows` has been read to its end, like `has_code_page`."""
        self.has_code_page = False

        lines = self._first_lines()
        if (shape := find_shape(lines)) is None:
            raise RtmonError(f"{path} holds no rows of numbers. Give a recording, with a row per sample.")
        self._shape = shape
        self._check_width(max(shape.width, len(shape.names)))
        self.width, self.names, self.units = shape.width, shape.names, shape.units
        self.titles = "\n".join(lines[: shape.n_titles])
        """Everything above the data."""
        self.head = [[cell.strip() for cell in row] for row in islice(self.rows(), len(lines))]
        """The first rows of data, for telling what the columns are."""

    def rows(self) -> Iterator[list[str]]:
        line = "\n"
        for line in islice(self._lines(), self._shape.n_titles, None):
            if not is_comment(line):
                yield split(line.rstrip("\n"), self._shape.delimiter)
        self.ends_with_newline = line.endswith("\n")

    def cells(self, index: int) -> list[str]:
        """A column of `head`."""
        return [row[index] if index < len(row) else "" for row in self.head]

    def column(self, index: int) -> Array:
        return numbers(self.cells(index))

    def holds_unix_times(self, index: int) -> bool:
        return bool(np.mean(self.column(index) > 1e9) > 0.5)

    def holds_times_of_day(self, index: int) -> bool:
        return bool(np.mean([np.isfinite(time_of_day(cell)) for cell in self.cells(index)]) > 0.5)

    def find(self, pattern: str) -> list[int]:
        """The columns whose name, in lower case and without spaces or punctuation, is `pattern`."""
        plain = (re.sub(r"[\s_.,-]+", "", name).lower() for name in self.names)
        return [index for index, name in enumerate(plain) if re.fullmatch(pattern, name)]

    def find_first(self, pattern: str) -> int | None:
        return next(iter(self.find(pattern)), None)

    def stated(self, pattern: str) -> float | None:
        """The positive number that follows `pattern` in the titles."""
        found = re.search(
            rf"(?:{pattern})(?:[ \t.]*[=:])?[ \t\"=:;,|]*(\d{{1,9}}(?:[.,]\d+)?)", self.titles, re.IGNORECASE
        )
        return (float(found[1].replace(",", ".")) or None) if found else None

    def _first_lines(self) -> list[str]:
        lines, size = [], 0
        for line in islice(self._lines(), _HEAD_LINES):
            # A rough count, as finding the delimiter is slow. Commas can be decimal marks as well.
            self._check_width(max(len(line.split()), line.count(",") // 2, *map(line.count, ";|\t")))
            lines.append(line.rstrip("\n"))
            size += len(line)
            if size > _HEAD_CHARACTERS and len(lines) >= _FEWEST_HEAD_LINES:
                break
        return lines

    def _check_width(self, n_columns: int) -> None:
        if n_columns > MOST_CHANNELS:
            raise RtmonError(
                f"{self.path} has more columns than the limit of {MOST_CHANNELS}. "
                "If it has a row per channel, save it with a row per sample."
            )

    def _lines(self) -> Iterator[str]:
        """The lines that are not empty."""
        errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            for line in iter(partial(file.readline, LONGEST_LINE + 1), ""):
                if len(line) > LONGEST_LINE and len(line.rstrip("\0")) > LONGEST_LINE:
                    raise RtmonError(
                        f"{self.path} has a line longer than the limit of {LONGEST_LINE} characters. "
                        "Give a recording with a row per sample."
                    )
                if not line.isascii():
                    line = _NOT_UTF8.sub(self._from_code_page, line).lstrip("\ufeff")
                if line.strip(' \t\n,;|"\0\x1a\u00a0'):
                    yield line.rstrip("\0\x1a")

    def _from_code_page(self, byte: re.Match[str]) -> str:
        self.has_code_page = True
        return byte[0].encode(errors="surrogateescape").decode("cp1252", "replace")
