"""When each estimator runs, and in what order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rtmon.engine.journal import Journal
from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, Priority
from rtmon.estimators.tick import Tick

_FAILURES_BEFORE_GIVING_UP = 20


class HopTimer:
    """The stream positions at which something is due: the first at or after each multiple of its hop."""

    def __init__(self, hop: float, sfreq: float) -> None:
        self._period = max(1.0, hop * sfreq)
        self.due = 0
        self.advance_past(0)

    def advance_past(self, position: int) -> int:
        """Make `due` the first hop after `position`, and return it."""
        number = int(position / self._period + 1e-6) + 1
        due = math.ceil(number * self._period - 1e-6)
        self.due = due if due > position else position + 1
        return self.due

    def due_until(self, end: int) -> list[int]:
        """The hops up to and with `end`, which it then goes past."""
        positions = []
        while self.due <= end:
            positions.append(self.due)
            self.advance_past(self.due)
        return positions


@dataclass(eq=False, slots=True)
class ScheduledEstimator:
    """Runs one estimator. If that fails, its values are unknown and the others go on."""

    estimator: Estimator[Any]
    columns: Sequence[str]
    timer: HopTimer
    journal: Journal
    optional: bool = True
    table: dict[str, Any] = field(default_factory=dict)
    """Where its latest values stand, beside those of other estimators."""
    _keys: tuple[str, ...] = ()
    _batch: Iterator[Mapping[str, Any]] = field(init=False, repr=False)
    _batch_end: int = -1
    """The values up to this position come from `_batch`."""
    _failures: int = 0

    def begin_batch(self, ticks: list[Tick]) -> None:
        """Let the estimator start on the ticks that `run` will be called with next."""
        if ticks and not self._has_given_up:
            try:
                self._batch, self._batch_end = self.estimator.update_many(ticks), ticks[-1].end
            except Exception as error:
                self._fail(ticks[0], error)

    def run(self, tick: Tick, skip: bool = False) -> None:
        if skip or (self._failures and self._has_given_up):
            self.forget(tick)
            return
        try:
            values = next(self._batch) if tick.end <= self._batch_end else self.estimator.update(tick)
            if (keys := tuple(values)) != self._keys:
                self._clear()
                self._keys = keys
            self.table.update(values)
        except Exception as error:
            self._fail(tick, error)

    def interrupt(self, tick: Tick, reason: str) -> None:
        try:
            self.estimator.interrupt(tick, reason)
        except Exception as error:
            self._report(tick, error)

    def forget(self, tick: Tick) -> None:
        self._clear()
        self._batch_end = -1
        try:
            self.estimator.reset()
        except Exception as error:
            self._report(tick, error)

    @property
    def _has_given_up(self) -> bool:
        return self.optional and self._failures >= _FAILURES_BEFORE_GIVING_UP

    def _clear(self) -> None:
        for key in self._keys:
            self.table.pop(key, None)
        self._keys = ()

    def _fail(self, tick: Tick, error: Exception) -> None:
        self.forget(tick)
        self._report(tick, error)

    def _report(self, tick: Tick, error: Exception) -> None:
        self._failures += 1
        if self._failures == 1:
            name = self.estimator.name
            reason = f"the estimator {name} failed ({error!r}); its values stay empty while it does"
            self.journal.emit(tick.t, "system", "estimator_failed", reason)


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
