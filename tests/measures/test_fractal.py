import numpy as np
import pytest
from numpy.testing import assert_allclose

from rtmon.measures import dfa, envelope_dfa, higuchi_fd, hurst_exponent, power_law_exponent
from rtmon_simulators.fractal_noise import (
    fractional_brownian_motion,
    fractional_gaussian_noise,
    power_law_noise,
)


def realisations(generator, parameter, n_samples=30_720, count=8):
    return np.array([generator(n_samples, parameter, seed) for seed in range(count)])


@pytest.mark.parametrize("n_samples", [997, 2560])
def test_eeg_agrees_with_antropy(eeg, antropy, n_samples):
    x = eeg[:, :n_samples]
    assert_allclose(higuchi_fd(x), [antropy.higuchi_fd(row) for row in x], atol=1e-9, rtol=0)
    assert_allclose(dfa(x), [antropy.detrended_fluctuation(row) for row in x], atol=1e-9, rtol=0)


def test_hurst_is_the_slope_of_the_mean_rescaled_range(eeg):
    x, sizes, ranges = eeg[0, :1000], [50, 60, 72, 86], []
    for size in sizes:
        boxes = x[: len(x) // size * size].reshape(-1, size)
        walks = (boxes - boxes.mean(axis=1, keepdims=True)).cumsum(axis=1)
        ranges.append(np.mean(np.ptp(walks, axis=1) / boxes.std(axis=1)))
    assert hurst_exponent(x, 50, 100) == pytest.approx(
        np.polyfit(np.log(sizes), np.log(ranges), 1)[0], abs=1e-9
    )


@pytest.mark.parametrize("hurst", [0.25, 0.5, 0.75])
def test_known_exponents_are_recovered(hurst):
    noise, motion = (
        realisations(kind, hurst) for kind in (fractional_gaussian_noise, fractional_brownian_motion)
    )
    assert dfa(noise, 16).mean() == pytest.approx(hurst, abs=0.03)
    assert dfa(motion, 16).mean() == pytest.approx(hurst + 1, abs=0.03)
    assert power_law_exponent(noise, 512).mean() == pytest.approx(2 * hurst - 1, abs=0.06)
    assert power_law_exponent(motion, 512).mean() == pytest.approx(2 * hurst + 1, abs=0.06)
    assert higuchi_fd(motion).mean() == pytest.approx(2 - hurst, abs=0.02)
    assert hurst_exponent(noise).mean() == pytest.approx(hurst, abs=0.09)  # The method leans towards 0.7.


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.8])
def test_fractional_noise_has_the_covariance_that_defines_it(hurst):
    noise = realisations(fractional_gaussian_noise, hurst, n_samples=64, count=2000)
    lags = np.arange(5)
    expected = (np.abs(lags - 1) ** (2 * hurst) - 2 * lags ** (2 * hurst) + (lags + 1) ** (2 * hurst)) / 2
    assert_allclose([np.mean(noise[:, lag:] * noise[:, : 64 - lag]) for lag in lags], expected, atol=0.03)


@pytest.mark.parametrize("generator", [fractional_gaussian_noise, fractional_brownian_motion])
def test_generators_refuse_what_does_not_exist(generator):
    with pytest.raises(ValueError, match="hurst"):
        generator(100, 1.0)
    with pytest.raises(ValueError, match="n_samples"):
        generator(0, 0.5)


def test_removing_a_rhythm_restores_the_slope_of_the_background():
    background = realisations(power_law_noise, 1.0)
    freqs = np.fft.rfftfreq(background.shape[1], 1 / 512)
    x = np.fft.irfft(np.fft.rfft(background) * (1 + 6 * np.exp(-(((freqs - 20) / 2) ** 2))))
    assert power_law_exponent(x, 512).mean() == pytest.approx(1.0, abs=0.05)
    assert power_law_exponent(x, 512, remove_peaks=False).mean() < 0.8


def test_envelope_dfa_sees_the_correlations_of_a_rhythms_amplitude():
    carrier = np.sin(2 * np.pi * 10 * np.arange(30_720) / 100)
    for hurst in (0.5, 0.9):
        x = (8 + realisations(fractional_gaussian_noise, hurst)) * carrier
        assert envelope_dfa(x, 100, (7, 13), shortest=2).mean() == pytest.approx(hurst, abs=0.06)
