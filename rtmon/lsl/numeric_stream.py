"""The description of a stream that is recorded but not monitored."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NumericStream:
    """An LSL outlet of numbers that is recorded beside the EEG, such as a car's lane position."""

    name: str
    type: str
    ch_names: tuple[str, ...]
    units: tuple[str, ...]
    uid: str
