"""The `intent` estimator: an event each time the score rises through its threshold."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.correction import Correction
from rtmon.cleaning.quality import Quality
from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.estimators.base import Estimator, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.intent import detector, features
from rtmon.estimators.intent.detector import Detector, IntentSettings, shifted
from rtmon.estimators.intent.features import BinMeans
from rtmon.estimators.intent.model import IntentModel
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.settings import Settings

NO_MODEL = (
    "without --rp-model there are no intent events, only vigilance and the movements on any EMG channel. "
    "`rtmon rp calibrate` or `rtmon rp train` makes a model"
)


class Intent(Estimator[IntentSettings]):
    settings_type = IntentSettings
    priority = Priority.ALERT

    def __init__(self, name: str, settings: IntentSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._score_column, self._threshold_column = (column.name for column in self.columns(name, settings))
        self._model: IntentModel | None = None
        self._sighted = True
        if context.settings.rp_model is None:
            return
        self._model = IntentModel.read(context.settings.rp_model)
        self._features = BinMeans(context, self._model.find_channels(context))
        self._declared_bad = context.spatial.bads
        self._detector = Detector(settings)
        self._quality: Quality | None = None
        self._usable: list[bool] = []
        self._review_at = self._rested_at = 0.0
        self._previous = math.nan
        self.retune(context.settings)

    @classmethod
    def columns(cls, name: str, settings: IntentSettings) -> Sequence[Column]:
        return [Column(f"{name}_score"), Column(f"{name}_threshold")]

    @classmethod
    def warm_up(cls, settings: IntentSettings, run_settings: Settings) -> None:
        if run_settings.rp_model is None:
            return
        path = run_settings.correction
        correction = None if path is None else Correction.read(path).fingerprint()
        IntentModel.read(run_settings.rp_model).cleaning.check_settings(
            correction, run_settings.spatial.reference
        )
        warm_up_spatial(run_settings)
        features.compile_kernel()
        detector.compile_kernel()

    def update(self, tick: Tick) -> Mapping[str, Value]:
        if self._model is None:
            if self._sighted:
                self._sighted = False
                tick.emit("system", "no_model", NO_MODEL)
            return {}
        if tick.quality is not self._quality or tick.end >= self._review_at:
            self._review_channels(self._model, tick)
        if not (self._features.update(tick) and self._sighted):
            self._previous = math.nan
            self._detector.pause()
            return {self._threshold_column: self._threshold}
        score = self._detector.score(self._features.bins)
        # A NaN on either side fails this, so the end of a veto is never taken for a rise.
        if self._previous <= self._threshold < score and tick.t >= self._rested_at:
            tick.emit("intent", self._side(), "slow potential of a movement", score=score)
            self._rested_at = tick.t + self.settings.refractory
        self._previous = score
        self._detector.adapt()
        return {self._score_column: score, self._threshold_column: self._threshold}

    def reset(self) -> None:
        if self._model is not None:
            self._features.reset()

    def retune(self, run_settings: Settings) -> None:
        if self._model is not None:
            own = self.settings.sensitivity
            self._threshold = shifted(self._model.threshold, run_settings.sensitivity if own is None else own)

    def _side(self) -> str:
        if self._side_weights is None:
            return "movement"
        return "right" if np.vdot(self._side_weights, self._features.bins) > self._side_boundary else "left"

    def _review_channels(self, model: IntentModel, tick: Tick) -> None:
        """Go on without the channels that have failed, and take each back once its bins are clean again."""
        picks = self._features.picks
        clean_at = (tick.quality.usable_from[pick] + self._features.span for pick in picks)
        self._quality = tick.quality
        self._review_at = min((position for position in clean_at if position > tick.end), default=math.inf)
        passed = self._features.usable(tick)
        usable = [ok and pick not in self._declared_bad for pick, ok in zip(picks, passed, strict=True)]
        if usable == self._usable:
            return
        self._usable, self._previous = usable, math.nan
        was_sighted, self._sighted = (
            self._sighted,
            self._detector.aim(model.movement, model.usual_misfit, usable),
        )
        good = np.array(usable[: len(model.ch_names)])
        if self._sighted:
            self._aim_side(model, good)
            if not was_sighted:
                tick.emit("system", "intent_ready", "intent can be detected again")
        elif was_sighted:
            lost = ", ".join(name for name, ok in zip(model.ch_names, good, strict=True) if not ok)
            tick.emit("system", "intent_blind", f"intent cannot be detected without {lost}")

    def _aim_side(self, model: IntentModel, good: NDArray[np.bool_]) -> None:
        self._side_weights = None
        if model.side is not None and model.side.survives(good):
            spatial_filter = model.side.spatial_filter(good)
            self._side_weights = np.zeros_like(self._features.bins)
            self._side_weights[: len(good)] = np.outer(spatial_filter, model.side.template)
            self._side_boundary = float(spatial_filter @ model.side.baseline)
