"""Estimates of the one-sided power spectral density."""

from functools import lru_cache

import numpy as np

from rtmon.measures._series import Array


@lru_cache(maxsize=16)
def hann(n: int) -> Array:
    """The periodic Hann taper, as scipy uses for spectra."""
    return np.hanning(n + 1)[:-1]


def density_scale(taper: Array, sfreq: float) -> Array:
    """What turns each squared bin of a tapered segment's real FFT into a one-sided density."""
    scale = np.full(len(taper) // 2 + 1, 1 / (sfreq * (taper @ taper)))
    scale[1 : (len(taper) + 1) // 2] *= 2
    return scale
