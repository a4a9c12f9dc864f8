"""The trials of a run's tasks, each with what the monitor had seen before its stimulus."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtmon.offline.results.findings import Findings
from rtmon.offline.results.sittings import Sitting
from rtmon.stream import Array

BEFORE_S = 10.0
"""The metrics are averaged over this long before a stimulus."""
ALPHA_BEFORE_S = 30.0
"""The same for the share of alpha-dominated time, whose verdict changes slowly."""
_LONGEST_RT_S = 3600.0


@dataclass(frozen=True)
class Trial:
    task: str
    sitting: str
    number: int
    onset: float
    rt: float
    """For an unanswered trial, how long the task waited."""
    answered: bool
    lapse: bool
    side: str
    vigilance: str
    drowsiness: float
    alpha_dominated: float


def find_trials(found: Findings) -> list[Trial]:
    """In order of time. A stimulus that still waited for its response when the task ended is no trial."""
    return [trial for sitting in found.sittings for trial in _trials_of(sitting, found)]


def mean_before(found: Findings, column: str, t: float) -> float:
    values = found.run.metrics.get(column)
    if values is None or values.dtype.kind != "f":
        return math.nan
    values = values[found.rows(t - BEFORE_S, t)]
    return mean(values[np.isfinite(values)])


def alpha_dominated_share(verdicts: Array) -> float:
    """Of the rows of the column `hypnagogic` that have a verdict."""
    return mean([verdict == "H1" for verdict in verdicts.tolist() if verdict in ("H0", "H1")])


def mean(values: Sequence[float] | Array) -> float:
    return float(np.mean(values)) if len(values) else math.nan


def _trials_of(sitting: Sitting, found: Findings) -> list[Trial]:
    stimuli = {marker.number("trial"): marker for marker in sitting.of_type("departure", "stimulus")}
    verdicts = found.run.metrics.get("hypnagogic", np.empty(0))
    trials: list[Trial] = []
    for outcome in sitting.of_type("response", "miss"):
        answered = outcome.type == "response"
        rt, number = outcome.number("rt" if answered else "waited"), outcome.number("trial")
        if not 0 < rt < _LONGEST_RT_S:
            continue
        stimulus = stimuli.get(number) if number > 0 else None
        onset = stimulus.t if stimulus else round(outcome.t - rt, 6)
        trial = Trial(
            task=sitting.task,
            sitting=sitting.name,
            number=int(number) if number > 0 else len(trials) + 1,
            onset=onset,
            rt=rt,
            answered=answered,
            lapse=not answered or bool(outcome.fields.get("lapse")),
            side=stimulus.text("side") if stimulus else "",
            vigilance=found.state_at(onset),
            drowsiness=mean_before(found, "drowsiness", onset),
            alpha_dominated=alpha_dominated_share(verdicts[found.rows(onset - ALPHA_BEFORE_S, onset)]),
        )
        trials.append(trial)
    return trials
