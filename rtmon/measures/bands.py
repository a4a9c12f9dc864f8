"""Numbers that sum up a power spectrum. A band holds the frequencies with low <= f < high."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Band, Values, as_series, each_series

BANDS = {"delta": (0.5, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 25.0)}


class Frequencies(NamedTuple):
    mean: Values
    median: Values
    peak: Values


class FatigueRatios(NamedTuple):
    theta_beta: Values
    alpha_beta: Values
    slow_beta: Values
    """(theta + alpha) / beta"""
    slow_fast: Values
    """(theta + alpha) / (alpha + beta)"""


def band_powers(
    psd: ArrayLike,
    freqs: ArrayLike,
    bands: Iterable[Band] | Mapping[str, Band] = BANDS,
    relative: bool = False,
) -> Array:
    """The power in each band as (..., bands); by default delta, theta, alpha and beta.

    It is the sum of the band's bins times their width, so neighbouring bands add up; NaN if it has no bin.
    `relative` divides by the power from the lowest edge of the bands to the highest.
    """
    psd, freqs = _as_spectrum(psd, freqs)
    edges = freqs.searchsorted(list(bands.values() if isinstance(bands, Mapping) else bands))
    powers = np.empty((*psd.shape[:-1], len(edges)))
    for index, (first, last) in enumerate(edges.tolist()):
        powers[..., index] = psd[..., first:last].sum(axis=-1) if first < last else np.nan
    if relative:
        return ratio(powers, psd[..., edges.min() : edges.max()].sum(axis=-1, keepdims=True))
    powers *= freqs[1] - freqs[0]
    return powers


def band_weights(freqs: Array, bands: Iterable[Band]) -> Array:
    """(bands, freqs), whose products with a density are its `band_powers`."""
    inside = np.array([(low <= freqs) & (freqs < high) for low, high in bands])
    return np.where(inside.any(axis=1, keepdims=True), inside * (freqs[1] - freqs[0]), np.nan)


def spectral_frequencies(psd: ArrayLike, freqs: ArrayLike, band: Band = (0.5, 25.0)) -> Frequencies:
    """Within `band`: the centre of mass of the power, the frequency that halves it, and the highest bin."""
    psd, freqs = _as_spectrum(psd, freqs)
    width, inside = freqs[1] - freqs[0], slice(*freqs.searchsorted(band))
    freqs = freqs[inside]
    if len(freqs) < 2:
        raise ValueError(f"The band from {band[0]:g} to {band[1]:g} Hz holds fewer than two bins.")

    def describe(padded: Array) -> Array:
        power, below = padded[1:], padded.cumsum()
        median = np.interp(below[-1] / 2, below, np.append(freqs - width / 2, freqs[-1] + width / 2))
        return np.array([power @ freqs / below[-1], median, freqs[power.argmax()]])

    # The zero in front starts the running sum, and lets a flat spectrum through unless it is empty.
    padded = as_series(np.insert(psd[..., inside], 0, 0.0, axis=-1), 3, "A spectrum")
    return Frequencies(*np.moveaxis(each_series(describe, padded, (3,)), -1, 0))


def fatigue_ratios(psd: ArrayLike, freqs: ArrayLike) -> FatigueRatios:
    """The four usual ratios of slow to fast power. Each is expected to rise with fatigue."""
    _, theta, alpha, beta = np.moveaxis(band_powers(psd, freqs), -1, 0)
    slow = theta + alpha
    return FatigueRatios(ratio(theta, beta), ratio(alpha, beta), ratio(slow, beta), ratio(slow, alpha + beta))


def alpha_front_back(front_psd: ArrayLike, back_psd: ArrayLike, freqs: ArrayLike) -> float:
    """Mean alpha power of the spectra from the front of the head over that of those from the back.

    It rises as sleep approaches and alpha moves forward (Seoni 2018, section 3.1.4).
    """
    front, back = (band_powers(psd, freqs, [BANDS["alpha"]]).mean() for psd in (front_psd, back_psd))
    return ratio(front, back)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Values:
    """NaN, without a warning, where there is no power to divide by."""
    return np.divide(numerator, np.where(np.greater(denominator, 0), denominator, np.nan))


def _as_spectrum(psd: ArrayLike, freqs: ArrayLike) -> tuple[Array, Array]:
    density, bins = np.asarray(psd, np.float64), np.asarray(freqs, np.float64)
    if bins.ndim != 1 or len(bins) < 2 or density.shape[-1:] != bins.shape:
        raise ValueError(
            f"A spectrum of shape {density.shape} needs a frequency for each of two or more bins."
        )
    return density, bins
