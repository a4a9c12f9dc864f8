"""Which of a file's signals a recording keeps, and how they become microvolts."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtmon.channels.choice import fit_to_monitor
from rtmon.channels.montage import listed
from rtmon.channels.types import CHANNEL_TYPES, type_by_name
from rtmon.channels.units import microvolts_per
from rtmon.errors import RtmonError
from rtmon.io.limits import LOWEST_SFREQ
from rtmon.source import SourceOptions
from rtmon.stream import Array, StreamInfo
from rtmon_devices.channel_setup import ChannelSetup


@dataclass(frozen=True)
class Channels:
    """The signals that are kept."""

    picks: list[int]
    """Their places among the file's signals."""
    scales: Array
    """(channels, 1): microvolts per stored unit; 1 for triggers."""
    info: StreamInfo
    trigger_bits: int | None


def only_voltages(types: Sequence[str], units: Sequence[str]) -> list[str]:
    """`types`, where a signal in ohms or percent is not EEG unless nothing else could be."""
    foreign = [bool(unit) and microvolts_per(unit) is None for unit in units]
    if all(odd for kind, odd in zip(types, foreign, strict=True) if kind == "eeg"):
        return list(types)
    return ["misc" if odd and kind != "stim" else kind for kind, odd in zip(types, foreign, strict=True)]


def doubts_about_types(setup: ChannelSetup, options: SourceOptions) -> list[str]:
    """For formats whose types are taken as given: a sentence on the names that speak against EEG."""
    eeg = [name for name, kind in zip(setup.names, setup.types, strict=True) if kind == "eeg"]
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
    setup: ChannelSetup,
    rates: Sequence[float] | float,
    notes: Sequence[str] = (),
) -> Channels:
    """The EEG of a file, with the EOG, EMG and triggers that share its rate."""
    names, types, notes = setup.names, setup.types, list(notes)
    rate_of = list(rates) if isinstance(rates, Sequence) else [rates] * len(names)
    eeg = [index for index, kind in enumerate(types) if kind == "eeg"]
    if not eeg:
        raise RtmonError(
            f"{path} holds no EEG: its channels are {listed(names)}. "
            "If some are EEG, name them with -o eeg=A,B."
        )
    # Slow body channels with unknown names can outnumber the EEG of a sleep recording.
    voters = fit_to_monitor(names, [index for index in eeg if rate_of[index] >= LOWEST_SFREQ] or eeg)
    votes = Counter(rate_of[index] for index in voters)
    rate = max(votes, key=lambda rate: (votes[rate], rate))
    if left_out := [names[index] for index in eeg if rate_of[index] != rate]:
        notes.append(f"Left out {listed(left_out)}: not sampled at {rate:g} Hz like the other EEG.")

    picks = [index for index, kind in enumerate(types) if kind != "misc" and rate_of[index] == rate]
    info = setup.info(picks, options.sfreq or rate, path.stem, notes)
    return Channels(picks, setup.scales[picks, None], info, setup.device.trigger_bits)


def scaled(stored: np.ndarray, scales: Array) -> Array:
    """Microvolts from stored numbers. Those of a damaged file may overflow, which the monitor reports."""
    with np.errstate(all="ignore"):
        return stored * scales
