"""From a calibration stretch to a Correction."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from rtmon.channels import scalp
from rtmon.channels.montage import electrodes
from rtmon.cleaning.correction import Component, Correction
from rtmon.errors import RtmonError, unknown
from rtmon.offline.ica.features import describe_components
from rtmon.offline.ica.labels import KEPT, label_components
from rtmon.offline.ica.stretch import Stretch
from rtmon.stream import Array

METHODS = ("auto", "ica", "regression")
_ENOUGH_FOR_ICA = 12  # With fewer channels a blink component holds much brain activity as well.
_FEWEST_FOR_ICA = 4
_MOST_COMPONENTS = 64
_SAMPLES_PER_WEIGHT = 20
_NEGLIGIBLE_VARIANCE = 1e-3  # Of the median. An average reference leaves one dimension with only rounding.
_EYE_BAND_TOP = 7.0
_EYE_SHARE = 0.05  # Of the samples: those with the largest eye signal.


@dataclass(frozen=True)
class IcaFit:
    correction: Correction
    converged: bool = True


def fit_correction(stretch: Stretch, method: str = "auto") -> IcaFit:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    small = len(stretch.eeg) < _ENOUGH_FOR_ICA and bool(stretch.eyes)
    return _regression(stretch) if method == "regression" or (method == "auto" and small) else _ica(stretch)


def override(correction: Correction, remove: Sequence[int], keep: Sequence[int]) -> Correction:
    """The correction with the user's choice of components, by their numbers."""
    numbers = [component.number for component in correction.components]
    for number in (*remove, *keep):
        if number not in numbers:
            raise RtmonError(f"There is no component {number}; they are numbered 1 to {len(numbers)}.")
        if number in remove and number in keep:
            raise RtmonError(f"Component {number} is in both --remove and --keep. Choose one.")
    components = tuple(
        part.model_copy(update={"remove": part.number in remove}) if part.number in (*remove, *keep) else part
        for part in correction.components
    )
    return correction.model_copy(update={"components": components})


def _ica(stretch: Stretch) -> IcaFit:
    from picard import picard

    data = stretch.data
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(data)))
    rank = int(np.sum(variances > max(_NEGLIGIBLE_VARIANCE * np.median(variances), 1e-10 * variances[-1])))
    if min(rank, len(stretch.eeg)) < _FEWEST_FOR_ICA:
        raise RtmonError(
            f"ICA needs {_FEWEST_FOR_ICA} independent EEG channels, not {min(rank, len(stretch.eeg))}. "
            "With an EOG or forehead channel, --method regression works on any montage."
        )
    n_components = min(rank, _MOST_COMPONENTS, int(np.sqrt(data.shape[1] / _SAMPLES_PER_WEIGHT)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # These options make Picard solve Infomax. The seed keeps the numbers valid for a second run.
        whitening, rotation, sources = picard(
            data,
            n_components=n_components,
            ortho=False,
            extended=False,
            tol=1e-3,
            max_iter=300,
            random_state=0,
        )
    weights = rotation @ whitening / sources.std(axis=1, keepdims=True)
    patterns = np.linalg.pinv(weights).T
    order = np.argsort(-np.linalg.norm(patterns, axis=1))
    signs = np.sign(patterns[np.arange(n_components), np.abs(patterns).argmax(axis=1)])[:, None]
    weights, patterns = (signs * weights)[order], (signs * patterns)[order]
    positions, eeg = scalp.positions(stretch.ch_names), list(stretch.eeg)
    sources = weights @ data
    features = describe_components(sources, patterns[:, eeg], positions[eeg], stretch.sfreq)
    correction = Correction(
        method="ica",
        ch_names=stretch.ch_names,
        components=_components(
            label_components(features, sources, patterns, positions, stretch), weights, patterns
        ),
    )
    return IcaFit(correction, not any("converge" in str(warning.message) for warning in caught))


def _regression(stretch: Stretch) -> IcaFit:
    """Eye channels carry brain activity too, so the fit looks only at slow, large deflections."""
    sites = electrodes(stretch.ch_names)
    eog = [row for row in stretch.eyes if row not in stretch.eeg]
    eyes = eog or [row for row in stretch.eyes if (sites[row] or "").startswith("Fp")] or list(stretch.eyes)
    if not eyes or set(stretch.eeg) <= set(eyes):
        raise RtmonError(
            "Regression needs an EOG or forehead channel, and another channel to correct. "
            "Name the channels with --ch-names, or use --method ica."
        )
    slow = signal.sosfilt(signal.butter(4, _EYE_BAND_TOP, fs=stretch.sfreq, output="sos"), stretch.data)
    size = np.abs(slow[eyes] / slow[eyes].std(axis=1, keepdims=True)).max(axis=0)
    large = slow[:, size >= np.quantile(size, 1 - _EYE_SHARE)]
    patterns = np.linalg.lstsq(large[eyes].T, large.T, rcond=1e-2)[0]
    patterns[:, eyes] = 0  # A forehead channel regressed on itself would be left flat.
    labels = [("eye", f"regression on {stretch.ch_names[row]}") for row in eyes]
    components = _components(labels, np.eye(len(slow))[eyes], patterns)
    return IcaFit(Correction(method="regression", ch_names=stretch.ch_names, components=components))


def _components(labels: Sequence[tuple[str, str]], weights: Array, patterns: Array) -> tuple[Component, ...]:
    return tuple(
        Component(
            number=index + 1,
            label=label,
            reason=reason,
            remove=label not in KEPT,
            weights=weights[index].tolist(),
            pattern=patterns[index].tolist(),
        )
        for index, (label, reason) in enumerate(labels)
    )
