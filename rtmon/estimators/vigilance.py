"""The vigilance state from the shares of alpha and of slower activity, with hysteresis."""

from collections.abc import Mapping, Sequence

import numpy as np

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.events import VIGILANCE_CODES, Column, Value

_SFREQ, _WINDOW = 100.0, 1.5
_REASONS = {
    "awake": "mixed, fast activity",
    "warning": "alpha rhythm",
    "alarm": "theta has replaced alpha and beta",
}


class Vigilance(Estimator[EstimatorSettings]):
    priority = Priority.ALERT

    def __init__(self, name: str, settings: EstimatorSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._feed = context.feed(_WINDOW, band=(0.5, 45.0), sfreq=_SFREQ)
        self._shares = np.array([0.4, 0.3, 0.3])
        self._state = "awake"

    @classmethod
    def columns(cls, name: str, settings: EstimatorSettings) -> Sequence[Column]:
        return [Column("vigilance", VIGILANCE_CODES), Column("drowsiness"), Column("channel", {})]

    def update(self, tick: Tick) -> Mapping[str, Value]:
        window, row = self._feed.window(tick, _WINDOW), self._feed.best(tick, _WINDOW)
        if window is None or row is None:
            return {}
        power = np.abs(np.fft.rfft(window[row] * np.hanning(window.shape[1]))) ** 2
        bands = np.add.reduceat(power[:45], [6, 12, 20])
        self._shares += 0.15 * (bands / bands.sum() - self._shares)
        theta, alpha, _ = self._shares
        if theta > (0.5 if self._state == "alarm" else 0.6):
            self._state = "alarm"
        else:
            self._state = "warning" if alpha > (0.45 if self._state == "warning" else 0.55) else "awake"
        tick.announce("vigilance", self._state, _REASONS[self._state])
        return {
            "vigilance": self._state,
            "drowsiness": theta + alpha / 2,
            "channel": self._feed.ch_names[row],
        }
