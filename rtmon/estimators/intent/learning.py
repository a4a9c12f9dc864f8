"""Learning during a run: the scalp pattern and the noise follow the movements that the EMG confirms.

Those two change when an electrode dries or the cap shifts. The template and the threshold stay as trained.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from rtmon.estimators.intent import tuning
from rtmon.estimators.intent.fitting import channel_scatter, shrunk
from rtmon.estimators.intent.model import Discriminant, IntentModel
from rtmon.stream import Array

_LONGEST_HISTORY_S = 20.0
_FEWEST_AT_REST = 10  # Thinned decisions, so about a second.


class _Example(NamedTuple):
    """One movement and the rest before it."""

    peak: Array
    """Per channel, the template's output at the peak of the potential."""
    rest: Array
    """The same at rest."""
    scatter: Array
    """(channels, channels): the covariance of the bins at rest."""


class Learner:
    """Every movement counts, found or missed. Its memory and the change it can make are both bounded."""

    def __init__(self, trained: IntentModel, hop: float) -> None:
        self.trained = self.model = trained
        self.n_movements = 0
        """How many it has learnt from."""
        self._template = np.array(trained.movement.template)
        self._history: deque[tuple[float, Array | None]] = deque(
            maxlen=round(_LONGEST_HISTORY_S / hop / tuning.THINNING)
        )
        self._trials: deque[_Example] = deque(maxlen=tuning.LEARNING_MEMORY)
        self._n_decisions = 0
        self._last_onset = -np.inf

    def observe(self, t: float, bins: Array | None, onset: float | None) -> bool:
        """Take one decision, and say whether `model` has changed.

        `bins` is None under a veto or with a channel missing. `onset` is that of the latest EMG burst.
        """
        self._n_decisions += 1
        if self._n_decisions % tuning.THINNING == 0:
            self._history.append((t, None if bins is None else bins[: len(self.model.ch_names)].copy()))
        if onset is None or onset <= self._last_onset or t < onset + tuning.PEAK_S[1]:
            return False
        trial = self._trial(onset)
        self._last_onset = onset
        if trial is None:
            return False
        self._trials.append(trial)
        self.n_movements += 1
        record = {"learned_movements": self.n_movements}  # The trained model's figures no longer describe it.
        self.model = self.trained.model_copy(update={"movement": self._blend(), "validation": record})
        return True

    def _trial(self, onset: float) -> _Example | None:
        """None if the movement is spoilt by an artifact, or follows too closely on the last."""
        peak = [bins for t, bins in self._history if tuning.PEAK_S[0] <= t - onset <= tuning.PEAK_S[1]]
        clean = [bins for bins in peak if bins is not None]
        start, stop = self._last_onset + tuning.REST_S, onset - tuning.REST_S
        rest = np.array([bins for t, bins in self._history if start < t < stop and bins is not None])
        if not clean or len(clean) < len(peak) or len(rest) < _FEWEST_AT_REST:
            return None
        # The bins are high-passed, so their scatter is taken round zero; a few seconds have no useful mean.
        return _Example(
            np.mean(clean, axis=0) @ self._template, rest.mean(axis=0) @ self._template, channel_scatter(rest)
        )

    def _blend(self) -> Discriminant:
        trained = self.trained.movement
        peak, rest, scatter = (np.mean(part, axis=0) for part in zip(*self._trials, strict=True))
        share = len(self._trials) / (len(self._trials) + tuning.TRAINED_WEIGHT)
        height = self.trained.threshold + tuning.PEAK_ABOVE_THRESHOLD_SD
        strength = trained.strength(np.ones(len(peak), dtype=bool))
        pattern = (1 - share) * np.array(trained.pattern) + share * (peak - rest) * strength / height
        covariance = (1 - share) * np.array(trained.covariance) + share * shrunk(scatter)
        return Discriminant(
            template=trained.template,
            baseline=trained.baseline,
            pattern=pattern.tolist(),
            covariance=covariance.tolist(),
        )
