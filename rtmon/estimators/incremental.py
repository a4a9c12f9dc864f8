"""A windowed estimator whose measure keeps state, and so needs only the new samples at each hop."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Protocol

import numpy as np

from rtmon.estimators import helper_thread
from rtmon.estimators.context import Context
from rtmon.estimators.feed import Feed, usable_rows
from rtmon.estimators.tick import Tick
from rtmon.estimators.windowed import W, Windowed
from rtmon.stream import Array

_ALL = -1
"""In place of a row of the feed."""


class Sliding(Protocol):
    def update_many(self, block: Array, stops: Sequence[int]) -> Array:
        """Take (channels, samples), and give the values after each number of samples in `stops`."""

    def reset(self) -> None: ...


class Incremental(Windowed[W]):
    def __init__(self, name: str, settings: W, context: Context) -> None:
        super().__init__(name, settings, context)
        picks = self._per_channel.picks
        self._all = self._sliding_feed(self._per_channel_feed, len(picks))
        # Where every channel is measured anyway, the best one is not measured twice.
        self._in_all = [picks.index(pick) for pick in self._feed.picks if pick in picks]
        is_covered = len(self._in_all) == len(self._feed.picks)
        self._best = None if is_covered else self._sliding_feed(self._feed, 1)
        self._slides = bool(self._best or self._all)

    @classmethod
    @abstractmethod
    def sliding(cls, n_channels: int, settings: W) -> Sliding | None:
        """A sliding version of `measure`, or None if there is none for these settings."""

    def _try(self, window: Array) -> object:
        """A sliding measure checks its settings when it is made, so its kernel is not needed yet."""
        return self.sliding(1, self.settings) or super()._try(window)

    def _sliding_feed(self, feed: Feed, n_channels: int) -> "_SlidingFeed | None":
        measure = self.sliding(n_channels, self.settings) if n_channels else None
        return _SlidingFeed(feed, self.settings.window, self.settings.hop, measure) if measure else None

    def update(self, tick: Tick) -> Mapping[str, float]:
        return next(self.update_many([tick])) if self._slides else super().update(tick)

    def update_many(self, ticks: Sequence[Tick]) -> Iterator[Mapping[str, float]]:
        if not self._slides:
            return super().update_many(ticks)
        rows = [self._feed.best(tick, self.settings.window) for tick in ticks]
        best = self._best.begin(ticks, rows) if self._best else None
        # Unusable channels are updated too, so that each is ready the moment it recovers.
        every = self._all.begin(ticks, [_ALL] * len(ticks)) if self._all else None
        return self._named(ticks, rows, best, every)

    def reset(self) -> None:
        for sliding_feed in filter(None, (self._best, self._all)):
            sliding_feed.reset()

    def _named(
        self, ticks: Sequence[Tick], rows: list[int | None], best: "_Results | None", every: "_Results | None"
    ) -> Iterator[Mapping[str, float]]:
        unmeasured, outputs = [None] * len(ticks), self._outputs
        results = (each() if each else unmeasured for each in (best, every))
        for tick, row, of_best, of_all in zip(ticks, rows, *results, strict=True):
            if best is None and of_all is not None and row is not None:
                of_best = of_all[self._in_all[row]].ravel().tolist()
            values = {} if of_best is None else dict(zip(outputs, of_best, strict=True))
            if every is not None:
                usable = usable_rows(self._per_channel_feed, tick, self.settings.window)
                values.update(self._per_channel.name(of_all, usable))
            yield values


_Results = Callable[[], list[Any]]
"""For each tick: None, the list of one row's values, or the array of all rows'."""
_Run = tuple[int | None, bool, Array | None, list[int]]
"""Ticks that measure the same row: the row, whether it starts anew, its samples, and the stops in them."""


class _SlidingFeed:
    """Hands a sliding measure only new samples, or a whole window after a gap or a change of channel."""

    def __init__(self, feed: Feed, seconds: float, hop: float, measure: Sliding) -> None:
        self._feed, self._measure = feed, measure
        self._reach = max(seconds, hop + 0.1)  # Far enough back for a window, or for all that is new.
        self._position = 0
        self._window = round(seconds * feed.sfreq)
        self._row: int | None = None
        self._results: _Results = list

    def begin(self, ticks: Sequence[Tick], rows: Sequence[int | None]) -> _Results:
        """Start measuring one row at each tick. A tick without a row or a whole window gives None."""
        samples, stops = self._feed.history(ticks, self._reach)
        position = self._feed.position(ticks[-1])
        done, self._position = stops[-1] - (position - self._position), position
        wanted = [row if stop >= self._window else None for row, stop in zip(rows, stops, strict=True)]
        runs: list[_Run] = []
        for row, pairs in groupby(zip(wanted, stops, strict=True), key=lambda pair: pair[0]):
            ends = [stop for _, stop in pairs]
            anew = row != self._row or done < 0
            start = max(0, ends[0] - self._window) if anew else done
            channels = slice(None) if row is None or row == _ALL else slice(row, row + 1)
            block = None if row is None else np.array(samples[channels, start : ends[-1]])
            runs.append((row, anew, block, [end - start for end in ends]))
            self._row, done = row, ends[-1]
        self._results = helper_thread.begin(lambda: self._compute(runs), len(ticks))
        return self._results

    def reset(self) -> None:
        self._row, results, self._results = None, self._results, list
        results()  # The measure must not be in use on the other thread when it is next fed.

    def _compute(self, runs: list[_Run]) -> list[Any]:
        results: list[Any] = []
        for row, anew, block, stops in runs:
            if block is None:
                results += [None] * len(stops)
                continue
            if anew:
                self._measure.reset()
            values = self._measure.update_many(block, stops)
            results += list(values) if row == _ALL else values.reshape(len(stops), -1).tolist()
        return results
