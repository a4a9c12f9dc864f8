"""H0 (vigilant) or H1 (alpha-dominated) by Seoni's rule on the first intrinsic mode function.

The rule only splits wakefulness: H0 does not mean awake unless sleep has been ruled out.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat

import numpy as np
from pydantic import Field

from rtmon.estimators import helper_thread
from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.measures import hypnagogic_index
from rtmon.measures.hypnagogic import window_indices
from rtmon.settings import Settings

# In hertz. The rule's result shifts with the rate and the band, so every device gets the paper's.
_SFREQ = 200.0
_BAND = (0.3, 35.0)
_FIRST_PART = 128  # Windows: a third of a full batch at the default hop.
_REASONS = {"H0": "beta dominates the fastest mode", "H1": "alpha dominates"}


class HypnagogicSettings(EstimatorSettings):
    window: float = Field(5.0, ge=2, le=30)
    """Seconds. The paper uses 5 or 10."""
    stop: float = Field(0.01, ge=0.001, le=0.2)
    """Sifting ends when a pass removes less than this share of the energy."""
    dwell: float = Field(1.0, ge=0, le=30)
    """Seconds for which the rule must give the other state before the state changes."""


class Hypnagogic(Estimator[HypnagogicSettings]):
    settings_type = HypnagogicSettings
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: HypnagogicSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._feed = context.feed(settings.window, band=_BAND, sfreq=_SFREQ)
        self._state: str | None = None
        self._confirmed_at = 0.0

    @classmethod
    def columns(cls, name: str, settings: HypnagogicSettings) -> Sequence[Column]:
        return [Column(name, {"H0": 0, "H1": 1})]

    @classmethod
    def warm_up(cls, settings: HypnagogicSettings, run_settings: Settings) -> None:
        hypnagogic_index(np.sin(np.arange(1000.0)), _SFREQ)

    def update(self, tick: Tick) -> Mapping[str, Value]:
        return next(self.update_many([tick]))

    def update_many(self, ticks: Sequence[Tick]) -> Iterator[Mapping[str, Value]]:
        seconds, n_samples = self.settings.window, round(self.settings.window * _SFREQ)
        samples, stops = self._feed.history(ticks, seconds)
        rows = [
            self._feed.best(tick, seconds) if stop >= n_samples else None
            for tick, stop in zip(ticks, stops, strict=True)
        ]
        length = samples.shape[1]
        starts = [
            row * length + stop - n_samples for row, stop in zip(rows, stops, strict=True) if row is not None
        ]
        measure = partial(
            window_indices, samples.flatten(), n=n_samples, sfreq=_SFREQ, stop=self.settings.stop
        )
        # The first part is ready in time for the first ticks, and the other is computed while those are used.
        parts = (starts[:_FIRST_PART], starts[_FIRST_PART:])
        results = [helper_thread.begin(partial(measure, part), len(part)) for part in parts if part]
        return map(self._follow, ticks, rows, repeat(_each(results)))

    def _follow(self, tick: Tick, row: int | None, indices: Iterator[float]) -> Mapping[str, Value]:
        if row is None:
            self.reset()
            return {}
        index = next(indices)
        if math.isnan(index):
            return {}
        state = "H0" if index > 1 else "H1"
        if state == self._state:
            self._confirmed_at = tick.t
        elif self._state is None or tick.t - self._confirmed_at > self.settings.dwell:
            self._state, self._confirmed_at = state, tick.t
            tick.announce(self.name, state, f"{_REASONS[state]} on {self._feed.ch_names[row]}")
        return {self.name: self._state}

    def reset(self) -> None:
        self._state = None


def _each(results: list[Callable[[], list[float]]]) -> Iterator[float]:
    """Waits for a result only when its first value is needed."""
    for result in results:
        yield from result()
