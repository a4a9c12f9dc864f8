"""Feeds a sliding measure from whichever channel is the best usable one."""

from collections.abc import Callable

from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.stream import Array


class BestChannel:
    """Hands a sliding measure only new samples, or a whole window after a gap or a change of channel."""

    def __init__(self, feed: Feed, window: float, restart: Callable[[], None]) -> None:
        self._feed = feed
        self._window = window
        self._restart = restart
        self._row: int | None = None

    def advance(self, tick: Tick) -> Array | None:
        """The (1, samples) to update the measure with, or None while no channel has a usable window."""
        new = self._feed.new(tick)
        window = self._feed.window(tick, self._window)
        row = None if window is None else self._feed.best(tick, self._window)
        previous, self._row = self._row, row
        if window is None or row is None:
            return None
        if row == previous:
            return new[row : row + 1]
        self._restart()
        return window[row : row + 1]

    def reset(self) -> None:
        self._row = None
