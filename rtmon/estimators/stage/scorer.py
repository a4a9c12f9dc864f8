"""From features to a stage: logistic regression, then the forward pass of a hidden Markov model."""

import numpy as np

from rtmon.estimators.stage.epochs import Epoch
from rtmon.estimators.stage.features import NAMES, EpochFeatures
from rtmon.estimators.stage.model import STAGES, StageModel
from rtmon.estimators.stage.tuning import MAX_EYE_MOVEMENTS
from rtmon.stream import Array


class Scorer:
    """Takes the epochs of one run, in order. Epochs may be missing."""

    def __init__(self, model: StageModel) -> None:
        self._model = model
        self._weights = np.array([model.weights[name] for name in NAMES])
        self._prior = np.array(model.prior)
        self._transitions = np.array([model.transitions[stage] for stage in STAGES])
        self._features = EpochFeatures()
        self._posterior = self._prior
        self._last_number = -1

    def score(self, epoch: Epoch) -> Array:
        """The probability of each stage, given this epoch and those scored before it."""
        model = self._model
        log_odds = self._features.of(epoch) @ self._weights + model.bias
        for kind, evidence in model.eye_movements.items():
            log_odds += min(epoch.waves[kind], MAX_EYE_MOVEMENTS) * np.array(evidence)
        n_steps = epoch.number - self._last_number
        predicted = self._posterior @ np.linalg.matrix_power(self._transitions, n_steps)
        log_odds += model.transition_weight * np.log(predicted / self._prior)
        odds = np.exp(log_odds - log_odds.max())
        self._posterior, self._last_number = odds / odds.sum(), epoch.number
        return self._posterior
