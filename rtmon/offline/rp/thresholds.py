"""The choice of a threshold, from scores of movements that the weights were not fitted on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.intent.scoring import Performance, judge
from rtmon.estimators.intent.trigger import Trigger
from rtmon.stream import Array

_THRESHOLDS = np.round(np.arange(12.0, 0.5, -0.01), 2)
_MOST_EARLY = 0.6  # Of the hits. The default goal spends no further false events on more lead than that.


@dataclass(frozen=True)
class Scores:
    """The score at each decision, and the movements that it should find."""

    times: Array
    values: Array
    onsets: Array
    minutes: float
    refractory: float

    def events(self, threshold: float) -> NDArray[np.intp]:
        """The decisions at which the live estimator would send an event."""
        return Trigger(self.refractory).replay(self.times, self.values, threshold)

    def performance(self, threshold: float) -> Performance:
        return judge(self.times[self.events(threshold)], self.onsets, self.minutes)

    def choose_threshold(self, false_per_minute: float, goal: str) -> float:
        allowed = self._allowed(false_per_minute)
        if goal == "early":  # Too low a threshold fires before the tolerance, and loses movements.
            return max(allowed, key=lambda threshold: (allowed[threshold].n_early, allowed[threshold].n_hits))
        # Some movements lie under a veto at any threshold, and are no reason to lower it further.
        findable = max(result.n_hits for result in allowed.values())
        enough = (
            threshold
            for threshold, result in allowed.items()
            if result.n_hits == findable and result.n_early >= _MOST_EARLY * findable > 0
        )
        return next(enough, min(allowed))

    def _allowed(self, false_per_minute: float) -> dict[float, Performance]:
        """From the highest threshold down to the lowest that should keep to the rate on new EEG.

        The lowest lies just above the next false event, so as much new EEG is expected to have one more.
        """
        most_false = max(0.0, false_per_minute * self.minutes - 1)
        allowed: dict[float, Performance] = {}
        for threshold in _THRESHOLDS.tolist():
            result = self.performance(threshold)
            if allowed and result.n_false > most_false:
                break
            allowed[threshold] = result
        return allowed
