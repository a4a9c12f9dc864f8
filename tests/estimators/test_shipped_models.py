"""The waves and stage models are checked when they are read."""

import json

import pytest

from rtmon.errors import RtmonError
from rtmon.estimators.stage.model import StageModel
from rtmon.estimators.stage.model import shipped_model as stage_model
from rtmon.estimators.waves.model import WavesModel
from rtmon.estimators.waves.model import shipped_model as waves_model

SHIPPED = {WavesModel: waves_model, StageModel: stage_model}


@pytest.mark.parametrize(
    ("kind", "damage", "message"),
    [
        (WavesModel, lambda model: model["spindle"].pop("log_duration"), "'log_duration' is missing"),
        (WavesModel, lambda model: model["slow_wave"].update(colour=1), "'colour' is missing or unknown"),
        (WavesModel, lambda model: model["slow_wave"].update(bias=float("nan")), "finite"),
        (WavesModel, lambda model: model["slow_wave_limits"].update(delta=0), "slow_wave_limits.delta"),
        (WavesModel, lambda model: model.update(version=2), "newer rtmon"),
        (StageModel, lambda model: model["weights"].pop("slept"), "'slept' is missing"),
        (StageModel, lambda model: model["bias"].pop(), "bias"),
        (StageModel, lambda model: model["stages"].reverse(), "stages are not"),
        (StageModel, lambda model: model["transitions"].update(W=[0.5] * 5), "add up to 1"),
        (StageModel, lambda model: model.update(format="rtmon-waves-model"), "not an rtmon stage model"),
    ],
)
def test_a_damaged_model_is_refused_with_its_cause(tmp_path, kind, damage, message):
    fields, path = json.loads(SHIPPED[kind]().model_dump_json()), tmp_path / "model.json"
    damage(fields)
    path.write_text(json.dumps(fields))
    with pytest.raises(RtmonError, match=message):
        kind.read(path)
