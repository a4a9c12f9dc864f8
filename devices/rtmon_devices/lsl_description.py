"""From an LSL stream's description to ours. Senders leave out any part of it."""

from typing import Any

import numpy as np

from rtmon.channels.montage import numbered
from rtmon.channels.types import guess_types
from rtmon.channels.units import microvolts_per, parse_unit
from rtmon.errors import RtmonError
from rtmon.lsl.listing import decoded
from rtmon.source import SourceOptions
from rtmon.stream import Array, StreamInfo

_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # As mne-lsl writes units.


def read_description(description: Any, options: SourceOptions) -> tuple[StreamInfo, Array]:
    """The stream, and for each channel the factor that turns its values into microvolts."""
    name, n_channels = decoded(description.name), description.channel_count()
    sfreq = options.sfreq or description.nominal_srate()
    if not sfreq:
        raise RtmonError(f"The LSL stream {name!r} declares no sampling rate. Give it with --sfreq.")
    labels, declared, units = (_field(description, key) for key in ("label", "type", "unit"))
    names = [label or number for label, number in zip(labels, numbered(n_channels), strict=True)]
    units = [_POWERS_OF_TEN.get(unit, unit) for unit in units]
    types = guess_types(names, [ch_type or None for ch_type in declared])
    scales = np.ones(n_channels)
    read_as, notes = [], []
    for channel in (channel for channel, ch_type in enumerate(types) if ch_type in ("eeg", "eog", "emg")):
        scale = parse_unit(options.unit) if options.unit else microvolts_per(units[channel])
        scales[channel] = scale or 1.0
        read_as.append((options.unit or units[channel]) if scale else "")
    if "" in read_as:
        notes.append(f"{name} declares no voltage unit, so microvolts are assumed; --unit changes that.")
    if not any(labels):
        notes.append(f"{name} has no channel names; --ch-names lets rtmon pick the best channels.")
    unit = next(filter(None, read_as), "uV")
    return StreamInfo(sfreq, names, types, name, unit, notes), scales


def _field(description: Any, key: str) -> list[str]:
    values = []
    channel = description.desc().child("channels").child("channel")
    for _ in range(description.channel_count()):
        values.append(decoded(channel.child_value, key).strip())
        channel = channel.next_sibling("channel")
    return values
