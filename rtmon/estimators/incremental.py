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
        self._best_sliding = self.sliding(1, settings)
        self._per_channel_sliding = (
            self.sliding(len(self._per_channel_feed.picks), settings) if self._per_channel.picks else None
        )
        self._best_channel = (
            BestChannel(self._feed, settings.window, self._best_sliding.reset) if self._best_sliding else None
        )
        self._up_to_date = False

    @classmethod
    @abstractmethod
    def sliding(cls, n_channels: int, settings: W) -> Sliding | None:
        """A sliding version of `measure`, or None if there is none for these settings."""

    def reset(self) -> None:
        self._up_to_date = False
        if self._best_channel:
            self._best_channel.reset()

    def _measure_best(self, tick: Tick) -> ArrayLike | None:
        if self._best_sliding is None or self._best_channel is None:
            return super()._measure_best(tick)
        block = self._best_channel.advance(tick)
        return None if block is None else self._best_sliding.update(block)

    def _measure_rows(self, tick: Tick, feed: Feed, rows: list[int]) -> ArrayLike | None:
        if self._per_channel_sliding is None:
            return super()._measure_rows(tick, feed, rows)
        # Unusable channels are updated too, so that each is ready the moment it recovers.
        new, window = feed.new(tick), feed.window(tick, self.settings.window)
        was_up_to_date, self._up_to_date = self._up_to_date, window is not None
        if window is None:
            return None
        if not was_up_to_date:
            self._per_channel_sliding.reset()
        return self._per_channel_sliding.update(new if was_up_to_date else window)[rows]
