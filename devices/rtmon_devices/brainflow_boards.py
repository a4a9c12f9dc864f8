"""BrainFlow's boards by name, and what their rows are."""

from dataclasses import dataclass
from typing import Any

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.montage import numbered
from rtmon.errors import RtmonError, unknown
from rtmon_devices.brainflow_library import load_brainflow


def boards() -> dict[str, int]:
    """BrainFlow's board ids by the names we use."""
    ids = load_brainflow().BoardIds
    return {board.name.lower().replace("_board", ""): board.value for board in ids if board != ids.NO_BOARD}


def eeg_boards() -> list[str]:
    """The names of the boards that have EEG channels."""
    describe = load_brainflow().BoardShim.get_board_descr
    return sorted(name for name, board_id in boards().items() if "eeg_channels" in describe(board_id))


def board_name(text: str) -> str:
    """Our name for a board that is given by its id, or spelled in any usual way."""
    plain = text.strip().lower().replace("-", "").replace("_", "").replace("+", "").removesuffix("board")
    for name, board_id in boards().items():
        if plain in (name.replace("_", ""), name.removeprefix("cyton_")) or text.strip() == str(board_id):
            return name
    raise unknown("board", text, boards())


@dataclass(frozen=True)
class BoardRows:
    """The rows of a board's data that can matter, as channels. EEG comes first, and the counter last."""

    rows: list[int]
    declared: DeclaredChannels
    sfreq: float
    time_row: int
    marker_row: int
    n_rows: int

    @classmethod
    def of(cls, name: str) -> "BoardRows":
        described: dict[str, Any] = load_brainflow().BoardShim.get_board_descr(boards()[name])
        eeg = described.get("eeg_channels")
        if not eeg:
            raise RtmonError(f"The {name} board has no EEG channels. `rtmon sources` lists those that do.")
        names = described.get("eeg_names", "").split(",")
        names = names if len(names) == len(eeg) and all(names) else numbered(len(eeg))
        channels = {row: (label, "eeg") for row, label in zip(eeg, names, strict=True)}
        # On a board whose inputs can take anything, BrainFlow lists the EEG rows as EOG and EMG too.
        for key, label, kind in (("eog", "EOG", "eog"), ("emg", "EMG", "emg"), ("other", "Other", "misc")):
            own = [row for row in described.get(f"{key}_channels", ()) if row not in channels]
            channels |= {row: (f"{label} {n}", kind) for n, row in enumerate(own, start=1)}
        channels[described["package_num_channel"]] = ("Counter", "misc")
        labels, types = zip(*channels.values(), strict=True)
        declared = DeclaredChannels(
            labels,
            types,
            ["uV"] * len(labels),
            types_are_final=True,
            not_signals=range(len(labels)),
            board=name,
        )
        rows = (described[key] for key in ("timestamp_channel", "marker_channel", "num_rows"))
        return cls(list(channels), declared, described["sampling_rate"], *rows)
