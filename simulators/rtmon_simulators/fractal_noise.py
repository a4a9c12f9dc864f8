"""Noise with known scaling exponents, the truth that fractal measures are checked against."""

import numpy as np

from rtmon.stream import Array

Seed = int | np.random.Generator | None


def fractional_gaussian_noise(n_samples: int, hurst: float, seed: Seed = None) -> Array:
    """Stationary noise of unit variance with beta = 2 * hurst - 1 and a DFA exponent of `hurst`.

    Exact: white noise shaped by the spectrum of the covariance wrapped round a circle (Davies and Harte).
    """
    if not 0 < hurst < 1:
        raise ValueError(f"hurst must lie between 0 and 1, not {hurst}.")
    powers = np.abs(np.arange(-1.0, _length(n_samples) + 2)) ** (2 * hurst)
    spectrum = np.fft.hfft(np.diff(powers, 2) / 2)[: n_samples + 1]
    return _shaped(np.sqrt(spectrum.clip(0)), seed)


def fractional_brownian_motion(n_samples: int, hurst: float, seed: Seed = None) -> Array:
    """The running sum of fractional Gaussian noise: beta = 2 * hurst + 1, and a DFA exponent of hurst + 1."""
    return fractional_gaussian_noise(n_samples, hurst, seed).cumsum()


def power_law_noise(n_samples: int, beta: float, seed: Seed = None) -> Array:
    """Gaussian noise whose spectrum is 1/f^beta, scaled to zero mean and unit variance."""
    gain = np.append(0.0, np.arange(1.0, _length(n_samples) + 1) ** (-beta / 2))
    noise = _shaped(gain, seed)
    return (noise - noise.mean()) / noise.std()


def _length(n_samples: int) -> int:
    if n_samples < 2:
        raise ValueError(f"n_samples must be at least 2, not {n_samples}.")
    return n_samples


def _shaped(gain: Array, seed: Seed) -> Array:
    """Half of a circle of filtered white noise, so that its end does not lead back to its start."""
    n_samples = len(gain) - 1
    white = np.random.default_rng(seed).standard_normal(2 * n_samples)
    return np.fft.irfft(np.fft.rfft(white) * gain)[:n_samples]
