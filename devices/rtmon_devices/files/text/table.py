"""A text file as rows of cells, whatever its encoding, line ends, delimiter and title lines."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.stream import Array
from rtmon_devices.files.text.cells import numbers
from rtmon_devices.files.text.shape import find_shape, is_comment, split

_HEAD_LINES = 400
_LONGEST_LINE = 1 << 18
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`; None if it is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    return None if len(re.findall(rb"[\0-\x08]", head)) > 0.01 * len(head) else "utf-8"


class Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._encoding = encoding_of(file.read(512)) or "utf-8"
        self.ends_with_newline = True
        """Known once `rows` has been read to its end, like `has_code_page`."""
        self.has_code_page = False

        lines = [line.rstrip("\n") for line in islice(self._lines(), _HEAD_LINES)]
        if (shape := find_shape(lines)) is None:
            raise RtmonError(f"{path} holds no rows of numbers. Give a recording, with a row per sample.")
        self._shape = shape
        self.width, self.names, self.units = shape.width, shape.names, shape.units
        self.titles = "\n".join(lines[: shape.n_titles])
        """Everything above the data."""
        self.head = [[cell.strip() for cell in row] for row in islice(self.rows(), _HEAD_LINES)]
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

    def find(self, pattern: str) -> list[int]:
        """The columns whose name, in lower case and without spaces or punctuation, is `pattern`."""
        plain = (re.sub(r"[\s_.,-]+", "", name).lower() for name in self.names)
        return [index for index, name in enumerate(plain) if re.fullmatch(pattern, name)]

    def stated(self, pattern: str) -> float | None:
        """The positive number that follows `pattern` in the titles."""
        found = re.search(rf"(?:{pattern})[ \t\"=:;,|]*(\d{{1,9}}(?:[.,]\d+)?)", self.titles, re.IGNORECASE)
        return (float(found[1].replace(",", ".")) or None) if found else None

    def _lines(self) -> Iterator[str]:
        """The lines that are not empty."""
        errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            for line in iter(partial(file.readline, _LONGEST_LINE), ""):
                if not line.isascii():
                    line = _NOT_UTF8.sub(self._from_code_page, line).lstrip("\ufeff")
                if line.strip(' \t\n,;|"\0\x1a\u00a0'):
                    yield line.rstrip("\0\x1a")

    def _from_code_page(self, byte: re.Match[str]) -> str:
        self.has_code_page = True
        return byte[0].encode(errors="surrogateescape").decode("cp1252", "replace")
