"""The fitted numbers of the detectors, which training/waves writes to model.json."""

import json
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any, TypeAlias

Features: TypeAlias = dict[str, float]
Model: TypeAlias = Mapping[str, Any]


@cache
def fitted_model() -> Model:
    return json.loads((resources.files(__package__) / "model.json").read_text("utf-8"))


def log_odds(weights: Mapping[str, float], features: Features) -> float:
    """A logistic model's verdict: above zero is a yes."""
    return weights["bias"] + sum(weights[name] * value for name, value in features.items())
