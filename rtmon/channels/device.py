"""Device descriptions: how to recognise an amplifier, and what its channels are.

Each is a TOML file in the folder `devices`, whose keys are the fields of these models.
"""

import re
import tomllib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from importlib import resources
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictStr

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.evidence import counting_step
from rtmon.channels.montage import label_parts
from rtmon.channels.units import parse_unit
from rtmon.errors import RtmonError, unknown
from rtmon.io.stored import Section


def _checked_unit(unit: str) -> str:
    try:
        parse_unit(unit)
    except RtmonError:
        raise ValueError("give V, mV, uV, nV, or the microvolts per count") from None
    return unit


_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Number = Annotated[int, Field(ge=1, strict=True)]
Positive = Annotated[float, Field(gt=0)]
Patterns = Annotated[tuple[str, ...], _one_or_more]
"""Texts with `*` and `?` as wildcards. Case is ignored, and in labels so are spaces and punctuation."""
Selection = Annotated[tuple[Number | StrictStr, ...], _one_or_more]
"""Channels by number from 1, or by a pattern for their label."""


class CounterFacts(Section):
    """How a device numbers its packets."""

    channel: Selection = ("Counter",)
    """Of several, the first that is seen to count is used."""
    modulus: Annotated[int, Field(ge=2, le=2**32)] | None = None
    """Where it wraps round. Without this, the counter is believed only once it has counted evenly."""
    step: Annotated[int, Field(ge=1, le=256)] = 1
    samples_per_packet: Annotated[int, Field(ge=1, le=4096)] = 1


class DeviceFacts(Section):
    ch_names: tuple[str, ...] = ()
    """Names for the EEG channels, where the source has only numbers. Without `eeg`, these come first."""
    eeg: Selection = ()
    """If given, no other channel is EEG."""
    eog: Selection = ()
    emg: Selection = ()
    stim: Selection = ()
    misc: Selection = ()
    unit: Annotated[str, AfterValidator(_checked_unit)] | None = None
    """The unit of the voltages, whatever the source declares."""
    sfreq: Positive | None = None
    """The rate in Hz, for a source that gives none."""
    range_uv: Positive | None = None
    gain_is_fixed: bool = True
    """If not, the range holds only for a board that is sent no `config`."""
    counter: CounterFacts | None = None
    trigger_bits: Annotated[int, Field(ge=1, le=32)] | None = None
    """Only this many low bits of a trigger channel are the trigger."""
    clock: Literal["computer", "device"] = "computer"
    """Whose clock the stamps are on. Those of a device are aligned by the arrival of the samples."""


class DeviceSource(DeviceFacts):
    """One way in which a device's data come. If all its conditions hold, its facts outrank the device's."""

    stream_name: Patterns = ()
    manufacturer: Patterns = ()
    board: Patterns = ()
    file_format: Patterns = ()
    labels: Patterns = ()
    """All of these are there."""
    n_channels: Annotated[tuple[Number, ...], _one_or_more] = ()
    unlabelled: bool = False
    counts_in: Selection = ()
    """One of these channels is seen to count."""
    values_below: Positive | None = None
    """No value among the first samples is as large as this."""

    def fits(self, declared: DeclaredChannels) -> bool:
        texts = ("stream_name", "manufacturer", "board", "file_format")
        if not (
            all(_matches(getattr(declared, key), getattr(self, key)) for key in texts if getattr(self, key))
            and all(select([pattern], declared.labels) for pattern in self.labels)
            and len(declared.labels) in (self.n_channels or [len(declared.labels)])
            and not (self.unlabelled and any(declared.labels))
        ):
            return False
        # Samples are asked for last, since a live stream has to wait for them.
        if self.counts_in and counting(self.counts_in, declared) is None:
            return False
        if self.values_below:
            samples = declared.first_samples()
            return bool(np.any(samples) and not np.any(np.abs(samples) >= self.values_below))
        return True


class Device(DeviceFacts):
    name: str = ""
    """What `--device` takes: the name of the file."""
    title: str = ""
    aliases: tuple[str, ...] = ()
    test_signal: bool = False
    """For one of our own descriptions: its channels carry made-up signals, which get no verdict."""
    source: tuple[DeviceSource, ...] = ()

    def source_of(self, declared: DeclaredChannels) -> DeviceSource | None:
        return next((source for source in self.source if source.fits(declared)), None)

    def with_facts_of(self, source: DeviceSource | None) -> "Device":
        given = source.model_fields_set & set(DeviceFacts.model_fields) if source else ()
        return self.model_copy(update={key: getattr(source, key) for key in given})


@cache
def known_devices() -> dict[str, Device]:
    files = sorted((resources.files("rtmon.channels") / "devices").iterdir(), key=lambda file: file.name)
    stems = ((file.name.removesuffix(".toml"), file) for file in files if file.name.endswith(".toml"))
    return {name: Device(name=name, **tomllib.loads(file.read_text("utf-8"))) for name, file in stems}


def device_named(name: str) -> Device:
    """The description with this name or alias, or for this BrainFlow board."""
    devices = known_devices().values()
    for device in devices:
        if _plain(name) in map(_plain, [device.name, *device.aliases]):
            return device
    for device in devices:
        if any(_matches(name, source.board) for source in device.source):
            return device
    raise unknown("--device", name, [*known_devices(), "none"])


def recognise(declared: DeclaredChannels) -> Device | None:
    """The description that fits, with the facts for this kind of source."""
    for device in known_devices().values():
        if source := device.source_of(declared):
            return device.with_facts_of(source)
    return None


def select(wanted: Sequence[int | str], labels: Sequence[str]) -> list[int]:
    """The indices of the `wanted` channels that are there. 'X?' also finds 'EEG X1-Pz'."""
    found: list[int] = []
    for one in wanted:
        if isinstance(one, int):
            found += [one - 1] if one <= len(labels) else []
        else:
            pattern = _plain(one)
            found += [
                index
                for index, label in enumerate(labels)
                if any(fnmatchcase(spelling, pattern) for spelling in _spellings(label))
            ]
    return list(dict.fromkeys(found))


def counting(wanted: Sequence[int | str], declared: DeclaredChannels) -> int | None:
    """The first of the `wanted` channels that is seen to count."""
    samples = declared.first_samples()
    found = (index for index in select(wanted, declared.labels) if index < len(samples))
    return next((index for index in found if counting_step(samples[index])), None)


def _matches(text: str, patterns: Sequence[str]) -> bool:
    return bool(text) and any(fnmatchcase(text[:200].lower(), pattern.lower()) for pattern in patterns)


@lru_cache(maxsize=8192)
def _spellings(label: str) -> tuple[str, ...]:
    return (_plain(label), _plain(label_parts(label)[0])) if label else ()


@lru_cache(maxsize=8192)
def _plain(text: str) -> str:
    return re.sub(r"[^\w*?]|_", "", text[:200].lower())
