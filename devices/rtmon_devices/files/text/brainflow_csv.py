"""Files of BrainFlow's `write_file` and file streamer: the board's data transposed, without a header."""

from dataclasses import dataclass

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.errors import RtmonError, unknown
from rtmon.source import SourceOptions
from rtmon_devices.brainflow_library import load_brainflow
from rtmon_devices.files.text.layout import Layout, byte_counter
from rtmon_devices.files.text.table import Table


@dataclass(frozen=True)
class _Board:
    name: str
    sfreq: float
    eeg: dict[int, str]
    time: int
    """The marker column follows it, except in files of early BrainFlow versions."""
    counts_packets: bool = False


def _numbered(n_channels: int) -> dict[int, str]:
    return dict(enumerate(numbered(n_channels), start=1))


# The boards that are told by their number of columns. OpenBCI electrodes go anywhere, so they get no names.
_CYTON = _Board("cyton", 250, _numbered(8), 22, counts_packets=True)
_DAISY = _Board("cyton_daisy", 125, _numbered(16), 30, counts_packets=True)
_GANGLION = _Board("ganglion", 200, _numbered(4), 13)
_SYNTHETIC = _Board("synthetic", 250, _numbered(16), 30, counts_packets=True)
_MUSE = _Board("muse_2", 256, {1: "TP9", 2: "AF7", 3: "AF8", 4: "TP10"}, 6)
_BOARDS = (_CYTON, _DAISY, _GANGLION, _SYNTHETIC, _MUSE)


def layout(table: Table, options: SourceOptions) -> Layout | None:
    if "board" in options.extra:
        board, notes = _named_board(options.extra["board"]), []
        if table.width - board.time not in (1, 2):
            raise RtmonError(
                f"{table.path} has {table.width} columns, but a {board.name} board writes {board.time + 2}. "
                "Check -o board."
            )
    elif guessed := _guess_board(table):
        board, notes = (
            guessed,
            [f"Read as BrainFlow data of a {guessed.name} board; -o board=NAME sets another."],
        )
    else:
        return None
    found = Layout.in_microvolts("BrainFlow", table, board.eeg)
    found.stated_sfreq, found.time = board.sfreq, board.time
    found.counter = byte_counter(table) if board.counts_packets else None
    found.markers = [(index, index) for index in range(board.time + 1, table.width)]
    found.own_options, found.notes = ("board",), notes
    return found


def _guess_board(table: Table) -> _Board | None:
    dated = [i for i in range(max(table.width - 2, 5), table.width) if np.mean(table.column(i) > 1e9) > 0.5]
    if table.names or not dated:
        return None
    if dated[0] == _DAISY.time:
        counter = byte_counter(table)
        return _SYNTHETIC if counter and counter.step == 1 else _DAISY
    board = next((board for board in _BOARDS if board.time == dated[0]), None)
    if board is None and dated[0] == table.width - 2:
        raise RtmonError(
            f"{table.path} looks like BrainFlow data of an unusual board. Name it with -o board=NAME."
        )
    return board


def _named_board(name: str) -> _Board:
    key = name.strip().lower().replace("-", "_").removesuffix("_board")
    if board := next((board for board in _BOARDS if board.name == key), None):
        return board
    from rtmon_devices.brainflow_source import boards  # Only now is BrainFlow's native library needed.

    shim, ids = load_brainflow(), boards()
    key = next((known for known, board_id in ids.items() if str(board_id) == key), key)
    if key not in ids:
        raise unknown("board", name, ids)
    try:
        described = shim.BoardShim.get_board_descr(ids[key])
        rows = described["eeg_channels"]
        is_openbci = described["name"].startswith(("Cyton", "Ganglion"))
        names = described.get("eeg_names", "").split(",")
        eeg = dict(
            zip(rows, numbered(len(rows)) if is_openbci or len(names) != len(rows) else names, strict=True)
        )
        return _Board(
            key, described["sampling_rate"], eeg, described["timestamp_channel"], "Cyton" in described["name"]
        )
    except (KeyError, shim.BrainFlowError):
        raise RtmonError(
            f"A {key} board has no EEG of its own. Name the board that made the recording."
        ) from None
