"""Which of a file's signals a recording keeps, and how they become microvolts."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtmon.channels.montage import pick_channels
from rtmon.channels.types import CHANNEL_TYPES, type_by_name
from rtmon.channels.units import microvolts_per, parse_unit
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon.stream import Array, StreamInfo


@dataclass(frozen=True)
class Channels:
    """The signals that are kept."""

    picks: list[int]
    """Their places among the file's signals."""
    scales: Array
    """(channels, 1): microvolts per stored unit; 1 for triggers."""
    info: StreamInfo


def only_voltages(types: Sequence[str], units: Sequence[str]) -> list[str]:
    """`types`, where a signal in ohms or percent is not EEG unless nothing else could be."""
    foreign = [bool(unit) and microvolts_per(unit) is None for unit in units]
    if all(odd for kind, odd in zip(types, foreign, strict=True) if kind == "eeg"):
        return list(types)
    return ["misc" if odd and kind != "stim" else kind for kind, odd in zip(types, foreign, strict=True)]


def retyped(names: Sequence[str], types: Sequence[str], options: SourceOptions) -> list[str]:
    """`types` with the user's corrections, such as `-o eog=EXG1,EXG2`."""
    types = list(types)
    for kind in CHANNEL_TYPES:
        if kind in options.extra:
            for index in pick_channels(names, [name.strip() for name in options.extra[kind].split(",")]):
                types[index] = kind
    return types


def doubts_about_types(names: Sequence[str], types: Sequence[str], options: SourceOptions) -> list[str]:
    """For formats whose types are taken as given: a sentence on the names that speak against EEG."""
    eeg = [name for name, kind in zip(names, retyped(names, types, options), strict=True) if kind == "eeg"]
    suspects = {kind: [name for name in eeg if type_by_name(name) == kind] for kind in CHANNEL_TYPES}
    return [
        f"Read as EEG despite the name: {listed(found)}. "
        f"To change that, add -o {shlex.quote(f'{kind}=' + ','.join(found))}."
        for kind, found in suspects.items()
        if found and "eeg" not in options.extra
    ]


def keep_channels(
    path: Path,
    options: SourceOptions,
    names: Sequence[str],
    types: Sequence[str],
    units: Sequence[str],
    rates: Sequence[float] | float,
    notes: Sequence[str] = (),
) -> Channels:
    """The EEG of a file, with the EOG, EMG and triggers that share its rate."""
    types, notes = retyped(names, types, options), list(notes)
    rate_of = list(rates) if isinstance(rates, Sequence) else [rates] * len(names)
    eeg = [index for index, kind in enumerate(types) if kind == "eeg"]
    if not eeg:
        raise RtmonError(
            f"{path} holds no EEG: its channels are {listed(names)}. "
            "If some are EEG, name them with -o eeg=A,B."
        )
    eeg_rates = [rate_of[index] for index in eeg]
    rate = max(set(eeg_rates), key=lambda rate: (eeg_rates.count(rate), rate))
    if left_out := [names[index] for index in eeg if rate_of[index] != rate]:
        notes.append(f"Left out {listed(left_out)}: not sampled at {rate:g} Hz like the other EEG.")

    picks = [index for index, kind in enumerate(types) if kind != "misc" and rate_of[index] == rate]
    eeg_units = [units[index] for index in picks if types[index] == "eeg"]
    unit = options.unit or next((unit for unit in eeg_units if microvolts_per(unit)), "uV")
    if not options.unit and not all(map(microvolts_per, eeg_units)):
        notes.append(
            f"The file gives no voltage unit for its EEG, so {unit} is assumed; --unit sets another."
        )
    scales = [
        1.0
        if types[index] == "stim"
        else (not options.unit and microvolts_per(units[index])) or parse_unit(unit)
        for index in picks
    ]
    info = StreamInfo(
        sfreq=options.sfreq or rate,
        ch_names=[names[index] for index in picks],
        ch_types=[types[index] for index in picks],
        name=path.stem,
        unit=unit,
        notes=notes,
    )
    return Channels(picks, np.array(scales)[:, None], info)


def scaled(stored: np.ndarray, scales: Array) -> Array:
    """Microvolts from stored numbers. Those of a damaged file may overflow, which the monitor reports."""
    with np.errstate(all="ignore"):
        return stored * scales


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(name[:40] for name in names[:most]) + (", ..." if len(names) > most else "")
