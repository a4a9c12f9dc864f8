"""Seoni's (2018, equation 35) test for the alpha-dominated state that leads into sleep."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._series import Array, Values, as_series, check_positive
from rtmon.measures.bands import band_weights
from rtmon.measures.iterative_filtering import extract_mode
from rtmon.measures.kernel import hop_kernel

ALPHA, BETA = (7.0, 14.0), (14.0, 40.0)  # In hertz: the rule's own bands, wider than the usual ones.


def hypnagogic_index(x: ArrayLike, sfreq: float, stop: float = 0.01) -> Values:
    """[beta / alpha of the first mode] / [2 alpha / beta of the signal]: above 1 is H0 (vigilant), else H1.

    The rule was made for 5 or 10 s at 200 Hz, filtered to 0.3-35 Hz. It only divides wakefulness:
    sleep falls on both sides.
    """
    if check_positive("sfreq", sfreq) <= 2 * BETA[0]:
        raise ValueError(f"The hypnagogic index needs the beta band, which {sfreq:g} Hz cannot hold.")
    x = as_series(x, round(sfreq), "The hypnagogic index")
    n = x.shape[-1]
    indices = window_indices(x.ravel(), range(0, x.size, n), n, sfreq, check_positive("stop", stop))
    return np.reshape(indices, x.shape[:-1])[()]


def window_indices(x: Array, starts: Sequence[int], n: int, sfreq: float, stop: float) -> list[float]:
    """The index of each window of `n` samples that starts at one of these places in the series `x`."""
    if not starts:
        return []
    pairs = np.empty((len(starts), 2, n))
    _with_first_modes(x, np.array(starts, np.int64), _tukey(n), stop, np.empty(3 * n), pairs)
    weights = _weights(n, sfreq)
    with np.errstate(invalid="ignore", over="ignore"):
        parts = np.fft.rfft(pairs).view(np.float64)[..., np.newaxis, : weights.shape[1]]
        powers = np.vecdot(np.square(parts), weights).tolist()
    return [
        beta * mode_beta / (2 * alpha * mode_alpha) if alpha * mode_alpha > 0 else math.nan
        for (alpha, beta), (mode_alpha, mode_beta) in powers
    ]


@hop_kernel(fastmath={"reassoc", "contract"})
def _with_first_modes(
    x: Array, starts: NDArray[np.int64], taper: Array, stop: float, padded: Array, pairs: Array
) -> None:
    """Fill each pair with a window and its first mode, both tapered."""
    n = len(taper)
    for index in range(len(starts)):
        given, window, mode = x[starts[index] :], pairs[index, 0], pairs[index, 1]
        total = 0.0
        for t in range(n):
            total += given[t]
        mean = total / n
        for t in range(n):
            window[t] = given[t] - mean  # An offset would count as energy and end the sifting at once.
        has_mode = extract_mode(window, stop, mode, padded)
        for t in range(n):
            window[t] *= taper[t]
            mode[t] = mode[t] * taper[t] if has_mode else 0.0


@lru_cache(maxsize=4)
def _weights(n: int, sfreq: float) -> Array:
    """For alpha and beta, of the real and imaginary part of each bin up to the end of beta."""
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    return band_weights(freqs[freqs < BETA[1]], (ALPHA, BETA)).repeat(2, axis=1)


@lru_cache(maxsize=4)
def _tukey(n: int) -> Array:
    """A Tukey taper that fades a tenth at each end. A Hann taper would leave only the middle to decide."""
    to_edge = np.minimum(np.arange(n), np.arange(n)[::-1]) / (0.1 * (n - 1))
    return np.sin(np.pi / 2 * to_edge.clip(max=1)) ** 2
