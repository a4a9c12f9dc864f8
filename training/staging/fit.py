"""Refit rtmon/estimators/stage/model.json: python -m training.staging.fit

The stager counts waves, so refit it after any change to their detectors.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from numpy.random import Generator
from sklearn.linear_model import LogisticRegression

from rtmon.estimators import Context, Estimator, Tick
from rtmon.estimators.stage.epochs import Epoch, EpochCollector
from rtmon.estimators.stage.estimator import Stage, StageSettings
from rtmon.estimators.stage.features import NAMES, SLEEP_WAVES, EpochFeatures
from rtmon.estimators.stage.model import SHIPPED, STAGES, StageModel
from rtmon.estimators.stage.tuning import BANDS_HZ, EPOCH_S
from rtmon.stream import Array
from training.waves.alone import run_waves
from training.waves.corpus import CREDIT, WAKE_FOLDERS, Labelled, labelled

# Set, not fitted: the recordings hold only two whole nights, with little REM sleep, and one short EOG.
_NOT_FITTED = {
    "prior": [0.22, 0.12, 0.40, 0.14, 0.12],
    "transitions": {
        "W": [0.88, 0.09, 0.02, 0.002, 0.008],
        "N1": [0.12, 0.58, 0.26, 0.002, 0.038],
        "N2": [0.03, 0.02, 0.89, 0.045, 0.015],
        "N3": [0.015, 0.003, 0.07, 0.91, 0.002],
        "R": [0.025, 0.025, 0.02, 0.001, 0.929],
    },
    "transition_weight": 0.5,
    "eye_movements": {"rapid_eye_movement": [0.5, 0, 0, 0, 0.5], "slow_eye_movement": [0.2, 0.2, 0, 0, 0.2]},
}
_FOLDER_WEIGHTS = {"sleep": 1.0, "wake_in_bed": 0.3, "daytime_wake": 0.1, "eyes_closed_awake": 0.1}
_DOUBTFUL = {("dreams_7", "R")}  # Full of spindles and delta waves.
_REGULARISATION = 0.03  # scikit-learn's C. It is strong, because there are only eight sleepers.
_VARIANTS = 6  # Each recording as it is, and five augmented copies.


@cache
def epochs_of(file: Labelled) -> list[Epoch]:
    """What the live stager would be given to score."""
    epochs: list[Epoch] = []

    class EpochRecorder(Stage):
        def __init__(self, name: str, settings: StageSettings, context: Context) -> None:
            Estimator.__init__(self, name, settings, context)  # There may be no model to load yet.
            self.reads, self._epochs = ("waves",), EpochCollector(context)

        def update(self, tick: Tick) -> Mapping[str, str]:
            epochs.extend(self._epochs.update(tick))
            return {}

    run_waves(file.recording.info, file.recording.load(), {"stage": (EpochRecorder, StageSettings())})
    return epochs


def scored_stage(file: Labelled, number: int) -> str:
    """The stage of most of an epoch's seconds, since DREAMS was scored in steps of 20 s."""
    return str(Counter(file.stages[number * EPOCH_S : (number + 1) * EPOCH_S]).most_common(1)[0][0])


def augmented(epochs: Sequence[Epoch], rng: Generator) -> list[Epoch]:
    """As another head and amplifier might have given them, sometimes in a run that starts later."""
    hertz = np.mean(list(BANDS_HZ.values()), axis=1)
    shift = rng.normal(0, 0.15) * np.log(hertz) + rng.normal(0, [0.35, 0.15, 0.15, 0.2, 0.15, 0.15, 0.4])
    first = rng.integers(len(epochs) // 2 + 1) if rng.random() < 0.3 else 0
    # Many people, above all older ones, have far fewer spindles and slow waves.
    kept = {kind: rng.uniform(0.25, 1) if rng.random() < 0.6 else 1 for kind in SLEEP_WAVES}
    return [
        epoch._replace(
            log_powers=epoch.log_powers + shift,
            waves=Counter({kind: rng.binomial(epoch.waves[kind], share) for kind, share in kept.items()}),
        )
        for epoch in epochs[first:]
    ]


@cache
def examples(file: Labelled) -> tuple[Array, Array, Array]:
    """Features, stage numbers and weights."""
    rng = np.random.default_rng(list(file.name.encode()))
    rows, labels = [], []
    for epochs in [epochs_of(file), *(augmented(epochs_of(file), rng) for _ in range(_VARIANTS - 1))]:
        features = EpochFeatures()
        for epoch in epochs:
            row, label = features.of(epoch), scored_stage(file, epoch.number)
            if label in STAGES and (file.name, label) not in _DOUBTFUL:
                rows.append(row)
                labels.append(STAGES.index(label))
    # A file's weight in a stage grows more slowly than its epochs, so that whole nights do not dominate.
    weights = np.bincount(labels)[labels] ** -0.4 * _FOLDER_WEIGHTS[file.path.parent.name]
    return np.array(rows), np.array(labels), weights


def fit(without: Sequence[str] = ()) -> StageModel:
    """The model, from everyone but these people."""
    files = [file for file in labelled("sleep/", *WAKE_FOLDERS) if file.person not in without]
    x, labels, weights = (np.concatenate(part) for part in zip(*map(examples, files), strict=True))
    weights *= 1000 * (np.array(_NOT_FITTED["prior"]) / np.bincount(labels, weights))[labels]
    mean = np.average(x, axis=0, weights=weights)
    sd = np.sqrt(np.average((x - mean) ** 2, axis=0, weights=weights))
    fitted = LogisticRegression(max_iter=1000).fit((x - mean) / sd, labels, _REGULARISATION * weights)
    slopes = np.round(fitted.coef_ / sd, 3)
    return StageModel(
        credit=CREDIT,
        stages=STAGES,
        **_NOT_FITTED,
        bias=np.round(fitted.intercept_ - slopes @ mean, 3).tolist(),
        weights=dict(zip(NAMES, slopes.T.tolist(), strict=True)),
    )


if __name__ == "__main__":
    text = fit().model_dump_json(indent=2)
    lists_on_one_line = re.sub(r"\[[^]]*]", lambda match: json.dumps(json.loads(match[0])), text)
    SHIPPED.write_text(lists_on_one_line + "\n", encoding="utf-8")
