"""How well the participant did at the tasks, and how sleepy they said they were."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from rtmon.offline.results.findings import Findings
from rtmon.offline.results.trials import Trial, mean


class Reactions(NamedTuple):
    """The outcome of some trials of one task."""

    trials: int
    lapses: int
    misses: int
    median_rt_s: float
    """Of the answered trials."""
    mean_inverse_rt: float
    """Response speed in 1/s. A miss counts at its time limit."""

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Reactions":
        answered = [trial.rt for trial in trials if trial.answered]
        return cls(
            len(trials),
            sum(trial.lapse for trial in trials),
            len(trials) - len(answered),
            statistics.median(answered) if answered else math.nan,
            mean([1 / trial.rt for trial in trials]),
        )


def task_times(found: Findings, kind: str, task: str | None = None) -> list[float]:
    """When the run's own tasks sent a marker of this type."""
    sittings = (sitting for sitting in found.sittings if task in (None, sitting.task))
    return [marker.t for sitting in sittings for marker in sitting.of_type(kind)]


def sleepiness_ratings(found: Findings) -> list[tuple[float, int]]:
    """The time and value of each answer on the Karolinska Sleepiness Scale, which runs from 1 to 9."""
    answers = (marker for sitting in found.sittings for marker in sitting.of_type("kss"))
    return [(answer.t, int(rating)) for answer in answers if 1 <= (rating := answer.number("rating")) <= 9]
