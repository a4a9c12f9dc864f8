"""The stager's model, as `python -m training.staging.fit` stores it in model.json."""

import math
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from rtmon.estimators.stage.features import NAMES
from rtmon.io.stored import Stored

SHIPPED = Path(__file__).with_name("model.json")
STAGES = ("W", "N1", "N2", "N3", "R")


def _adds_up(probabilities: list[float]) -> list[float]:
    if not math.isclose(sum(probabilities), 1):
        raise ValueError("the probabilities do not add up to 1")
    return probabilities


_one_per_stage = Field(min_length=len(STAGES), max_length=len(STAGES))
PerStage = Annotated[list[float], _one_per_stage]
Probabilities = Annotated[list[PositiveFloat], _one_per_stage, AfterValidator(_adds_up)]


class StageModel(Stored):
    """Every list is in the order of `stages`."""

    what = "stage model"
    made_by = "python -m training.staging.fit"

    format: Literal["rtmon-stage-model"] = "rtmon-stage-model"
    credit: str
    stages: tuple[str, ...]
    prior: Probabilities
    transitions: dict[str, Probabilities]
    """For each stage, the probabilities of the next epoch's stage."""
    transition_weight: float = Field(ge=0, le=1)
    """Below 1, because the features already carry some of the past."""
    eye_movements: dict[str, PerStage]
    """The log odds that each movement of a kind adds."""
    bias: PerStage
    weights: dict[str, PerStage]
    """By feature."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.stages != STAGES or self.transitions.keys() != set(STAGES):
            raise ValueError(f"its stages are not {', '.join(STAGES)}")
        if mismatch := self.weights.keys() ^ set(NAMES):
            raise ValueError(f"the weight {min(mismatch)!r} is missing or unknown")
        return self


@cache
def shipped_model() -> StageModel:
    return StageModel.read(SHIPPED)
