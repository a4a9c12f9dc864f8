"""When each estimator runs, and in what order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, Priority


class HopTimer:
    """The stream positions at which something is due: the first at or after each multiple of its hop."""

    def __init__(self, hop: float, sfreq: float) -> None:
        self._period = max(1.0, hop * sfreq)
        self.due = 0
        self.advance_past(0)

    def advance_past(self, position: int) -> None:
        """Make `due` the first hop after `position`."""
        number = int(position / self._period + 1e-6) + 1
        self.due = max(position + 1, math.ceil(number * self._period - 1e-6))


@dataclass(eq=False)
class ScheduledEstimator:
    """An estimator with its timer, its latest values and how often it has failed."""

    estimator: Estimator[Any]
    columns: Sequence[str]
    timer: HopTimer
    optional: bool = True
    values: Mapping[str, Any] = field(default_factory=dict)
    failures: int = 0


def arrange(scheduled: Sequence[ScheduledEstimator]) -> list[ScheduledEstimator]:
    """`scheduled` by priority, each after those it reads. Whatever reads or is read stops being optional."""
    providers = {key: entry for entry in scheduled for key in (entry.estimator.name, *entry.columns)}
    ordered: list[ScheduledEstimator] = []

    def place(entry: ScheduledEstimator) -> None:
        if not entry.optional:
            return
        entry.optional = False
        for key in entry.estimator.reads:
            if key not in providers:
                raise RtmonError(
                    f"{entry.estimator.name} needs {key!r}, which no enabled estimator provides."
                )
            place(providers[key])
        ordered.append(entry)

    for entry in sorted(scheduled, key=lambda entry: entry.estimator.priority):
        if entry.estimator.priority < Priority.OPTIONAL or entry.estimator.reads:
            place(entry)
    return ordered + [entry for entry in scheduled if entry.optional]
