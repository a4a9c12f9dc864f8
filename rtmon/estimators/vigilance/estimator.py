"""The alert path: a few kernel calls and a little arithmetic from new samples to the state."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.vigilance import tuning
from rtmon.estimators.vigilance.calibration import Calibration
from rtmon.estimators.vigilance.evidence import Evidence, Reading
from rtmon.estimators.vigilance.eyelids import Eyelids
from rtmon.estimators.vigilance.eyes import COLUMNS, Eyes, EyeSigns, eye_channels
from rtmon.estimators.vigilance.model import load_model
from rtmon.estimators.vigilance.recall import MemoryKeeper
from rtmon.estimators.vigilance.selection import ChannelSelection
from rtmon.estimators.vigilance.spectra import BAND, Spectra
from rtmon.estimators.vigilance.traits import CLEAN
from rtmon.estimators.vigilance.verdict import Verdict
from rtmon.events import VIGILANCE_CODES, Column
from rtmon.settings import Settings
from rtmon.stream import Array

_as_reading = partial(tuple.__new__, Reading)  # Reading._make without its call in Python.


class VigilanceSettings(EstimatorSettings):
    hop: float = Field(0.25, ge=0.004, le=1)
    model: Path | None = None
    """A model of your own from `rtmon fit`, in place of the shipped one."""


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
        self._selection = ChannelSelection(context)
        self._spectra = Spectra(n_channels, sfreq)
        self._evidence = Evidence(n_channels, sfreq, hop, weights, person.alpha_hz)
        names = [context.info.ch_names[pick] for pick in context.picks]
        self._keeper = MemoryKeeper(self._evidence.memories, names)
        self._is_wide = sfreq >= tuning.LOWEST_WIDE_SFREQ
        self._verdict = Verdict(hop, context.settings.sensitivity, person.alpha_limit, person.allowance)
        polarities = eye_channels(context.info)
        self._eyes = Eyes(context, polarities, hop) if polarities else None
        self._eye_signs = self._eyes.signs if self._eyes else EyeSigns()
        self.channel_columns = COLUMNS if self._eyes else ()
        self._said: str | None = None
        self._reason = ""
        self._said_at, self._first = 0.0, 0
        self._asleep_since: float | None = None
        self._disagreed = False

    @classmethod
    def columns(cls, name: str, settings: VigilanceSettings) -> Sequence[Column]:
        return [Column("vigilance", VIGILANCE_CODES), Column("drowsiness"), Column("channel", {})]

    @classmethod
    def warm_up(cls, settings: VigilanceSettings, run_settings: Settings) -> None:
        _calibration(run_settings)
        spectra, rows = Spectra(1, 100.0), np.zeros(1, np.int64)
        spectra.update(np.ones((1, 100)), rows)
        weights = load_model(settings.model).weights(100.0)
        Evidence(1, 100.0, settings.hop, weights, tuning.USUAL_ALPHA_HZ).update(1.0, spectra.power, rows)
        Eyelids(100.0, [1]).update(1.0, np.ones((1, 100)), np.ones(1, bool))

    def update(self, tick: Tick) -> Mapping[str, Any]:
        if self._eyes is None:
            values = self._judge(tick)
        else:
            self._eyes.update(tick)
            values = self._judge(tick) | self._eyes.values
        if "vigilance" not in values:
            self._reason = ""  # The state is announced anew after `no_signal`, for the reason it has then.
        return values

    def _judge(self, tick: Tick) -> dict[str, Any]:
        selection, verdict, t = self._selection, self._verdict, tick.t
        if selection.is_due(tick):
            self._review(tick)
        if not self._spectra.update(self._feed.new(tick), selection.rows) or not selection.names:
            return {}
        self._keeper.prepare(t)
        self._evidence.update(t, self._spectra.power, selection.rows, self._eye_signs.blinking)
        readings = [*map(_as_reading, self._evidence.readings.tolist()[: len(selection.names)])]
        believed = selection.believed(t, readings)
        # Until a channel is shown to be EEG its evidence is gathered, but nothing is said.
        names, regions, content = selection.names, selection.regions, selection.content
        first = believed[0] if believed else 0
        if len(believed) == 1 < len(readings):
            readings, names, regions, content = (
                [readings[first]],
                [names[first]],
                [regions[first]],
                [content[first]],
            )
        alpha = _alpha_share(readings[0], readings[-1] if regions[-1] == regions[0] else readings[0])
        sure = [content[0] == "eeg", content[-1] == "eeg"][: len(readings)]
        borne_out = verdict.update(t, readings, sure, alpha, regions[0] == "occipital", self._eye_signs)
        if not (borne_out and believed):
            return {}
        if verdict.state != self._said or not self._reason:
            self._reason = verdict.reason(self._said, names)
        tick.announce("vigilance", verdict.state, self._reason)
        self._report_disagreement(tick, names)
        self._follow_episode(tick)
        self._said, self._said_at, self._first, self.readings = verdict.state, t, first, readings
        return {
            "vigilance": verdict.state,
            "drowsiness": verdict.drowsiness,
            "channel": names[0],
        }

    @property
    def power(self) -> Array:
        """The spectrum behind the first of `readings`."""
        return self._spectra.power[self._first]

    def _review(self, tick: Tick) -> None:
        selection = self._selection
        before = selection.rows
        selection.review(tick)
        for row in selection.condemned:
            self._keeper.unlearn(row)
        if len(before) and before[0] in selection.condemned:
            self._verdict.forget(self._said, wholly=len(selection.condemned) == len(before))
        for row in selection.rows.tolist():
            self._keeper.introduce(row)

    def _report_disagreement(self, tick: Tick, names: list[str]) -> None:
        asleep = self._verdict.agreement.lasting
        if asleep is not None and not self._disagreed and len(names) == 2:
            reason = (
                f"{names[asleep]} shows sleep and {names[1 - asleep]} does not; the alarm follows "
                f"{names[asleep]}, so check both electrodes"
            )
            tick.emit("system", "disagreement", reason, channels=names)
        self._disagreed = asleep is not None

    def _follow_episode(self, tick: Tick) -> None:
        """Report a short alarm as a microsleep once it is over, if it was seen from start to end."""
        asleep, turned_at = self._verdict.state == "alarm", self._verdict.turned_at
        if tick.t - self._said_at > tuning.LONGEST_UNSEEN_S:
            self._asleep_since = None
        elif asleep and self._said in ("awake", "warning"):
            self._asleep_since = turned_at
        elif not asleep and self._asleep_since is not None:
            onset, duration = round(self._asleep_since, 6), round(turned_at - self._asleep_since, 6)
            self._asleep_since = None
            if duration <= tuning.LONGEST_MICROSLEEP_S:
                tick.emit(
                    "microsleep", "microsleep", f"asleep for {duration:.1f} s", onset=onset, duration=duration
                )

    def reset(self) -> None:
        self._spectra.reset()
        self._reason = ""
        if self._eyes:
            self._eyes.reset()

    def take_over(self, previous: Self) -> None:
        if previous._is_wide == self._is_wide:  # The two models remember different bands.
            self._keeper.take_over(previous._keeper)
        self._verdict.take_over(previous._verdict)
        self._said = previous._said
        if self._eyes and previous._eyes:
            self._eyes.take_over(previous._eyes)

    def retune(self, run_settings: Settings) -> None:
        self._verdict.sensitivity = run_settings.sensitivity


def _alpha_share(one: Reading, other: Reading) -> float | None:
    """The mean of those without an artifact."""
    if one.artifact != CLEAN:
        return other.alpha if other.artifact == CLEAN else None
    return (one.alpha + other.alpha) / 2 if other.artifact == CLEAN else one.alpha


def _calibration(settings: Settings) -> Calibration:
    return Calibration() if settings.calibration is None else Calibration.read(settings.calibration)
