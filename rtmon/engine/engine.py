"""The machinery for one stream of fixed rate and channels. A Monitor builds it anew when those change."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias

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
from rtmon.events import Column, Event, Row, Value
from rtmon.settings import Settings
from rtmon.stream import Chunk, StreamInfo

_LONGEST_POSTPONEMENT_S = 2.0
_LONGEST_BATCH_S, _MOST_BATCH_VALUES = 96.0, 2**19
"""Samples that are waiting are worked through this many at a time. Each batch has a fixed cost."""
_FEWEST_HOPS_IN_BATCH = 6
_LONGEST_RUN_OF_EMPTY_ROWS_S = 3600.0


_Hop: TypeAlias = tuple[Tick, list[HopTimer], str, list[Event]]
"""A position, the timers that are due at it, and the stream's fault and the health events then."""


class Engine:
    def __init__(
        self,
        info: StreamInfo,
        settings: Settings,
        specs: list[EstimatorSpec],
        journal: Journal,
        on_row: Callable[[Row], None] | None,
        t_start: float = 0.0,
    ) -> None:
        self.info = info
        self.t = t_start
        """Seconds of signal that have been worked through."""
        self.skip_optional = False
        self._journal, self._on_row, self._t_start = journal, on_row, t_start
        longest_hop = max(1.0, settings.hop, *(spec.settings.hop for spec in specs))
        lookback = math.ceil((longest_hop + _LONGEST_POSTPONEMENT_S + 1) * info.sfreq)
        self._batch = min(round(_LONGEST_BATCH_S * info.sfreq), _MOST_BATCH_VALUES // len(info.ch_names))
        waiting = 2 * self._batch + math.ceil(_LONGEST_POSTPONEMENT_S * info.sfreq)
        # Single precision is what LSL and our recordings carry, so every route gives the same result.
        self._raw = RingBuffer(len(info.ch_names), lookback + waiting, np.float32)
        context = Context(info, settings, self._raw, lookback)
        self._picks = context.picks
        self.channels = tuple(info.ch_names[pick] for pick in context.picks)
        self.health = SignalHealth(info, settings, self._raw, journal, t_start)
        self.gaps = GapLog(journal)
        self._timers: dict[float, HopTimer] = {}
        self._quality_timer, self._row_timer = self._timer(QUALITY_HOP), self._timer(settings.hop)
        self._values: dict[str, Any] = {}
        self._optional_values: dict[str, Any] = {}
        self.columns: list[Column] = []
        self.scheduled = arrange([self._schedule(spec, context) for spec in specs])
        for entry in self.scheduled:
            entry.table = self._optional_values if entry.optional else self._values
        self._column_names = [column.name for column in self.columns]
        self._due = min(timer.due for timer in self._timers.values())
        self._fault = ""
        # For each hop: its tick, its optional estimators that have yet to run, and the values for its row.
        self._postponed: deque[tuple[Tick, list[ScheduledEstimator], dict[str, Any] | None]] = deque()

    def _timer(self, hop: float) -> HopTimer:
        return self._timers.setdefault(hop, HopTimer(hop, self.info.sfreq))

    def _schedule(self, spec: EstimatorSpec, context: Context) -> ScheduledEstimator:
        with spec.blamed():
            estimator = spec.estimator_type(spec.name, spec.settings, context)
        columns = [*estimator.columns(spec.name, spec.settings), *estimator.channel_columns]
        self.columns += columns
        names = [column.name for column in columns]
        return ScheduledEstimator(estimator, names, self._timer(spec.settings.hop), self._journal)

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
        """Store a chunk and work at each position where something is due. So chunking cannot matter.

        Stand-ins for lost samples were not `received`, and need no conditioning.
        """
        n_samples = chunk.data.shape[1]
        for start in range(0, n_samples, self._batch):
            if hops := self._store(chunk, start, min(start + self._batch, n_samples), received):
                self._work_through(hops)
            self.t = self._t_start + self._raw.end / self.info.sfreq
        self.catch_up(self._raw.end - _LONGEST_POSTPONEMENT_S * self.info.sfreq)

    def stall(self, reason: str) -> None:
        self.gaps.flush(self.t)
        self.health.go_blind(self.t, reason)
        self._interrupt(self._tick(self._raw.end), reason)

    def skip(self, n_samples: int, reason: str) -> None:
        """Pass over a gap that is too long to bridge, with a row of unknowns for each hop in it."""
        self.catch_up()
        sfreq, end, tick = self.info.sfreq, self._raw.end + n_samples, self._tick(self._raw.end)
        self.health.note_gap(self.t, reason)
        self._interrupt(tick, reason)
        for entry in self.scheduled:
            entry.forget(tick)
        last_row = min(end, self._raw.end + math.floor(_LONGEST_RUN_OF_EMPTY_ROWS_S * sfreq))
        for position in self._row_timer.due_until(last_row):
            self._send_row(self._t_start + position / sfreq, None, self._snapshot())
        self._due = min(timer.advance_past(end) for timer in self._timers.values())
        self._raw.restart(end)
        self.t = self._t_start + end / sfreq

    def work(self) -> bool:
        """Do one piece of postponed work, and say whether there was any."""
        if not self._postponed:
            return False
        tick, entries, row = self._postponed[0]
        if entries:
            entries.pop(0).run(tick, skip=self.skip_optional)
        else:
            self._postponed.popleft()
            if row is not None:
                self._send_row(tick.t, tick.stamp, row)
        return True

    def catch_up(self, until: float = math.inf) -> None:
        """Do the postponed work of the hops before this position."""
        postponed = self._postponed
        while postponed and postponed[0][0].end < until:
            tick, entries, row = postponed.popleft()
            for entry in entries:
                entry.run(tick, self.skip_optional)
            if row is not None:
                self._send_row(tick.t, tick.stamp, row)

    def _store(self, chunk: Chunk, start: int, stop: int, received: bool) -> list[_Hop]:
        """Write these samples of the chunk to the raw buffer, and check their health at each hop in them."""
        health, block, offset = self.health, chunk.data[:, start:stop], start - self._raw.end
        if stop - offset < self._due:
            health.store(block, received, ())
            return []
        positions = {timer: timer.due_until(stop - offset) for timer in self._timers.values()}
        self._due = min([timer.due for timer in positions])
        due_at = defaultdict(list)
        for timer, ends in positions.items():
            for end in ends:
                due_at[end].append(timer)
        health.store(block, received, positions[self._quality_timer])
        hops = []
        for end, due in sorted(due_at.items()):
            events = health.check(end) if self._quality_timer in due else []
            stamp = chunk.lsl_time(end + offset - 1)
            hops.append((self._tick(end, stamp if math.isfinite(stamp) else None), due, health.fault, events))
        return hops

    def _tick(self, end: int, stamp: float | None = None) -> Tick:
        t = self._t_start + end / self.info.sfreq
        return Tick(t, end, stamp, self.health.quality, self._values, self._journal)

    def _work_through(self, hops: list[_Hop]) -> None:
        """The optional work of a batch is left until the next has begun, so both threads always have some."""
        if len(hops) >= _FEWEST_HOPS_IN_BATCH and not any(fault for _, _, fault, _ in hops):
            _keep_freed_memory()
            ticks = {
                timer: [tick for tick, due, _, _ in hops if timer in due] for timer in self._timers.values()
            }
            self._begin_batch(ticks, optional=False)
            self.catch_up()
            if not self.skip_optional:
                self._begin_batch(ticks, optional=True)
        else:
            self.catch_up(hops[0][0].end - _LONGEST_POSTPONEMENT_S * self.info.sfreq)
        for hop in hops:
            self._work_at(*hop)

    def _begin_batch(self, ticks: Mapping[HopTimer, list[Tick]], optional: bool) -> None:
        for entry in self.scheduled:
            if entry.optional == optional:
                entry.begin_batch(ticks[entry.timer])

    def _work_at(self, tick: Tick, due: list[HopTimer], fault: str, health_events: list[Event]) -> None:
        self.t = tick.t
        for event in health_events:
            self._journal.emit(tick.t, event.type, event.state, event.reason, event.details, tick.stamp)
        if tick.t >= self.gaps.due:
            self.gaps.flush(tick.t)
        if fault and not self._fault:
            self._interrupt(tick, fault)
        self._fault = fault
        optional = []
        for entry in self.scheduled:
            if entry.timer in due:
                if fault:
                    entry.forget(tick)
                elif entry.optional:
                    optional.append(entry)
                else:
                    entry.run(tick)
        self.health.conclude(tick, fault, self._values.get("vigilance") is not None, self._picks)
        row = self._snapshot() if self._row_timer in due and self._on_row else None
        if optional or row:
            self._postponed.append((tick, optional, row))

    def _interrupt(self, tick: Tick, reason: str) -> None:
        self.catch_up()
        for entry in self.scheduled:
            if not entry.optional:
                entry.interrupt(tick, reason)

    def _snapshot(self) -> dict[str, Any]:
        return {**self._values, "vigilance": self._journal.vigilance}

    def _send_row(self, t: float, stamp: float | None, values: dict[str, Any]) -> None:
        if self._on_row is not None:
            values.update(self._optional_values)
            self._on_row(Row(round(t, 6), _known(values, self._column_names), stamp))


@cache
def _keep_freed_memory() -> None:
    """Make the allocator reuse the arrays of one batch for the next, which spares many page faults.

    glibc hands large blocks back to the system at once, until it has seen a still larger one freed.
    """
    np.empty(2**24, np.uint8)


def _known(values: Mapping[str, Any], names: list[str]) -> dict[str, Value]:
    """The named values as finite floats or text, and None for anything else."""
    known = {}
    for name in names:
        value = values.get(name)
        is_plain = (type(value) is float and math.isfinite(value)) or value is None or type(value) is str
        known[name] = value if is_plain else _as_value(value)
    return known


def _as_value(value: Any) -> Value:
    if isinstance(value, (int, float, np.number)):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, str) else None
