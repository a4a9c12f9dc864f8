"""The file that `rtmon ica fit` writes: components of the signal, some of them to be taken out."""

import hashlib
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rtmon.io.stored import Stored
from rtmon.settings import Section
from rtmon.stream import Array


class Component(Section):
    """One source. Its time course is `weights` times the channels, and it reaches them by `pattern`."""

    number: int
    label: str
    reason: str
    remove: bool
    weights: tuple[float, ...]
    pattern: tuple[float, ...]


class Correction(Stored):
    what = "correction"
    made_by = "rtmon ica fit"

    format: str = "rtmon correction"
    method: Literal["ica", "regression"]
    ch_names: tuple[str, ...] = Field(min_length=1)
    components: tuple[Component, ...]

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for component in self.components:
            if not len(component.weights) == len(component.pattern) == len(self.ch_names):
                raise ValueError(f"component {component.number} does not have one value per channel")
        return self

    def matrix(self) -> Array:
        """(channels, channels): the corrected channels from the recorded ones."""
        matrix = np.eye(len(self.ch_names))
        for component in self.components:
            if component.remove:
                matrix -= np.outer(component.pattern, component.weights)
        return matrix

    def fingerprint(self) -> str:
        """The same for corrections that do the same, whatever their files are called."""
        removed = [(part.weights, part.pattern) for part in self.components if part.remove]
        return hashlib.sha256(repr((self.ch_names, removed)).encode()).hexdigest()[:12]
