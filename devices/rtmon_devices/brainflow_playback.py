"""The length of a file for BrainFlow's playback board, which at the end only falls silent."""

from functools import partial
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon_devices.brainflow_boards import BoardRows

_LONGEST_LINE = 8191  # The driver cuts longer lines, and then drops them.


def count_rows(file: str, board: BoardRows) -> int:
    """The lines that the driver plays: those with a cell for each of the board's rows."""
    if not Path(file).is_file():
        raise RtmonError(f"The playback_file board needs -o file=PATH, and there is no file {file!r}.")
    with Path(file).open("rb") as stored:
        lines = iter(partial(stored.readline, _LONGEST_LINE), b"")
        count = sum(_n_cells(line) == board.n_rows for line in lines)
    if not count:
        raise RtmonError(
            f"{file} has no lines with the {board.n_rows} columns of a {board.declared.board} board. "
            "Check -o master_board."
        )
    return count


def _n_cells(line: bytes) -> int:
    cells = line.split(b"\t" if b"\t" in line else b",")
    return len(cells) - (cells[-1] in (b"", b"\n"))
