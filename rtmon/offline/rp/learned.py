"""Saving what the detector has learnt during a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtmon.estimators.base import Estimator
from rtmon.estimators.intent import Intent

LEARNED_MODEL = "learned-model.json"


def save_learned(estimators: Mapping[str, Estimator[Any]], folder: Path) -> Path | None:
    """Write the model into the run's folder; None if it has learnt nothing."""
    intent = estimators.get("intent")
    if not (isinstance(intent, Intent) and intent.learner and intent.learner.n_movements):
        return None
    intent.learner.model.write(folder / LEARNED_MODEL)
    return folder / LEARNED_MODEL
