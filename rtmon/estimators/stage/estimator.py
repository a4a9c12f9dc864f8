"""The `stage` events and column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.stage.epochs import Epoch, EpochCollector
from rtmon.estimators.stage.model import STAGES, shipped_model
from rtmon.estimators.stage.scorer import Scorer
from rtmon.estimators.stage.tuning import EPOCH_S
from rtmon.estimators.tick import Tick
from rtmon.events import Column
from rtmon.settings import Settings

_WAVE_NAMES = {
    "spindle": "spindles",
    "k_complex": "K-complexes",
    "delta": "delta waves",
    "rapid_eye_movement": "rapid eye movements",
}


class StageSettings(EstimatorSettings):
    hop: float = Field(1.0, ge=1, le=1)
    """The model was fitted on one spectrum a second."""


class Stage(Estimator[StageSettings]):
    settings_type = StageSettings
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: StageSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.reads = ("waves",)
        self._epochs = EpochCollector(context)
        self._scorer = Scorer(shipped_model())
        self._stage = ""
        self._holds_until = 0.0

    @classmethod
    def columns(cls, name: str, settings: StageSettings) -> Sequence[Column]:
        return [Column(name, {stage: code for code, stage in enumerate(STAGES)})]

    @classmethod
    def warm_up(cls, settings: StageSettings, run_settings: Settings) -> None:
        shipped_model()

    def update(self, tick: Tick) -> Mapping[str, str]:
        for epoch in self._epochs.update(tick):
            probabilities = self._scorer.score(epoch)
            self._stage, self._holds_until = STAGES[probabilities.argmax()], epoch.end + EPOCH_S
            replace(tick, t=epoch.end).emit(
                "stage",
                self._stage,
                _reason(epoch),
                onset=epoch.end - EPOCH_S,
                duration=float(EPOCH_S),
                channel=epoch.channel,
                probability=round(float(probabilities.max()), 2),
            )
        has_signal = "recent_waves" in tick.values
        return {self.name: self._stage} if has_signal and tick.t < self._holds_until else {}


def _reason(epoch: Epoch) -> str:
    counts = [f"{name}: {epoch.waves[kind]}" for kind, name in _WAVE_NAMES.items() if epoch.waves[kind]]
    return "; ".join([f"the spectrum of {epoch.channel}", *counts])
