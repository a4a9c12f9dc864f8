"""From features to a stage: logistic regression, then the forward pass of a hidden Markov model."""

import json
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from rtmon.estimators.stage.epochs import Epoch
from rtmon.estimators.stage.features import NAMES, EpochFeatures
from rtmon.stream import Array

STAGES = ("W", "N1", "N2", "N3", "R")
_MOST_EYE_MOVEMENTS = 4


@cache
def fitted_model() -> dict[str, Any]:
    """What training/staging wrote. Its lists are in the order of STAGES."""
    return json.loads((resources.files(__package__) / "model.json").read_text("utf-8"))


class Scorer:
    def __init__(self, model: Mapping[str, Any]) -> None:
        self._model = model
        self._weights = np.array([model["weights"][name] for name in NAMES])
        self._prior = np.array(model["prior"])
        self._transitions = np.array([model["transitions"][stage] for stage in STAGES])
        self._features = EpochFeatures()
        self._belief = self._prior
        self._number = -1

    def score(self, epoch: Epoch) -> Array:
        """The probability of each stage, given this epoch and those scored before it."""
        model = self._model
        log_odds = self._features.of(epoch) @ self._weights + model["bias"]
        for kind, evidence in model["eye_movements"].items():
            log_odds += min(epoch.waves[kind], _MOST_EYE_MOVEMENTS) * np.array(evidence)
        expected = self._belief @ np.linalg.matrix_power(self._transitions, epoch.number - self._number)
        # The features remember the past too, so what the last stage leads us to expect counts only in part.
        log_odds += model["memory"] * np.log(expected / self._prior)
        odds = np.exp(log_odds - log_odds.max())
        self._belief, self._number = odds / odds.sum(), epoch.number
        return self._belief
