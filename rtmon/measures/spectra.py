"""Four estimates of the one-sided power spectral density. Each gives (freqs, density) with the mean removed.

They use numpy alone, because importing scipy.signal would add a second to every start.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, as_series, check_integer, check_positive, each_series, samples_in
from rtmon.measures.kernel import njit

_AR_BINS_PER_HZ = 16  # A model has no resolution of its own, and its peaks can be sharp.


def periodogram_psd(x: ArrayLike, sfreq: float) -> tuple[Array, Array]:
    """The periodogram under a Hann taper: the finest resolution, and the most scatter."""
    x = as_series(x, 4, "A periodogram")
    return mean_periodogram(x, check_positive("sfreq", sfreq), hann(x.shape[-1]))


def welch_psd(x: ArrayLike, sfreq: float, segment: float = 2.0) -> tuple[Array, Array]:
    """The mean periodogram of segments of `segment` seconds that overlap by half, under a Hann taper."""
    n = samples_in("segment", segment, sfreq, 4)
    return mean_periodogram(as_series(x, n, "Welch's spectrum"), sfreq, hann(n))


def blackman_tukey_psd(x: ArrayLike, sfreq: float, max_lag: float = 2.0) -> tuple[Array, Array]:
    """The transform of the autocovariance up to `max_lag` seconds, under Parzen's window: never negative."""
    n_lags = samples_in("max_lag", max_lag, sfreq, 2)
    x = as_series(x, n_lags, "The Blackman-Tukey spectrum")
    lag = np.arange(n_lags + 1) / n_lags
    parzen = np.where(lag <= 0.5, 1 - 6 * lag**2 * (1 - lag), 2 * (1 - lag) ** 3)
    scale = _one_sided(2 * n_lags) / sfreq

    def density(row: Array) -> Array:
        return scale * np.fft.hfft(_autocovariance(row, n_lags) * parzen)[: n_lags + 1]

    return np.fft.rfftfreq(2 * n_lags, 1 / sfreq), each_series(density, x, scale.shape)


def autoregressive_psd(x: ArrayLike, sfreq: float, order: int | None = None) -> tuple[Array, Array]:
    """The spectrum of an autoregressive model fitted by the Yule-Walker equations.

    Without an `order`, Akaike's criterion picks one that spans at most half a second and a quarter of `x`.
    """
    x = as_series(x, 8 if order is None else 2 * check_integer("order", order), "The autoregressive spectrum")
    n, n_fft = x.shape[-1], math.ceil(_AR_BINS_PER_HZ * check_positive("sfreq", sfreq))
    highest = order or min(math.ceil(sfreq / 2), n // 4)
    n_fft = max(n_fft, 2 * highest)
    scale = _one_sided(n_fft) / sfreq

    def density(row: Array) -> Array:
        models, errors = _levinson(_autocovariance(row, highest))
        chosen = order or np.argmin(n * np.log(errors) + 2 * np.arange(highest + 1))
        return scale * errors[chosen] * _gain(models[chosen], n_fft, errors[0] / errors[chosen])

    return np.fft.rfftfreq(n_fft, 1 / sfreq), each_series(density, x, scale.shape)


def mean_periodogram(x: Array, sfreq: float, taper: Array) -> tuple[Array, Array]:
    """Welch's method: (freqs, density) from segments as long as `taper` that overlap by half."""
    n, scale = len(taper), density_scale(taper, sfreq)

    def density(row: Array) -> Array:
        segments = sliding_window_view(row, n)[:: n - n // 2]
        transforms = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
        return scale * (np.abs(transforms) ** 2).mean(axis=0)

    return np.fft.rfftfreq(n, 1 / sfreq), each_series(density, x, scale.shape)


@lru_cache(maxsize=16)
def hann(n: int) -> Array:
    """The periodic Hann taper, as scipy uses for spectra."""
    return np.hanning(n + 1)[:-1]


def density_scale(taper: Array, sfreq: float) -> Array:
    """What turns each squared bin of a tapered segment's real FFT into a one-sided density."""
    return _one_sided(len(taper)) / (sfreq * (taper @ taper))


def _one_sided(n_fft: int) -> Array:
    """Every bin stands for its mirror image too, but for those at zero and the Nyquist frequency."""
    weights = np.ones(n_fft // 2 + 1)
    weights[1 : (n_fft + 1) // 2] = 2
    return weights


def _autocovariance(x: Array, n_lags: int) -> Array:
    """The biased estimate at lags 0 to `n_lags`, which keeps spectra positive and models stable."""
    n_fft = 1 << (len(x) + n_lags).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(x - x.mean(), n_fft)) ** 2)[: n_lags + 1] / len(x)


def _gain(model: Array, n_fft: int, true_mean: float) -> Array:
    """A model's mean power gain in each bin.

    A pure tone's peak is narrower than a bin, so the grid is refined until the gain has its `true_mean`.
    """
    for finer in (1, 5, 25, 125, 625):
        gain = np.abs(np.fft.fft(model, finer * n_fft)) ** -2
        if abs(gain.mean() / true_mean - 1) < 1e-3:
            break
    return np.roll(gain, finer // 2).reshape(n_fft, finer).mean(axis=1)[: n_fft // 2 + 1]


@njit(cache=True)
def _levinson(covariance: Array) -> tuple[Array, Array]:
    """For every order, the whitening filter and the variance that it leaves."""
    size = len(covariance)
    models, errors = np.zeros((size, size)), np.empty(size)
    models[:, 0], errors[0] = 1.0, covariance[0]
    for order in range(1, size):
        previous, reflection = models[order - 1], 0.0
        for lag in range(order):
            reflection -= previous[lag] * covariance[order - lag] / errors[order - 1]
        for lag in range(1, order + 1):
            models[order, lag] = previous[lag] + reflection * previous[order - lag]
        errors[order] = errors[order - 1] * (1 - reflection**2)
    return models, errors
