"""The alert path: three kernel calls and a little arithmetic from new samples to the state."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.vigilance.calibration import USUAL_ALPHA_HZ, Calibration
from rtmon.estimators.vigilance.evidence import CLEAN, Evidence, Reading
from rtmon.estimators.vigilance.model import load_model
from rtmon.estimators.vigilance.selection import ChannelSelection
from rtmon.estimators.vigilance.spectra import BAND, Spectra
from rtmon.estimators.vigilance.verdict import Verdict
from rtmon.events import VIGILANCE_CODES, Column
from rtmon.settings import Settings
from rtmon.stream import Array

_LONGEST_MICROSLEEP_S = 15.0
_LONGEST_UNSEEN_S = 4.0


class VigilanceSettings(EstimatorSettings):
    hop: float = Field(0.25, ge=0.004, le=1)
    model: Path | None = None
    """A model of your own from `python -m training.vigilance.fit`, in place of the shipped one."""


class Vigilance(Estimator[VigilanceSettings]):
    settings_type = VigilanceSettings
    priority = Priority.ALERT

    def __init__(
        self, name: str, settings: VigilanceSettings, context: Context, person: Calibration | None = None
    ) -> None:
        super().__init__(name, settings, context)
        self.readings: Sequence[Reading] = ()
        """What the last verdict rested on, the channel for alpha first."""
        person = person or _calibration(context.settings)
        n_channels, sfreq = len(context.picks), context.info.sfreq
        hop = max(settings.hop, 1 / sfreq)
        weights = load_model(settings.model).weights(sfreq)
        self._feed = context.tap(context.picks, BAND)
        self._lanes = ChannelSelection(context)
        self._spectra = Spectra(n_channels, sfreq)
        self._evidence = Evidence(n_channels, sfreq, hop, weights, person.alpha_hz)
        self._verdict = Verdict(hop, context.settings.sensitivity, person.alpha_limit, person.allowance)
        self._said: str | None = None
        self._said_at, self._first_lane = 0.0, 0
        self._asleep_since: float | None = None

    @classmethod
    def columns(cls, name: str, settings: VigilanceSettings) -> Sequence[Column]:
        return [Column("vigilance", VIGILANCE_CODES), Column("drowsiness"), Column("channel", {})]

    @classmethod
    def warm_up(cls, settings: VigilanceSettings, run_settings: Settings) -> None:
        _calibration(run_settings)
        spectra, rows = Spectra(1, 100.0), np.zeros(1, np.int64)
        spectra.update(np.ones((1, 100)), rows)
        weights = load_model(settings.model).weights(100.0)
        Evidence(1, 100.0, settings.hop, weights, USUAL_ALPHA_HZ).update(1.0, spectra.power, rows)

    def update(self, tick: Tick) -> Mapping[str, Any]:
        lanes, verdict, t = self._lanes, self._verdict, tick.t
        lanes.review(tick)
        if not self._spectra.update(self._feed.new(tick), lanes.rows) or not lanes.names:
            return {}
        self._evidence.update(t, self._spectra.power, lanes.rows)
        readings = list(map(Reading._make, self._evidence.readings.tolist()[: len(lanes.names)]))
        sound = lanes.sound(t, readings)
        readings, names = [readings[lane] for lane in sound], [lanes.names[lane] for lane in sound]
        region = lanes.regions[sound[0]]
        alike = readings if lanes.regions[sound[-1]] == region else readings[:1]
        alphas = [reading.alpha for reading in alike if reading.artifact == CLEAN]
        verdict.update(t, readings, sum(alphas) / len(alphas) if alphas else None, region == "occipital")
        tick.announce("vigilance", verdict.state, verdict.reason(self._said, names))
        self._follow_episode(tick)
        self._said, self._said_at, self._first_lane, self.readings = verdict.state, t, sound[0], readings
        return {
            "vigilance": verdict.state,
            "drowsiness": verdict.drowsiness,
            "channel": names[0],
        }

    @property
    def power(self) -> Array:
        """The spectrum behind the first of `readings`."""
        return self._spectra.power[self._first_lane]

    def _follow_episode(self, tick: Tick) -> None:
        """Report a short alarm as a microsleep once it is over, if it was seen from start to end."""
        asleep, turned_at = self._verdict.state == "alarm", self._verdict.turned_at
        if tick.t - self._said_at > _LONGEST_UNSEEN_S:
            self._asleep_since = None
        elif asleep and self._said != "alarm":
            self._asleep_since = turned_at
        elif not asleep and self._asleep_since is not None:
            onset, duration = round(self._asleep_since, 6), round(turned_at - self._asleep_since, 6)
            self._asleep_since = None
            if duration <= _LONGEST_MICROSLEEP_S:
                tick.emit(
                    "microsleep", "microsleep", f"asleep for {duration:.1f} s", onset=onset, duration=duration
                )

    def reset(self) -> None:
        self._spectra.reset()

    def retune(self, run_settings: Settings) -> None:
        self._verdict.sensitivity = run_settings.sensitivity


def _calibration(settings: Settings) -> Calibration:
    return Calibration() if settings.calibration is None else Calibration.read(settings.calibration)
