"""The XML that describes an LSL stream, live or in an XDF file. Senders leave out or misplace any part."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.device import recognise
from rtmon.channels.evidence import UNIX_TIME_S
from rtmon.channels.types import type_by_name
from rtmon.io.limits import HIGHEST_SFREQ, MOST_CHANNELS, check_size
from rtmon.stream import Array

EEG_TYPES = ("eeg", "exg")

_PLACES = ("desc/channels/channel", "desc/channel", "desc/channels[label]", "desc/channels[name]")
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # As mne-lsl writes units.
_SLOWEST_UNTYPED_HZ = 100.0  # Motion and pulse sensors are slower.
_FASTEST_UNTYPED_HZ = HIGHEST_SFREQ / 5  # Sound is faster.
_OTHER_TYPES = (
    "gaze",
    "pupil",
    "mocap",
    "motion",
    "video",
    "fft",
    "band",
    "power",
    "control",
    "force",
    "nirs",
)
_TICKS_PER_S = (1e3, 1e6, 1e9)


class _Described(Protocol):
    """A stream as LSL lists it, or as an XDF file holds it."""

    @property
    def name(self) -> str: ...
    @property
    def type(self) -> str: ...
    @property
    def sfreq(self) -> float: ...
    @property
    def n_channels(self) -> int: ...


Stream = TypeVar("Stream", bound=_Described)


def declared_channels(description: Element, n_channels: int) -> DeclaredChannels:
    check_size(0.0, n_channels)
    channels = next(filter(None, map(description.findall, _PLACES)), [])
    if len(channels) > n_channels:  # Which of them are sent cannot be told.
        channels = []
    channels += [Element("channel")] * (n_channels - len(channels))
    units = [_text(channel, "unit", "units") for channel in channels]
    return DeclaredChannels(
        labels=[_text(channel, "label", "name") for channel in channels],
        types=[_text(channel, "type") for channel in channels],
        units=[_POWERS_OF_TEN.get(unit, unit) for unit in units],
        factors=[_number(channel, "scaling_factor") or 1.0 for channel in channels],
        range_uv=abs(_number(description, "desc/amplifier/range_uv")) or None,
        stream_name=_text(description, "name"),
        manufacturer=_text(description, "desc/acquisition/manufacturer", "desc/manufacturer"),
    )


def likely_eeg(streams: Sequence[Stream], labelled_as_eeg: Sequence[Stream] = ()) -> list[Stream]:
    """Those of type EEG; else those whose labels say so; else known devices; else the only one possible."""
    possible = [stream for stream in streams if _could_be_eeg(stream.type, stream.sfreq)]
    return (
        [stream for stream in streams if stream.type.lower() in EEG_TYPES]
        or list(labelled_as_eeg)
        or [stream for stream in possible if _is_known_device(stream.name, stream.n_channels)]
        or (possible if len(possible) == 1 else [])
    )


def _could_be_eeg(stream_type: str, sfreq: float) -> bool:
    """For a stream whose type is not EEG, such as OpenViBE's `signal` or the Unicorn's `Data`."""
    says_otherwise = type_by_name(stream_type) or any(word in stream_type.lower() for word in _OTHER_TYPES)
    return _SLOWEST_UNTYPED_HZ <= sfreq <= _FASTEST_UNTYPED_HZ and not says_otherwise


def _is_known_device(name: str, n_channels: int) -> bool:
    """Whether a stream's name and width alone fit a device description."""
    blank = [""] * min(n_channels, MOST_CHANNELS)
    return recognise(DeclaredChannels(blank, blank, blank, stream_name=name)) is not None


def type_doubt(name: str, stream_type: str) -> list[str]:
    if stream_type.lower() in EEG_TYPES:
        return []
    return [f"The stream {name[:60]!r} is taken for EEG, though its type is {stream_type[:40]!r}."]


def ticks_per_second(stamps: Array, sfreq: float) -> float:
    """1 for stamps in seconds, as LSL wants them; 1000 for milliseconds, and so on.

    Unix time shows its unit by its size, and any other by its steps.
    """
    stamps = stamps[np.abs(stamps) < 1e30]
    if not len(stamps):
        return 1.0
    size = float(np.median(stamps))
    step = float(np.median(np.diff(stamps))) * sfreq if len(stamps) > 1 else 0.0
    by_size = (ticks for ticks in _TICKS_PER_S if UNIX_TIME_S[0] < size / ticks < UNIX_TIME_S[1])
    by_step = (ticks for ticks in _TICKS_PER_S if 0.7 < step / ticks < 1.4)
    return next(by_step, None) or next(by_size, 1.0)


def ticks_note(ticks: float) -> str:
    unit = {1e3: "milli", 1e6: "micro", 1e9: "nano"}[ticks]
    return f"the stamps are in {unit}seconds, not in seconds as LSL has them, and are converted"


def _text(element: Element, *paths: str) -> str:
    """That of the first of `paths` that has any."""
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")


def _number(element: Element, path: str) -> float:
    """0 if there is none."""
    try:
        value = float(_text(element, path).replace(",", "."))
    except ValueError:
        return 0.0
    return value if math.isfinite(value) else 0.0
