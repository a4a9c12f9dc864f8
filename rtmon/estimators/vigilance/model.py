"""The fitted model as it is stored. `rtmon fit` writes it."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rtmon.estimators.vigilance.evidence import Weights
from rtmon.estimators.vigilance.memory import INPUTS, OWN_INPUTS
from rtmon.estimators.vigilance.tuning import LOWEST_WIDE_SFREQ
from rtmon.io.stored import Stored
from rtmon.settings import Section

SHIPPED = Path(__file__).with_name("model.json")


class SleepClassifier(Section):
    """Log odds of sleep. An input that is left out has no weight."""

    hidden: dict[str, list[float]]
    """For each input and for `bias`, its weight in each rectified unit."""
    output: list[float]
    """The weight of each unit, and last the bias."""
    own: dict[str, float]
    """For each input the weight of its difference from the person's own sleep, and `bias`."""
    threshold: float = Field(1.3, ge=-10, le=10)
    """The log odds at which the alarm is raised. Version 1 did not store it, and had this one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        strange = (self.hidden.keys() - {*INPUTS, "bias"}) | (self.own.keys() - {*OWN_INPUTS, "bias"})
        if strange:
            raise ValueError(f"there is no input {min(strange)!r}")
        if {len(weights) + 1 for weights in self.hidden.values()} != {len(self.output)}:
            raise ValueError("each input needs one weight for each unit")
        return self

    def weights(self) -> Weights:
        unused = [0.0] * (len(self.output) - 1)
        hidden = np.array([self.hidden.get(name, unused) for name in (*INPUTS, "bias")], np.float32)
        own = np.array([self.own.get(name, 0.0) for name in (*OWN_INPUTS, "bias")], np.float32)
        return Weights(np.ascontiguousarray(hidden.T), np.array(self.output, np.float32), own, self.threshold)


class VigilanceModel(Stored):
    what = "vigilance model"
    made_by = "rtmon fit"

    version: Literal[1, 2] = 2  # type: ignore[assignment]
    """2 added the threshold, and the inputs on floor and ceiling."""
    format: Literal["rtmon-vigilance-model"] = "rtmon-vigilance-model"
    credit: list[str]
    wide: SleepClassifier
    narrow: SleepClassifier
    """For rates that hold nothing above 20 Hz or so."""

    def weights(self, sfreq: float) -> Weights:
        return (self.wide if sfreq >= LOWEST_WIDE_SFREQ else self.narrow).weights()

    def to_text(self) -> str:
        """With each list of weights on one line."""
        return re.sub(
            r"\[\n[-\d\s.,e]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), super().to_text()
        )


def load_model(path: Path | None = None) -> VigilanceModel:
    return _shipped() if path is None else VigilanceModel.read(path)


@cache
def _shipped() -> VigilanceModel:
    return VigilanceModel.read(SHIPPED)
