"""Finding the table in the first lines of a text file: its delimiter, its first row and its column names."""

import csv
import re
from dataclasses import dataclass
from statistics import median_low

from rtmon.channels.units import microvolts_per
from rtmon_devices.files.text.cells import is_value

_DELIMITERS = ("\t", ";", "|", ",", None)  # In order of preference; None is any white space.
_COMMENT = re.compile(r'[ "]*(%|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #DIV/0!
_ONLY_NUMBERS = re.compile(r"[\d.eE+\t -]+")
# A setting or a sentence, but not OpenViBE's column name Time:256Hz.
_PROSE = re.compile(r"=|\w:(?!\d+([.,]\d+)? ?hz$|\d+(x[\dx:]+)?$)", re.IGNORECASE)
_LINES_JUDGED = 40
_CELLS_JUDGED = 80


@dataclass(frozen=True)
class Shape:
    delimiter: str | None
    n_titles: int
    """The lines above the data, column names included."""
    width: int
    """The usual number of cells in a row, up to the last that is filled."""
    names: list[str]
    units: list[str]


def find_shape(lines: list[str]) -> Shape | None:
    """None if these lines hold no rows of numbers."""
    body = [line for line in lines if not is_comment(line)]
    typical = body[len(body) // 2 :][:_LINES_JUDGED]
    delimiter = _delimiter(body, typical)
    rows = [_filled_part(line, delimiter) for line in lines]
    first = _first_sample_row(rows, [_filled_part(line, delimiter) for line in typical])
    if first is None:
        return None
    width = median_low(len(row) for row in rows[first:])
    if not width:
        return None
    while first and _is_event(rows[first - 1]):
        first -= 1
    return Shape(delimiter, first, width, *_names_and_units(rows[:first], width))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split(line: str, delimiter: str | None) -> list[str]:
    if delimiter == "\t" and " " in line and _ONLY_NUMBERS.fullmatch(line):
        return re.split(r" *\t *| +", line.strip(" "))  # BrainFlow files turn up with tabs and spaces mixed.
    if '"' not in line or delimiter == ", ":
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _filled_part(line: str, delimiter: str | None) -> list[str]:
    cells = [cell.strip() for cell in split(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(body: list[str], typical: list[str]) -> str | None:
    """The one that makes values of the most cells."""

    def share_of_values(delimiter: str | None) -> float:
        rows = [split(line, delimiter)[:_CELLS_JUDGED] for line in typical]
        cells = [cell.strip() for row in rows for cell in row if cell.strip()]
        if not cells or median_low(map(len, rows)) < 2 or (delimiter or "") not in typical[0]:
            return 0.0
        return round(sum(map(is_value, cells)) / len(cells), 2)

    best = max(_DELIMITERS, key=share_of_values)
    if best == "," and any(re.search(r"\d,\d", line) for line in typical):  # These could be decimal commas:
        if share_of_values(", ") >= share_of_values(","):  # as in "0, 12,5, 13,1" of old OpenBCI files,
            return ", "
        if "," not in body[0] and not is_value(body[0]) and all(map(is_value, body[1:])):  # or in one column.
            return "\t"
    return best


def _counts(row: list[str]) -> tuple[int, int]:
    """How many cells are values, and how many are words."""
    filled = [cell for cell in row if cell]
    values = sum(map(is_value, filled))
    return values, len(filled) - values


def _first_sample_row(rows: list[list[str]], typical: list[list[str]]) -> int | None:
    counts = [(values, words) for values, words in map(_counts, typical) if values and 3 * values >= words]
    if not counts:
        return None
    usual_values = sorted(values for values, _ in counts)[len(counts) // 4]
    most_words = max(words for _, words in counts)
    for index, row in enumerate(rows):
        values, words = _counts(row)
        if values < 0.6 * usual_values or words > most_words + (values > 1) or is_comment(row[0]):
            continue
        if not (_numbers_the_columns(row) or row[0].endswith(("=", ":"))):
            return index
    return None


def _numbers_the_columns(row: list[str]) -> bool:
    """Such as "time,1,2,3", or the ",0,1,2" of pandas."""
    values = [cell for cell in row if is_value(cell)]
    first = int(values[0] == "1" and len(values) < len(row))
    return len(values) > 1 and values == [str(first + step) for step in range(len(values))]


def _is_event(row: list[str]) -> bool:
    """A time, empty cells and a text, as Mind Monitor can write before its first sample."""
    return len(row) > 2 and _counts(row) == (1, 1) and is_value(row[0]) and not row[1]


def _names_and_units(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    wide = [row for row in above if row and len(row) >= width - (width > 3)]
    units: list[str] = []
    if len(wide) > 1 and any(cell == "-" or microvolts_per(cell.strip("()[]")) for cell in wide[-1]):
        units = [cell.strip("()[]-") for cell in wide.pop()]
    if not wide or not _counts(row := wide[-1])[1]:
        return [], []
    if commented := is_comment(row[0]):  # numpy.savetxt puts "# " before the names.
        row = row[1:] if len(row) > width and len(row[0]) == 1 else [row[0][1:].strip(), *row[1:]]
    is_prose = any(_PROSE.search(cell) for cell in row[:2]) or (commented and len(row) != width)
    return ([], []) if is_prose else (row, units)
