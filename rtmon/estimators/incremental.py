"""A windowed estimator whose measure keeps state, and so needs only the new samples at each hop."""

from abc import abstractmethod
from typing import Protocol

from numpy.typing import ArrayLike

from rtmon.estimators.best_channel import BestChannel
from rtmon.estimators.context import Context
from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.estimators.windowed import W, Windowed
from rtmon.stream import Array


class Sliding(Protocol):
    def update(self, block: Array) -> Array: ...

    def reset(self) -> None: ...


class Incremental(Windowed[W]):
    def __init__(self, name: str, settings: W, context: Context) -> None:
        super().__init__(name, settings, context)
        self._best = self.sliding(1, settings)
        self._all = (
            self.sliding(len(self._per_channel_feed.picks), settings) if self._per_channel.picks else None
        )
        self._best_channel = (
            BestChannel(self._feed, settings.window, self._best.reset) if self._best else None
        )
        self._in_step = False

    @classmethod
    @abstractmethod
    def sliding(cls, n_channels: int, settings: W) -> Sliding | None:
        """What gives the values of `measure` block by block; None if these settings allow no such thing."""

    def reset(self) -> None:
        self._in_step = False
        if self._best_channel:
            self._best_channel.reset()

    def _of_best(self, tick: Tick) -> ArrayLike | None:
        if self._best is None or self._best_channel is None:
            return super()._of_best(tick)
        block = self._best_channel.advance(tick)
        return None if block is None else self._best.update(block)

    def _of_rows(self, tick: Tick, feed: Feed, rows: list[int]) -> ArrayLike | None:
        if self._all is None:
            return super()._of_rows(tick, feed, rows)
        # Unusable channels slide along too, so that each is ready the moment it recovers.
        new, window = feed.new(tick), feed.window(tick, self.settings.window)
        was_in_step, self._in_step = self._in_step, window is not None
        if window is None:
            return None
        if not was_in_step:
            self._all.reset()
        return self._all.update(new if was_in_step else window)[rows]
