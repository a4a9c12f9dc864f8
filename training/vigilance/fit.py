"""Fit the vigilance model:  python -m training.vigilance.fit [--out FILE.json]

The recordings are in the folder that RTMON_DATA names.
"""

import argparse
import json
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from rtmon.estimators.vigilance.evidence import INPUTS, LOWEST_WIDE_SFREQ, OWN_INPUTS, WIDE_ONLY, Reading
from rtmon.estimators.vigilance.model import SHIPPED, SleepClassifier, VigilanceModel
from rtmon.stream import Array
from training.data import data_folder
from training.vigilance.corpus import DAYTIME, EYES_CLOSED, IN_BED, SLEEP, sources
from training.vigilance.segments import N1, N2, N3, Segment, W, segments_of, trace

CREDIT = [
    "DREAMS Sleep Spindles Database (Devuyst et al. 2011), scored by its experts",
    "St. Vincent's University Hospital / UCD Sleep Apnea Database (PhysioNet), scored by its technologist",
    "Sleep-EDF (Kemp et al. 2000; PhysioNet)",
    "EEG During Mental Arithmetic Tasks (Zyma et al. 2019; PhysioNet)",
    "The sleep recording of the Brown University course Exploring Neural Data",
]
RATES = {"wide": LOWEST_WIDE_SFREQ, "narrow": 50.0}

N_EXAMPLES = 200_000
FOLDER_SHARES = {SLEEP: 0.62, IN_BED: 0.06, DAYTIME: 0.1, EYES_CLOSED: 0.22}
PERSON_WEIGHTS = {"ucddb_018": 2.5, "ucddb_022": 2.5, "brown": 0.6}  # Whole nights; a file without wake.
STAGE_WEIGHTS = {W: 2.0, N1: 2.0, N2: 1.0, N3: 0.2}  # The border between wake and sleep is what matters.
OWN_STAGE_WEIGHTS = {W: 3.0, N1: 4.0, N2: 1.0, N3: 0.1}
N_NETWORKS, N_UNITS, N_EPOCHS = 4, 8, 8


@dataclass(frozen=True)
class LabelledInputs:
    inputs: Array
    asleep: NDArray[np.bool_]
    folds: NDArray[np.int64]


class Fitter:
    """Prepares the examples once, and then fits on all people or on all but a fold of them."""

    def __init__(self, data: Path) -> None:
        rng = np.random.default_rng(0)
        segments = [
            segment for source in sources(data, *FOLDER_SHARES) for segment in segments_of(source, rng)
        ]
        self._examples = {kind: _draw(segments, sfreq) for kind, sfreq in RATES.items()}
        self._sleepers = [
            segment for segment in segments if segment.source.folder == SLEEP and not segment.altered
        ]

    def fit(self, without_fold: int | None = None) -> VigilanceModel:
        sleepers = [segment for segment in self._sleepers if segment.source.fold != without_fold]
        fits = {}
        for kind, examples in self._examples.items():
            kept = examples.folds != without_fold
            general = _fit_general(examples.inputs[kept], examples.asleep[kept], kind)
            fits[kind] = general.model_copy(update={"own": _fit_own(sleepers, general, kind)})
        return VigilanceModel(credit=CREDIT, **fits)


def _draw(segments: Sequence[Segment], sfreq: float) -> LabelledInputs:
    """Hops at random, so that each folder has its share and each person an equal part of that."""
    rng = np.random.default_rng(1)
    segments = [segment for segment in segments if segment.sfreq >= sfreq or sfreq < LOWEST_WIDE_SFREQ]
    of_person: Counter[str] = Counter()
    for segment in segments:
        of_person[segment.source.person] += 1 if segment.altered else 2
    of_folder: Counter[str] = Counter()
    for folder, person in sorted({(segment.source.folder, segment.source.person) for segment in segments}):
        of_folder[folder] += PERSON_WEIGHTS.get(person, 1)
    blank = SleepClassifier(hidden={"bias": [0.0]}, output=[0.0, 0.0], own={}).weights()
    parts = []
    for segment in segments:
        folder, person = segment.source.folder, segment.source.person
        share = FOLDER_SHARES[folder] * PERSON_WEIGHTS.get(person, 1) / of_folder[folder]
        n_hops = round(N_EXAMPLES * share * (1 if segment.altered else 2) / of_person[person])
        odds = _stage_weights(segment, STAGE_WEIGHTS)
        hops = rng.choice(len(odds), n_hops, p=odds / odds.sum())
        inputs = trace(segment, sfreq, blank)[0][hops, : len(INPUTS)]
        parts.append((inputs, segment.stages[hops] > W, np.full(n_hops, segment.source.fold)))
    return LabelledInputs(*map(np.concatenate, zip(*parts, strict=True)))


