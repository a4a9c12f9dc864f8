"""The channel that the detectors watch: the first usable one of a list, with its trace."""

from collections.abc import Sequence

from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.alpha import AlphaTrainFinder
from rtmon.estimators.waves.slow import SlowWaveFinder
from rtmon.estimators.waves.spindles import SigmaBurstFinder
from rtmon.estimators.waves.trace import Trace
from rtmon.stream import Array


class WatchedChannel:
    def __init__(self, feed: Feed, rows: Sequence[int]) -> None:
        self._feed = feed
        self._rows = rows
        self._last_row: int | None = None
        self.row: int | None = None
        self.trace = Trace()
        self._start_detectors()

    @property
    def channel(self) -> str:
        return "" if self.row is None else self._feed.ch_names[self.row]

    def advance(self, tick: Tick, samples: Array, start: int, stop: int) -> None:
        """Extend the trace, if a channel is usable. The `samples` of this tick lie at `start:stop`."""
        row = self._choose(tick)
        if row is not None and row != self.row:
            self.trace.restart(same_channel=row == self._last_row)
            self._start_detectors()
            self._last_row = row
        self.row = row
        if row is not None:
            self.trace.extend(samples[row, start:], stop - start, tick.t - self._feed.delay)

    def _choose(self, tick: Tick) -> int | None:
        row = self._feed.best(tick, tuning.BETTER_CHANNEL_AFTER_S, self._rows)
        if row is None and self.row is not None and self._feed.usable(tick, self.row, 0):
            return self.row
        return self._feed.best(tick, tuning.USABLE_AFTER_S, self._rows) if row is None else row

    def _start_detectors(self) -> None:
        self.bursts = SigmaBurstFinder(self.trace)
        self.slow_waves = SlowWaveFinder(self.trace)
        self.alpha = AlphaTrainFinder(self.trace)
