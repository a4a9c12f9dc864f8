"""The name and type of each channel of a source: by a device description, or else by the evidence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.device import Device, counting, select
from rtmon.channels.evidence import counting_step, tells_time
from rtmon.channels.montage import listed, numbered
from rtmon.channels.types import guess_types
from rtmon.errors import RtmonError

_ONLY_A_NUMBER = re.compile(r"((eeg|exg|ch|chan|channel|electrode)[ _.-]*){0,2}\d*", re.IGNORECASE)


@dataclass(frozen=True)
class IdentifiedChannels:
    names: list[str]
    types: list[str]
    counter: int | None
    """The channel that numbers the packets."""
    notes: list[str]


def identify(declared: DeclaredChannels, device: Device | None) -> IdentifiedChannels:
    labels = declared.labels
    stand_ins = declared.stand_ins or numbered(len(labels))
    names = [label or stand_in for label, stand_in in zip(labels, stand_ins, strict=True)]
    types = list(declared.types if declared.types_are_final else guess_types(names, declared.types))
    if device is None:
        return _by_evidence(declared, names, types)
    return _by_description(declared, names, types, device)


def _by_description(
    declared: DeclaredChannels, names: list[str], types: list[str], device: Device
) -> IdentifiedChannels:
    counter = _counter_channel(declared, names, device)
    if device.eeg or device.ch_names:
        first = [index for index, kind in enumerate(types) if kind == "eeg"][: len(device.ch_names)]
        eeg = select(device.eeg, names) if device.eeg else first
        if len(eeg) < max(len(device.ch_names), 1):
            raise RtmonError(
                f"The device description {device.name!r} does not fit the channels {listed(names)}. "
                "Check --device."
            )
        types = ["eeg" if i in eeg else "misc" if kind == "eeg" else kind for i, kind in enumerate(types)]
    else:
        eeg = []
    for kind in ("eog", "emg", "stim", "misc"):
        for index in select(getattr(device, kind), names):
            types[index] = kind
    if counter is not None:
        types[counter] = "misc"
    for index, name in zip(eeg, device.ch_names, strict=False):
        if _ONLY_A_NUMBER.fullmatch(names[index]):
            names[index] = name
    title = f" ({device.title})" if device.title else ""
    note = f"Applied the device description {device.name}{title}: {_summary(declared, names, types)}."
    return IdentifiedChannels(names, types, counter, [f"{note} --device sets another."])


def _counter_channel(declared: DeclaredChannels, names: Sequence[str], device: Device) -> int | None:
    if device.counter is None:
        return None
    found = select(device.counter.channel, names)
    return counting(device.counter.channel, declared) if len(found) > 1 else next(iter(found), None)


def _by_evidence(declared: DeclaredChannels, names: list[str], types: list[str]) -> IdentifiedChannels:
    eeg = [index for index, kind in enumerate(types) if kind == "eeg"]
    unlabelled = [index for index in eeg if not declared.labels[index]]
    samples = declared.first_samples() if unlabelled else np.empty(0)
    seen = [index for index in unlabelled if index < len(samples)]
    clocks = [index for index in seen if counting_step(samples[index]) or tells_time(samples[index])]
    if len(clocks) < len(eeg):
        types = ["misc" if index in clocks else kind for index, kind in enumerate(types)]
    notes = []
    if unlabelled:
        notes.append(
            "No device description fits, and the source has no channel names: "
            f"{_summary(declared, names, types)}. --device or --ch-names lets rtmon pick the best channels."
        )
    elif any(kind == "misc" and i not in declared.not_signals for i, kind in enumerate(types)):
        notes.append(f"No device description fits, so the labels decide: {_summary(declared, names, types)}.")
    return IdentifiedChannels(names, types, None, notes)


def _summary(declared: DeclaredChannels, names: Sequence[str], types: Sequence[str]) -> str:
    eeg = [name for name, kind in zip(names, types, strict=True) if kind == "eeg"]
    others = [names[i] for i, kind in enumerate(types) if kind == "misc" and i not in declared.not_signals]
    return f"EEG is {listed(eeg) or 'none'}" + (f"; not EEG: {listed(others, 4)}" if others else "")
