"""Power over time and frequency. What lies beyond the ends of a series counts as its mean."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, as_series, check_positive, each_series, samples_in


def morlet_power(x: ArrayLike, sfreq: float, freqs: Sequence[float], n_cycles: float = 7.0) -> Array:
    """The power under Morlet wavelets as (..., freqs, samples). A sine of amplitude A gives A^2 / 2.

    A wavelet's envelope has an SD of n_cycles / (2 pi f) seconds; within 3 SD of an end, power reads low.
    """
    centres = np.array(freqs, float, ndmin=1)[:, np.newaxis]
    if not (centres.size and ((centres > 0) & (centres < check_positive("sfreq", sfreq) / 2)).all()):
        raise ValueError(f"freqs must lie between 0 and {sfreq / 2:g} Hz, not {centres[:, 0].tolist()}.")
    reach = morlet_reach(centres.min(), sfreq, check_positive("n_cycles", n_cycles))
    x = as_series(x, 2 * reach + 1, f"A Morlet wavelet at {centres.min():g} Hz")
    n = x.shape[-1]
    n_fft = 1 << (n + 2 * reach).bit_length()
    gains = np.exp(-0.5 * (n_cycles * (np.fft.fftfreq(n_fft, 1 / sfreq) / centres - 1)) ** 2)

    def power(row: Array) -> Array:
        return 2 * np.abs(np.fft.ifft(np.fft.fft(row - row.mean(), n_fft) * gains)[:, :n]) ** 2

    return each_series(power, x, (len(centres), n))


def morlet_reach(freq: float, sfreq: float, n_cycles: float) -> int:
    """The samples to each side that a wavelet draws on: three SD of its envelope."""
    return math.ceil(3 * n_cycles / (2 * math.pi * freq) * sfreq)


def choi_williams(
    x: ArrayLike, sfreq: float, sigma: float = 0.5, max_lag: float = 1.0
) -> tuple[Array, Array]:
    """The Choi-Williams distribution of the analytic signal, as freqs and a (..., freqs, samples) density.

    It is the Wigner-Ville distribution, with the ambiguity function weighted by exp(-(theta tau)^2 / sigma),
    theta in radians, to damp the cross terms. Lags fade out at `max_lag` seconds, which sets the resolution.
    Summed over frequency it gives the instantaneous power; single bins may be negative.
    """
    n_lags = samples_in("max_lag", max_lag, sfreq, 4) // 2  # A step each way makes a lag of two samples.
    x = as_series(x, 2 * n_lags, "The Choi-Williams distribution")
    n = x.shape[-1]
    kernel = _choi_williams_kernel(n, n_lags, check_positive("sigma", sigma))

    def density(row: Array) -> Array:
        shifted = sliding_window_view(np.pad(_analytic(row - row.mean()), n_lags), n)
        products = np.zeros(kernel.shape, complex)  # It is large, so it is transformed in place.
        np.multiply(shifted[n_lags:], shifted[n_lags::-1].conj(), out=products[:, :n])
        np.fft.fft(products, out=products)
        products *= kernel
        np.fft.ifft(products, out=products)
        return np.fft.hfft(products[:, :n], axis=0) / sfreq

    return np.arange(2 * n_lags) * sfreq / (4 * n_lags), each_series(density, x, (2 * n_lags, n))


@lru_cache(maxsize=2)
def _choi_williams_kernel(n: int, n_lags: int, sigma: float) -> Array:
    steps = np.arange(n_lags + 1)[:, np.newaxis]
    # The kernel smooths lag tau over time with an SD of tau * sqrt(2 / sigma). Pad so that this cannot wrap.
    padding = min(math.ceil(3 * 2 * n_lags * math.sqrt(2 / sigma)), 8 * n)
    theta = 2 * np.pi * np.fft.fftfreq(128 * math.ceil((n + padding) / 128))
    return np.exp(-((theta * 2 * steps) ** 2) / sigma) * np.cos(np.pi / 2 * steps / n_lags) ** 2


def _analytic(x: Array) -> np.ndarray:
    transform = np.fft.rfft(x)
    transform[1 : (len(x) + 1) // 2] *= 2
    return np.fft.ifft(transform, len(x))