def _stage_weights(segment: Segment, weights: dict[int, float]) -> Array:
    return sum(weight * (segment.stages == stage) for stage, weight in weights.items())


def _columns(names: Sequence[str], kind: str) -> list[int]:
    return [index for index, name in enumerate(names) if kind == "wide" or not name.startswith(WIDE_ONLY)]


def _fit_general(inputs: Array, asleep: NDArray[np.bool_], kind: str) -> SleepClassifier:
    """The mean of a few small networks, which is one network with all their units."""
    columns = _columns(INPUTS, kind)
    mean, scale = inputs[:, columns].mean(axis=0), inputs[:, columns].std(axis=0)
    standard = np.ascontiguousarray((inputs[:, columns] - mean) / scale)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # Stopping early is meant.
        networks = [
            MLPClassifier(
                (N_UNITS,),
                alpha=0.1,
                batch_size=1024,
                learning_rate_init=0.005,
                max_iter=N_EPOCHS,
                random_state=seed,
            ).fit(standard, asleep)
            for seed in range(N_NETWORKS)
        ]
    hidden = _rounded(np.hstack([network.coefs_[0] for network in networks]) / scale[:, None])
    bias = np.concatenate([network.intercepts_[0] for network in networks]) - mean @ np.array(hidden)
    output = np.concatenate([network.coefs_[1][:, 0] for network in networks]) / N_NETWORKS
    return SleepClassifier(
        hidden={
            **dict(zip((INPUTS[column] for column in columns), hidden, strict=True)),
            "bias": _rounded(bias),
        },
        output=_rounded([*output, np.mean([network.intercepts_[1] for network in networks])]),
        own={},
    )


def _fit_own(sleepers: Sequence[Segment], general: SleepClassifier, kind: str) -> dict[str, float]:
    """A logistic model on the difference from a person's own sleep, for the time after they first slept."""
    rng = np.random.default_rng(2)
    columns = _columns(OWN_INPUTS, kind)
    differences, asleep = [], []
    for segment in (segment for segment in sleepers if segment.sfreq >= RATES[kind]):
        inputs, readings = trace(segment, RATES[kind], general.weights())
        odds = _stage_weights(segment, OWN_STAGE_WEIGHTS) * (Reading(*readings.T).own_trust > 0.5)
        if odds.any():
            n_hops = round(2400 * PERSON_WEIGHTS.get(segment.source.person, 1))
            hops = rng.choice(len(odds), n_hops, p=odds / odds.sum())
            differences.append(inputs[hops, len(INPUTS) :][:, columns])
            asleep.append(segment.stages[hops] > W)
    fitted = LogisticRegression(C=0.01, max_iter=300).fit(np.concatenate(differences), np.concatenate(asleep))
    names = [*(OWN_INPUTS[column] for column in columns), "bias"]
    return dict(zip(names, _rounded([*fitted.coef_[0], *fitted.intercept_]), strict=True))


def _rounded(values: Array | list[float]) -> list:
    return (np.round(np.asarray(values, float), 3) + 0.0).tolist()


def save(model: VigilanceModel, path: Path) -> None:
    """With each list of weights on one line."""
    text = json.dumps(model.model_dump(), indent=1)
    text = re.sub(r"\[[-\d\s.,e]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    path.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Fit the vigilance model on everyone.")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="by default the shipped model is replaced")
    out = parser.parse_args().out
    save(Fitter(data_folder()).fit(), out)
    print(f"Wrote {out}")
