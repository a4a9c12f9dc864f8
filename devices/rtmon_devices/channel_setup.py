"""From what a source declares and what the user said to channels in microvolts, alike for every source."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.device import CounterFacts, Device, device_named, recognise
from rtmon.channels.identify import IdentifiedChannels, identify
from rtmon.channels.montage import pick_channels
from rtmon.channels.types import CHANNEL_TYPES, VOLTAGE_TYPES
from rtmon.channels.units import microvolts_per, parse_unit
from rtmon.errors import RtmonError
from rtmon.io.limits import check_size, parse_toml
from rtmon.source import SourceOptions
from rtmon.stream import Array, StreamInfo

_LARGEST_DESCRIPTION = 1 << 16  # Bytes.
_NO_DEVICE = Device()


@dataclass(frozen=True)
class ChannelSetup:
    """An entry for every channel of the source."""

    names: list[str]
    types: list[str]
    scales: Array
    """Microvolts per stored unit; 1 for what is no voltage."""
    unit: str
    range_uv: float | None
    counter: int | None
    """The channel that numbers the packets."""
    device: Device
    """The description that was applied; one without name or facts if there is none."""
    notes: list[str]

    @property
    def counter_facts(self) -> CounterFacts | None:
        """How the `counter` channel counts, if there is one."""
        return None if self.counter is None else self.device.counter

    def info(self, picks: Sequence[int], sfreq: float, name: str, notes: Sequence[str] = ()) -> StreamInfo:
        """The stream of these channels."""
        check_size(sfreq, len(picks))
        names, types = [self.names[pick] for pick in picks], [self.types[pick] for pick in picks]
        return StreamInfo(
            sfreq, names, types, name, self.unit, [*self.notes, *notes], self.device.name, self.range_uv
        )


def set_up_channels(declared: DeclaredChannels, options: SourceOptions) -> ChannelSetup:
    check_size(0.0, len(declared.labels))
    device, found = _identified(declared, options.device)
    types = retyped(found.names, found.types, options)
    scales, unit, notes = _scales(declared, types, options.unit or device.unit)
    return ChannelSetup(
        names=found.names,
        types=types,
        scales=scales,
        unit=unit,
        range_uv=None if options.unit else device.range_uv or declared.range_uv,
        counter=found.counter,
        device=device,
        notes=found.notes + notes,
    )


def retyped(names: Sequence[str], types: Sequence[str], options: SourceOptions) -> list[str]:
    """`types` with the user's corrections, such as `-o eog=EXG1,EXG2`."""
    types = list(types)
    for kind in CHANNEL_TYPES:
        if kind in options.extra:
            for index in pick_channels(names, [name.strip() for name in options.extra[kind].split(",")]):
                types[index] = kind
    return types


def chosen_device(text: str) -> Device | None:
    """What `--device` names: one of ours, a TOML file, or none."""
    if text.lower() == "none":
        return None
    path = Path(text).expanduser()
    if path.suffix.lower() != ".toml":
        return device_named(text)
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_DESCRIPTION + 1)
        if len(content) > _LARGEST_DESCRIPTION:
            raise ValueError(f"it is larger than the limit of {_LARGEST_DESCRIPTION >> 10} kB")
        return Device.model_validate({"name": path.stem, **parse_toml(content.decode("utf-8-sig"))})
    except OSError as error:
        cause = error.strerror
    except ValidationError as error:
        problem = error.errors()[0]
        what = "no such key" if problem["type"] == "extra_forbidden" else problem["msg"]
        cause = f"{'.'.join(map(str, problem['loc'][:3]))[:80]}: {what.removeprefix('Value error, ')}"
    except ValueError as error:
        cause = "it is not UTF-8" if isinstance(error, UnicodeError) else str(error)
    raise RtmonError(f"Cannot use the device description {path} ({cause}). docs/devices.md has an example.")


def _identified(declared: DeclaredChannels, wanted: str | None) -> tuple[Device, IdentifiedChannels]:
    if wanted is None and (device := recognise(declared)):
        with suppress(RtmonError):  # It only looked like that device.
            return device, identify(declared, device)
    elif wanted is not None and (device := chosen_device(wanted)):
        device = device.with_facts_of(device.source_of(declared))
        return device, identify(declared, device)
    return _NO_DEVICE, identify(declared, None)


def _scales(declared: DeclaredChannels, types: list[str], given: str | None) -> tuple[Array, str, list[str]]:
    """The scales, the unit that they stand for, and notes. A `given` unit outranks all that is declared."""
    voltages = [index for index, kind in enumerate(types) if kind in VOLTAGE_TYPES]
    scales = np.ones(len(types))
    if given:
        scales[voltages] = parse_unit(given)
        return scales, given, []

    eeg = [index for index in voltages if types[index] == "eeg"]
    with_unit = [index for index in eeg if microvolts_per(declared.units[index])]
    unit = declared.units[with_unit[0]] if with_unit else "uV"
    factors = declared.factors or [1.0] * len(types)
    for index in voltages:
        scales[index] = (microvolts_per(declared.units[index]) or parse_unit(unit)) * factors[index]
    notes = []
    if len(with_unit) < len(eeg):
        notes.append(
            f"The source gives no voltage unit for its EEG, so {unit} is assumed; --unit sets another."
        )
    if counted := [index for index in eeg if factors[index] != 1]:
        unit = f"{abs(scales[counted[0]]):.9g}"
        notes.append(f"The EEG comes in counts of {unit} uV, as its scaling_factor says.")
    return scales, unit, notes
