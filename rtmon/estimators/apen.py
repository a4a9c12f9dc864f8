"""Approximate entropy of the best channel, updated incrementally."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.estimators.context import Context
from rtmon.estimators.lead import Lead
from rtmon.estimators.tick import Tick
from rtmon.events import Column
from rtmon.measures import SlidingApEn
from rtmon.settings import Settings


class ApEnSettings(EstimatorSettings):
    window: float = Field(5.0, ge=0.5, le=120)
    sfreq: float = Field(200.0, ge=40, le=2000)
    """ApEn depends on the rate, so every device is brought to this one."""
    m: int = Field(2, ge=1, le=8)
    r: PositiveFloat | None = None
    """The tolerance in microvolts; by default 0.2 SD of each window."""


class ApEn(Estimator[ApEnSettings]):
    settings_type = ApEnSettings

    def __init__(self, name: str, settings: ApEnSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._apen = SlidingApEn(1, round(settings.window * settings.sfreq), settings.m, settings.r)
        self._lead = Lead(
            context.feed(settings.window, sfreq=settings.sfreq), settings.window, self._apen.reset
        )

    @classmethod
    def columns(cls, name: str, settings: ApEnSettings) -> Sequence[Column]:
        return [Column(name)]

    @classmethod
    def warm_up(cls, settings: ApEnSettings, run_settings: Settings) -> None:
        SlidingApEn(1, 64, settings.m, settings.r).update(np.sin(np.arange(128.0))[None])

    def update(self, tick: Tick) -> Mapping[str, float]:
        block = self._lead.advance(tick)
        return {} if block is None else {self.name: self._apen.update(block)[0]}

    def reset(self) -> None:
        self._lead.reset()
