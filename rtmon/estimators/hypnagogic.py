"""H0 (vigilant) or H1 (alpha-dominated) by Seoni's rule on the first intrinsic mode function.

The rule only splits wakefulness: H0 does not mean awake unless sleep has been ruled out.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.measures import hypnagogic_index
from rtmon.settings import Settings

# In hertz. The rule's result shifts with the rate and the band, so every device gets the paper's.
_SFREQ = 200.0
_BAND = (0.3, 35.0)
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
        window = self._feed.window(tick, self.settings.window)
        row = self._feed.best(tick, self.settings.window)
        if window is None or row is None:
            self.reset()
            return {}
        index = hypnagogic_index(window[row], _SFREQ, self.settings.stop)
        if math.isnan(index):
            return {}
        state = "H0" if index > 1 else "H1"
        if self._state in (None, state) or tick.t - self._confirmed_at > self.settings.dwell:
            self._state, self._confirmed_at = state, tick.t
            tick.announce(self.name, state, f"{_REASONS[state]} on {self._feed.ch_names[row]}")
        return {self.name: self._state}

    def reset(self) -> None:
        self._state = None
