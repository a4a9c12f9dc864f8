"""The machinery for one stream of fixed rate and channels. A Monitor builds it anew when those change."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rtmon.cleaning.quality import QUALITY_HOP
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.engine.gap_log import GapLog
from rtmon.engine.health import SignalHealth
from rtmon.engine.journal import Journal
from rtmon.engine.schedule import HopTimer, ScheduledEstimator, arrange
from rtmon.estimators.context import Context
from rtmon.estimators.registry import EstimatorSpec
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Row, Value
from rtmon.settings import Settings
from rtmon.stream import Chunk, StreamInfo

_LONGEST_POSTPONEMENT_S = 2.0
_LONGEST_RUN_OF_EMPTY_ROWS_S = 3600.0
_FAILURES_BEFORE_GIVING_UP = 20


class Engine:
    def __init__(
        self,
        info: StreamInfo,
        settings: Settings,
        plans: list[EstimatorSpec],
        journal: Journal,
        on_row: Callable[[Row], None] | None,
        t_start: float = 0.0,
    ) -> None:
        self.info = info
        self.skip_optional = False
        self._fault = ""
        self._journal = journal
        self._on_row = on_row
        self._t_start = t_start
        longest_hop = max(1.0, settings.hop, *(plan.settings.hop for plan in plans))
        # Single precision is what LSL and our recordings carry, so every route gives the same result.
        capacity = math.ceil((longest_hop + _LONGEST_POSTPONEMENT_S + 1) * info.sfreq)
        self._raw = RingBuffer(len(info.ch_names), capacity, np.float32)
        context = Context(info, settings, self._raw)
        self.picks = context.picks
        self.channels = tuple(info.ch_names[pick] for pick in context.picks)
        self.health = SignalHealth(info, settings, self._raw, journal, t_start)
        self.gaps = GapLog(journal)
        self.columns: list[Column] = []
        self.scheduled = arrange([self._schedule(plan, context) for plan in plans])
        self._column_names = [column.name for column in self.columns]
        self._quality_timer, self._row_timer = (
            HopTimer(QUALITY_HOP, info.sfreq),
            HopTimer(settings.hop, info.sfreq),
        )
        self._timers = [self._quality_timer, self._row_timer, *(entry.timer for entry in self.scheduled)]
        self._due = min(timer.due for timer in self._timers)
        self._values: dict[str, Any] = {}
        self._optional_values: dict[str, Any] = {}
        self._postponed: deque[tuple[int, Callable[[], None]]] = deque()

    def _schedule(self, plan: EstimatorSpec, context: Context) -> ScheduledEstimator:
        with plan.blamed():
            estimator = plan.estimator_type(plan.name, plan.settings, context)
        columns = [*estimator.columns(plan.name, plan.settings), *estimator.channel_columns]
        self.columns += columns
        return ScheduledEstimator(
            estimator, [column.name for column in columns], HopTimer(plan.settings.hop, self.info.sfreq)
        )

    @property
    def t(self) -> float:
        return self._t_start + self._raw.end / self.info.sfreq

    @property
    def samples_until_due(self) -> int:
        return self._due - self._raw.end

    def take_over(self, previous: "Engine") -> None:
        """Go on from the engine that ran until the stream or the settings changed."""
        previous.catch_up()
        self.gaps = previous.gaps
        self.health.take_over(previous.health)
        before = {entry.estimator.name: entry.estimator for entry in previous.scheduled}
        for estimator in (entry.estimator for entry in self.scheduled):
            if type(before.get(estimator.name)) is type(estimator):
                estimator.take_over(before[estimator.name])

    def take(self, chunk: Chunk, received: bool = True) -> None:
        """Store a chunk, stopping wherever something is due. That is why chunking cannot matter.

        Stand-ins for lost samples were not `received`, and need no conditioning.
        """
        raw, data = self._raw, chunk.data
        done, n_samples = 0, data.shape[1]
        while done < n_samples:
            stop = min(done + self._due - raw.end, n_samples)
            block = data[:, done:stop] if stop - done < n_samples else data
            raw.write(self.health.condition(block) if received else block)
            if raw.end == self._due:
                stamp = chunk.lsl_time(stop - 1)
                self._tick(stamp if math.isfinite(stamp) else None)
            done = stop

    def stall(self, reason: str) -> None:
        self.gaps.flush(self.t)
        self.health.go_blind(self.t, reason)
        self._interrupt(reason)

    def skip(self, n_samples: int, reason: str) -> None:
        """Pass over a gap that is too long to bridge, with a row of unknowns for each hop in it."""
        self.catch_up()
        sfreq, end = self.info.sfreq, self._raw.end + n_samples
        self.health.note_gap(self.t, reason)
        self._interrupt(reason)
        for entry in self.scheduled:
            self._forget(entry)
        while self._row_timer.due <= min(end, self._raw.end + _LONGEST_RUN_OF_EMPTY_ROWS_S * sfreq):
            self._send_row(self._t_start + self._row_timer.due / sfreq, None, self._snapshot())
            self._row_timer.advance_past(self._row_timer.due)
        for timer in self._timers:
            timer.advance_past(end)
        self._due = min(timer.due for timer in self._timers)
        self._raw.restart(end)

    def work(self) -> bool:
        """Do one piece of postponed work, and say whether there was any."""
        if not self._postponed:
            return False
        self._postponed.popleft()[1]()
        return True

    def catch_up(self) -> None:
        while self.work():
            pass

    def _tick(self, stamp: float | None) -> None:
        end = self._raw.end
        t, health = self.t, self.health
        if self._quality_timer.due == end:
            health.check(t, stamp)
        if t >= self.gaps.due:
            self.gaps.flush(t)
        if (fault := health.fault) and not self._fault:
            self._interrupt(fault)
        self._fault = fault
        tick = Tick(t, end, stamp, health.quality, self._values, self._journal)
        for entry in self.scheduled:
            if entry.timer.due == end:
                if fault:
                    self._forget(entry)
                elif entry.optional:
                    self._postponed.append((end, partial(self._run, entry, tick)))
                else:
                    self._run(entry, tick)
        health.conclude(t, self._values.get("vigilance") is not None, self.picks, stamp)
        if self._row_timer.due == end:
            self._postponed.append((end, partial(self._send_row, tick.t, stamp, self._snapshot())))
        for timer in self._timers:
            if timer.due == end:
                timer.advance_past(end)
        self._due = min(timer.due for timer in self._timers)
        while self._postponed and end - self._postponed[0][0] > _LONGEST_POSTPONEMENT_S * self.info.sfreq:
            self.work()

    def _run(self, entry: ScheduledEstimator, tick: Tick) -> None:
        if entry.optional and (self.skip_optional or entry.failures >= _FAILURES_BEFORE_GIVING_UP):
            self._forget(entry)
            return
        try:
            self._store(entry, entry.estimator.update(tick))
        except Exception as error:  # One broken estimator must not silence the others.
            self._forget(entry)
            self._report_failure(entry, error)

    def _store(self, entry: ScheduledEstimator, values: Any) -> None:
        store = self._optional_values if entry.optional else self._values
        for key in entry.values:
            store.pop(key, None)
        store.update(values)
        entry.values = dict(values)

    def _forget(self, entry: ScheduledEstimator) -> None:
        self._store(entry, {})
        try:
            entry.estimator.reset()
        except Exception as error:
            self._report_failure(entry, error)

    def _report_failure(self, entry: ScheduledEstimator, error: Exception) -> None:
        entry.failures += 1
        if entry.failures == 1:
            name = entry.estimator.name
            reason = f"the estimator {name} failed ({error!r}); its values stay empty while it does"
            self._journal.emit(self.t, "system", "estimator_failed", reason)

    def _interrupt(self, reason: str) -> None:
        self.catch_up()
        tick = Tick(self.t, self._raw.end, None, self.health.quality, self._values, self._journal)
        for entry in (entry for entry in self.scheduled if not entry.optional):
            try:
                entry.estimator.interrupt(tick, reason)
            except Exception as error:
                self._report_failure(entry, error)

    def _snapshot(self) -> dict[str, Any]:
        return {**self._values, "vigilance": self._journal.vigilance}

    def _send_row(self, t: float, stamp: float | None, values: dict[str, Any]) -> None:
        if self._on_row is not None:
            values.update(self._optional_values)
            self._on_row(
                Row(round(t, 6), {name: _known(values.get(name)) for name in self._column_names}, stamp)
            )


def _known(value: Any) -> Value:
    if isinstance(value, float | int | np.number):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, str) else None
