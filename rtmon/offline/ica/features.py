"""What tells artifacts from brain activity: the features of Urso (2021, section 6.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from rtmon.stream import Array

_SKEWNESS_S = 15
_EPOCH_S = 8
_ODD_EPOCH_Z = 1.2
_EYE_BAND_TOP = 10.0  # Hertz. Blinks and glances lie below it.


@dataclass(frozen=True)
class ComponentFeatures:
    freqs: Array
    spectra: Array
    """(components, freqs) in dB, of time courses with unit variance."""
    fit_error: Array
    """How far, in dB, the alpha range departs from a 1/f curve. Brain rhythms make it large."""
    slow: Array
    """Mean level at 1-3 Hz in dB; `alpha` and `fast` are the same at 8-13 and 25-40 Hz."""
    alpha: Array
    fast: Array
    skewness: Array
    """The mean absolute skewness of 15 s pieces."""
    pattern_range: Array
    current_density: Array
    """The log norm of the smallest currents in the brain that give the pattern; NaN without positions."""
    focality: Array
    """The z-score of the pattern's largest weight, as a share of the most that so many channels allow."""
    odd_epochs: Array
    """The share of epochs in which entropy, kurtosis and skewness all stand out among the components."""


def describe_components(sources: Array, patterns: Array, positions: Array, sfreq: float) -> ComponentFeatures:
    """`sources` is (components, samples); `patterns` is (components, EEG channels), at `positions`."""
    freqs, power = signal.welch(sources, sfreq, nperseg=round(2 * sfreq))
    spectra = 10 * np.log10(np.maximum(power, 1e-20))
    patterns = patterns / np.maximum(np.linalg.norm(patterns, axis=1, keepdims=True), 1e-20)
    n_channels = patterns.shape[1]
    return ComponentFeatures(
        freqs=freqs,
        spectra=spectra,
        fit_error=np.array([_fit_error(freqs, spectrum) for spectrum in spectra]),
        slow=spectra[:, _within(freqs, 1, 3)].mean(axis=1),
        alpha=spectra[:, _within(freqs, 8, 13)].mean(axis=1),
        fast=spectra[:, _within(freqs, 25, 40)].mean(axis=1),
        skewness=np.abs(stats.skew(_pieces(sources, _SKEWNESS_S * sfreq), axis=2)).mean(axis=1),
        pattern_range=np.log(np.maximum(np.ptp(patterns, axis=1), 1e-20)),
        current_density=_current_density(patterns, positions),
        focality=np.abs(stats.zscore(patterns, axis=1)).max(axis=1) / np.sqrt(n_channels - 1),
        odd_epochs=_odd_epochs(_pieces(sources, _EPOCH_S * sfreq)),
    )


def eog_correlations(sources: Array, eog: Array, sfreq: float) -> Array:
    """(components, EOG channels): the absolute correlation of their slow parts."""
    sos = signal.butter(4, _EYE_BAND_TOP, fs=sfreq, output="sos")
    slow = signal.sosfilt(sos, np.vstack([sources, eog]))
    return np.abs(np.corrcoef(slow)[: len(sources), len(sources) :])


def _within(freqs: Array, low: float, high: float) -> NDArray[np.intp]:
    """The indices of a band, which slides down where the rate is too low for it."""
    shift = max(0.0, high - 0.9 * freqs[-1])
    return np.flatnonzero((freqs >= low - shift) & (freqs <= high - shift))


def _pieces(sources: Array, length: float) -> Array:
    n = round(length)
    return sources[:, : sources.shape[1] // n * n].reshape(len(sources), -1, n)


def _fit_error(freqs: Array, spectrum: Array) -> float:
    """The curve rests on 2 and 3 Hz, the troughs in 5-13 and 33-39 Hz, and the points 1 Hz below these."""
    bands = _within(freqs, 5, 13), _within(freqs, 33, 39)
    troughs = [freqs[band[np.argmin(spectrum[band])]] for band in bands]
    support = np.array([2, 3, *troughs, *np.subtract(troughs, 1)])
    line = np.polyfit(np.log(support), np.interp(support, freqs, spectrum), 1)
    alpha = _within(freqs, 8, 15)
    return float(np.sqrt(np.mean((spectrum[alpha] - np.polyval(line, np.log(freqs[alpha]))) ** 2)))


def _current_density(patterns: Array, positions: Array) -> Array:
    """A minimum-norm solution for dipoles on a grid of about 1 cm, in a uniform conductor."""
    placed = np.isfinite(positions[:, 0])
    if placed.sum() < 4:
        return np.full(len(patterns), np.nan)
    grid = np.mgrid[-7:8, -7:8, -3:8].reshape(3, -1).T / 10
    offsets = positions[placed, None] - grid[np.linalg.norm(grid, axis=1) <= 0.7]
    lead_field = (offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3).reshape(len(offsets), -1)
    lead_field -= lead_field.mean(axis=0)
    gram = lead_field @ lead_field.T
    inverse = np.linalg.inv(gram + 1e-3 * np.mean(np.diag(gram)) * np.eye(len(gram)))
    centred = patterns[:, placed] - patterns[:, placed].mean(axis=1, keepdims=True)
    return np.log(np.linalg.norm(centred @ inverse @ lead_field, axis=1) + 1e-20)


def _odd_epochs(epochs: Array) -> Array:
    entropy = [[stats.entropy(np.histogram(epoch, bins=30)[0]) for epoch in source] for source in epochs]
    measures = np.array([entropy, stats.kurtosis(epochs, axis=2), stats.skew(epochs, axis=2)])
    scores = (measures - measures.mean(axis=1, keepdims=True)) / (measures.std(axis=1, keepdims=True) + 1e-20)
    return (np.abs(scores) > _ODD_EPOCH_Z).all(axis=0).mean(axis=1)
