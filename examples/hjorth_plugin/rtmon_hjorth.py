"""Hjorth's mobility of the best channel: its typical frequency in hertz, found without a spectrum."""

import numpy as np
from pydantic import Field

from rtmon.estimators import Column, Context, Estimator, EstimatorSettings, Tick


class HjorthSettings(EstimatorSettings):
    window: float = Field(4.0, ge=0.5, le=60)


class Hjorth(Estimator[HjorthSettings]):
    settings_type = HjorthSettings

    def __init__(self, name: str, settings: HjorthSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.feed = context.feed(settings.window, sfreq=200)

    @classmethod
    def columns(cls, name: str, settings: HjorthSettings) -> list[Column]:
        return [Column(name)]

    def update(self, tick: Tick) -> dict[str, float]:
        window = self.feed.window(tick, self.settings.window)
        row = self.feed.best(tick, self.settings.window)
        if window is None or row is None:  # Too soon after a gap, or no usable channel.
            return {}
        x = window[row]
        return {self.name: np.diff(x).std() / x.std() * self.feed.sfreq / (2 * np.pi)}
