"""Files of BrainFlow's `write_file` and file streamer: the board's data transposed, without a header."""

from dataclasses import dataclass

from rtmon.channels.evidence import counting_step
from rtmon.channels.montage import numbered
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.brainflow_boards import BoardRows, board_name, eeg_boards
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table


@dataclass(frozen=True)
class _Board:
    name: str
    sfreq: float
    columns: dict[int, tuple[str, str]]
    """The name and type of those that matter."""
    time: int
    """The marker column follows it, except in files of early BrainFlow versions."""


def _usual(name: str, sfreq: float, ch_names: tuple[str, ...], time: int) -> _Board:
    eeg = {index: (ch_name, "eeg") for index, ch_name in enumerate(ch_names, start=1)}
    return _Board(name, sfreq, {0: ("Counter", "misc"), **eeg}, time)


# The boards that are told by their number of columns, without BrainFlow's native library.
_DAISY = _usual("cyton_daisy", 125, numbered(16), 30)
_SYNTHETIC = _usual("synthetic", 250, numbered(16), 30)
_USUAL = (
    _usual("cyton", 250, numbered(8), 22),
    _DAISY,
    _usual("ganglion", 200, numbered(4), 13),
    _SYNTHETIC,
    _usual("muse_2", 256, ("TP9", "AF7", "AF8", "TP10"), 6),
)


def layout(table: Table, options: SourceOptions) -> Layout | None:
    if "board" in options.extra:
        board, notes = _named_board(options.extra["board"]), []
        if table.width - board.time not in (1, 2):
            raise RtmonError(
                f"{table.path} has {table.width} columns, but a {board.name} board writes {board.time + 2}. "
                "Check -o board."
            )
    elif guessed := _guess_board(table):
        board = guessed
        notes = [f"Read as BrainFlow data of a {board.name} board; -o board=NAME sets another."]
    else:
        return None
    found = Layout.in_microvolts("BrainFlow", table, {})
    for index, (name, kind) in board.columns.items():
        found.names[index], found.types[index] = name, kind
    found.board, found.stated_sfreq, found.time = board.name, board.sfreq, board.time
    found.markers = [(index, index) for index in range(board.time + 1, table.width)]
    found.own_options, found.notes = ("board",), notes
    return found


def _guess_board(table: Table) -> _Board | None:
    dated = [i for i in range(max(table.width - 2, 5), table.width) if table.holds_unix_times(i)]
    if table.names or not dated:
        return None
    if dated[0] == _DAISY.time:
        return _SYNTHETIC if counting_step(table.column(0)) == 1 else _DAISY
    board = next((board for board in _USUAL if board.time == dated[0]), None)
    if board or dated[0] != table.width - 2:
        return board
    fitting = [name for name in eeg_boards() if BoardRows.of(name).time_row == dated[0]]
    if len(fitting) == 1 and counting_step(table.column(BoardRows.of(fitting[0]).rows[-1])):
        return _named_board(fitting[0])
    choices = f": {', '.join(fitting)}" if fitting else ""
    raise RtmonError(
        f"{table.path} looks like BrainFlow data of an unusual board. Name it with -o board=NAME{choices}."
    )


def _named_board(text: str) -> _Board:
    key = text.strip().lower().replace("-", "_").removesuffix("_board")
    if board := next((board for board in _USUAL if board.name == key), None):
        return board
    rows = BoardRows.of(name := board_name(text))
    labels = list(rows.declared.labels)
    if name.startswith("cyton"):  # OpenBCI's electrodes go anywhere, so they get no names.
        n_eeg = rows.declared.types.count("eeg")
        labels[:n_eeg] = numbered(n_eeg)
    columns = dict(zip(rows.rows, zip(labels, rows.declared.types, strict=True), strict=True))
    return _Board(name, rows.sfreq, columns, rows.time_row)
