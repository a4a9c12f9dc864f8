"""Numbers that sum up a power spectrum."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array

Band: TypeAlias = tuple[float, float]


def band_powers(psd: ArrayLike, freqs: ArrayLike, bands: Iterable[Band] | Mapping[str, Band]) -> Array:
    """The power in each band as (..., bands): the density summed over low <= f < high, times the bin width.

    Neighbouring bands therefore add up. A band that holds no bin is NaN.
    """
    psd, freqs = np.asarray(psd), np.asarray(freqs)
    if freqs.ndim != 1 or len(freqs) < 2 or psd.shape[-1:] != freqs.shape:
        raise ValueError(f"A spectrum of shape {psd.shape} needs one frequency for each of two or more bins.")
    edges = freqs.searchsorted(list(bands.values() if isinstance(bands, Mapping) else bands)).tolist()
    powers = np.empty((*psd.shape[:-1], len(edges)))
    for index, (first, last) in enumerate(edges):
        powers[..., index] = psd[..., first:last].sum(axis=-1) if first < last else np.nan
    powers *= freqs[1] - freqs[0]
    return powers
