"""The `intent` estimator: an event for each movement, as the score rises through its threshold."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from rtmon.cleaning.correction import Correction
from rtmon.cleaning.quality import Quality
from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.intent import detector, features
from rtmon.estimators.intent.blindness import Blindness
from rtmon.estimators.intent.detector import Detector, IntentSettings
from rtmon.estimators.intent.features import BinMeans
from rtmon.estimators.intent.learning import Learner
from rtmon.estimators.intent.model import IntentModel
from rtmon.estimators.intent.trigger import Trigger, shifted
from rtmon.estimators.movement import LATEST_ONSET
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.settings import Settings

NO_MODEL = (
    "there is no BCI model, so there are no intent events until a calibration makes one. "
    "--rp-model takes one from `rtmon rp calibrate` or `rtmon rp train`"
)
_LOOSE_EYE = ("intent_veto_off", "swings too much for blinks, and no longer vetoes; check its electrode")
_CALM_EYE = ("intent_veto_on", "is calm, and vetoes intent at a blink again")


class Intent(Estimator[IntentSettings]):
    settings_type = IntentSettings
    priority = Priority.ALERT

    def __init__(self, name: str, settings: IntentSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.learner: Learner | None = None
        self._score_column, self._threshold_column = (column.name for column in self.columns(name, settings))
        self._model: IntentModel | None = None
        self._said_no_model = False
        self._blindness = Blindness(settings.hop)
        self._trigger = Trigger(settings.refractory)
        if settings.learn:
            _check_emg(context)
        if context.settings.rp_model is None:
            return
        self._model = IntentModel.read(context.settings.rp_model)
        self._features = BinMeans(context, self._model.find_channels(context))
        self._row_names = [context.info.ch_names[pick] for pick in self._features.picks]
        self._declared_bad = context.spatial.bads
        self._detector = Detector(settings, len(self._row_names))
        self._quality: Quality | None = None
        self._usable: list[bool] = []
        self._enough_channels = False
        self._loose = self._detector.loose
        self._review_at = 0.0
        self._row_hop = context.settings.hop
        self._crossing_score, self._crossing_shown_until = math.nan, -math.inf
        if settings.learn:
            self.learner = Learner(self._model, settings.hop)
        self.retune(context.settings)

    @classmethod
    def columns(cls, name: str, settings: IntentSettings) -> Sequence[Column]:
        return [Column(f"{name}_score"), Column(f"{name}_threshold")]

    @classmethod
    def warm_up(cls, settings: IntentSettings, run_settings: Settings) -> None:
        if run_settings.rp_model is not None:
            path = run_settings.correction
            correction = None if path is None else Correction.read(path).fingerprint()
            model = IntentModel.read(run_settings.rp_model)
            model.cleaning.check_settings(correction, run_settings.spatial.reference)
        # Without a model too, since a calibration can bring one in the middle of a run.
        warm_up_spatial(run_settings)
        features.compile_kernel()
        detector.compile_kernel()
        Trigger(settings.refractory).fires(0.0, 0.0, 1.0)

    def update(self, tick: Tick) -> Mapping[str, Value]:
        if self._model is None:
            if not self._said_no_model:
                self._said_no_model = True
                tick.emit("system", "no_model", NO_MODEL)
            return {}
        if tick.quality is not self._quality or tick.end >= self._review_at:
            self._review_channels(self._model, tick)
        can_score = self._features.update(tick) and self._enough_channels
        score = self._detector.score(self._features.bins) if can_score else math.nan
        if self._trigger.fires(tick.t, score, self._threshold):
            self._blindness.end(tick)
            tick.emit("intent", self._side(), "slow potential of a movement", score=score)
            self._crossing_score, self._crossing_shown_until = score, tick.t + self._row_hop
        if can_score:
            self._detector.adapt()
        else:
            self._detector.pause()
        self._report_sight(tick, can_score, score)
        if self.learner is not None:
            self._learn(self.learner, tick, score)
        # Rows are further apart than decisions, and the next one must show the crossing behind an event.
        if tick.t < self._crossing_shown_until and not score > self._crossing_score:
            score = self._crossing_score
        return {self._score_column: score, self._threshold_column: self._threshold}

    def interrupt(self, tick: Tick, reason: str) -> None:
        if self._model is not None:
            self._blindness.begin(tick, reason)

    def reset(self) -> None:
        if self._model is not None:
            self._features.reset()

    def retune(self, run_settings: Settings) -> None:
        if self._model is not None:
            own = self.settings.sensitivity
            self._threshold = shifted(self._model.threshold, run_settings.sensitivity if own is None else own)

    def take_over(self, previous: Self) -> None:
        self._said_no_model = previous._model is None and previous._said_no_model
        self._blindness.blind = previous._blindness.blind
        if self.learner and previous.learner and previous.learner.trained == self.learner.trained:
            self.learner, self._model = previous.learner, previous.learner.model

    def _side(self) -> str:
        if self._side_weights is None:
            return "movement"
        return "right" if np.vdot(self._side_weights, self._features.bins) > self._side_boundary else "left"

    def _report_sight(self, tick: Tick, can_score: bool, score: float) -> None:
        if not math.isnan(score):
            self._blindness.scored(tick)
        elif self._blindness.missed():
            self._blindness.begin(tick, self._veto() if can_score else self._shortage(), flickering=True)
        if (loose := self._detector.loose) != self._loose:
            for name, now, before in zip(self._row_names, loose, self._loose, strict=True):
                if now != before:
                    state, news = _LOOSE_EYE if now else _CALM_EYE
                    tick.emit("system", state, f"{name} {news}", channel=name)
            self._loose = loose

    def _veto(self) -> str:
        if (row := self._detector.swinging_row) < 0:
            return "the EEG is unlike that of the training; check for a popping electrode or a moved cap"
        return f"{self._row_names[row]} keeps swinging; check its electrode, and for blinks or movement"

    def _shortage(self) -> str:
        if self._enough_channels or self._model is None:
            return "the signal has too many gaps"
        lost = [row for row in range(len(self._model.ch_names)) if not self._usable[row]]
        return f"it cannot do without {', '.join(self._row_names[row] for row in lost)}; check the electrodes"

    def _learn(self, learner: Learner, tick: Tick, score: float) -> None:
        whole = not math.isnan(score) and all(self._usable[: len(learner.model.ch_names)])
        if learner.observe(tick.t, self._features.bins if whole else None, tick.values.get(LATEST_ONSET)):
            self._model = learner.model
            self._aim(learner.model)
            count = learner.n_movements
            tick.emit("system", "intent_learned", "the detector has learnt from a movement", movements=count)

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
        n_channels = len(model.ch_names)
        if usable[:n_channels] != self._usable[:n_channels]:  # The score will step, which is no rise.
            self._trigger.fires(tick.t, math.nan, self._threshold)
        self._usable = usable
        self._aim(model)
        if not self._enough_channels:
            self._blindness.begin(tick, self._shortage())

    def _aim(self, model: IntentModel) -> None:
        self._enough_channels = self._detector.aim(model.movement, model.usual_misfit, self._usable)
        good = np.array(self._usable[: len(model.ch_names)])
        self._side_weights = None
        if model.side is not None and model.side.survives(good):
            spatial_filter = model.side.spatial_filter(good)
            self._side_weights = np.zeros_like(self._features.bins)
            self._side_weights[: len(good)] = np.outer(spatial_filter, model.side.template)
            self._side_boundary = float(spatial_filter @ model.side.baseline)


def _check_emg(context: Context) -> None:
    movement = context.settings.estimators.get("movement", False)
    named = isinstance(movement, dict) and movement.get("channels")
    if movement is False or not (named or context.info.picks("emg")):
        raise RtmonError(
            "--rp-learn needs movements from an EMG channel. Name one EMG with --ch-names, "
            "or list it under `channels` in [estimators.movement]."
        )
