"""From examples to a model, alone or blended with one that exists."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from rtmon.estimators.vigilance.memory import INPUTS, OWN_INPUTS
from rtmon.estimators.vigilance.model import SleepClassifier
from rtmon.estimators.vigilance.traits import WIDE_ONLY
from rtmon.estimators.vigilance.tuning import THRESHOLD
from rtmon.offline.vigilance_fit.examples import Examples

_N_NETWORKS, _N_UNITS, _N_EPOCHS = 4, 8, 6  # Larger or longer learns the people, and not their sleep.
_BATCHES_PER_EPOCH = 160
_FEWEST_OF_A_CLASS = 50


def fit_classifier(examples: Sequence[Examples], kind: str) -> SleepClassifier | None:
    """None without both wake and sleep. Its personal model is empty if nobody woke after N2."""
    general, personal = (_stacked(examples, kind, personal) for personal in (False, True))
    if general is None:
        return None
    hidden, output = _fit_general(*general, kind)
    own = {} if personal is None else _fit_personal(*personal, kind)
    return SleepClassifier(hidden=hidden, output=output, own=own, threshold=THRESHOLD)


def blend(base: SleepClassifier, new: SleepClassifier | None, share: float) -> SleepClassifier:
    """The weighted mean of the two log odds, which is one network with the units of both."""
    if new is None:
        return base
    parts = [(part, weight) for part, weight in ((base, 1 - share), (new, share)) if weight]
    hidden = {
        name: [w for part, _ in parts for w in part.hidden.get(name, [0.0] * (len(part.output) - 1))]
        for name in {**base.hidden, **new.hidden}
    }
    output = [weight * w for part, weight in parts for w in part.output[:-1]]
    bias = sum(weight * part.output[-1] for part, weight in parts)
    own = {name: round((1 - share) * base.own.get(name, 0.0) + share * w, 4) for name, w in new.own.items()}
    threshold = round(sum(weight * part.threshold for part, weight in parts), 4)
    return SleepClassifier(
        hidden=hidden, output=_rounded([*output, bias]), own=own or base.own, threshold=threshold
    )


def _stacked(
    examples: Sequence[Examples], kind: str, personal: bool
) -> tuple[NDArray[np.float32], NDArray[np.bool_]] | None:
    chosen = [each for each in examples if (each.kind, each.personal) == (kind, personal)]
    asleep = np.concatenate([np.zeros(0, bool), *(each.asleep for each in chosen)])
    if min(asleep.sum(), (~asleep).sum()) < _FEWEST_OF_A_CLASS:
        return None
    return np.concatenate([each.inputs for each in chosen]), asleep


def _columns(names: Sequence[str], kind: str) -> list[int]:
    return [index for index, name in enumerate(names) if kind == "wide" or not name.startswith(WIDE_ONLY)]


def _fit_general(
    inputs: NDArray[np.float32], asleep: NDArray[np.bool_], kind: str
) -> tuple[dict[str, list[float]], list[float]]:
    """The mean of a few small networks, which is one network with all their units."""
    columns = _columns(INPUTS, kind)
    inputs = inputs[:, columns]
    mean, scale = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.01)
    standard = np.ascontiguousarray((inputs - mean) / scale)
    batch_size = max(1, len(asleep) // _BATCHES_PER_EPOCH)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # Stopping early is meant.
        networks = [
            MLPClassifier(
                (_N_UNITS,),
                alpha=0.1,
                batch_size=batch_size,
                learning_rate_init=0.005,
                max_iter=_N_EPOCHS,
                random_state=seed,
            ).fit(standard, asleep)
            for seed in range(_N_NETWORKS)
        ]
    hidden = _rounded(np.hstack([network.coefs_[0] for network in networks]) / scale[:, None])
    bias = np.concatenate([network.intercepts_[0] for network in networks]) - mean @ np.array(hidden)
    output = np.concatenate([network.coefs_[1][:, 0] for network in networks]) / _N_NETWORKS
    return (
        {**dict(zip((INPUTS[column] for column in columns), hidden, strict=True)), "bias": _rounded(bias)},
        _rounded([*output, np.mean([network.intercepts_[1] for network in networks])]),
    )


def _fit_personal(differences: NDArray[np.float32], asleep: NDArray[np.bool_], kind: str) -> dict[str, float]:
    """A logistic model on the difference from a person's own sleep."""
    columns = _columns(OWN_INPUTS, kind)
    # Small weights regularise as a small C does; scikit-learn 1.10 deprecates C, and 1.9 has no alpha.
    sample_weight = np.full(len(asleep), 0.01)
    fitted = LogisticRegression(max_iter=300).fit(differences[:, columns], asleep, sample_weight)
    names = [*(OWN_INPUTS[column] for column in columns), "bias"]
    return dict(zip(names, _rounded([*fitted.coef_[0], *fitted.intercept_]), strict=True))


def _rounded(values: ArrayLike) -> list:
    return (np.round(np.asarray(values, float), 4) + 0.0).tolist()
