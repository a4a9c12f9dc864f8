import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal, stats

from rtmon import measures
from support import chunk_sizes, chunked

SPECTRA = [
    measures.periodogram_psd,
    measures.welch_psd,
    measures.blackman_tukey_psd,
    measures.autoregressive_psd,
]


def tone(freq, amplitude=1.0, seconds=8, sfreq=128):
    return amplitude * np.sin(2 * np.pi * freq * np.arange(seconds * sfreq) / sfreq)


@given(chunk_sizes, st.integers(8, 200), st.integers(1, 250), st.integers(1, 5))
def test_sliding_welch_is_scipys_over_the_last_segments(sizes, segment, step, n_segments):
    x = np.random.default_rng(0).normal(5, 1, (2, 1500))
    sliding, whole = (measures.SlidingWelch(2, 100, segment, step, n_segments) for _ in range(2))
    psd = [sliding.update(block) for block in chunked(x, sizes)][-1]
    starts = np.arange(0, 1500 - segment + 1, step)[-n_segments:]
    freqs, each = signal.welch(np.stack([x[:, t : t + segment] for t in starts]), 100, nperseg=segment)
    assert_allclose(sliding.freqs, freqs)
    assert_allclose(psd, each.mean(axis=0), rtol=1e-9)
    assert_array_equal(psd, whole.update(x))


@given(chunk_sizes, st.integers(8, 200), st.integers(1, 250), st.integers(1, 5))
def test_sliding_band_powers_are_those_of_the_sliding_density(sizes, segment, step, n_segments):
    x = np.random.default_rng(0).normal(5, 1, (2, 1500))
    bands = [(0.5, 4), (3, 13), (10.01, 10.02), (25, 51)]  # One overlaps, one is empty, one has the last bin.
    shape = 2, 100, segment, step, n_segments
    density, sliding, whole = (measures.SlidingWelch(*shape, bands=each) for each in (None, bands, bands))
    blocks = chunked(x, sizes)
    powers = [sliding.update(block) for block in blocks]
    assert_allclose(powers[-1], measures.band_powers(density.update(x), density.freqs, bands), rtol=1e-9)
    assert_array_equal(powers, whole.update_many(x, np.cumsum([block.shape[1] for block in blocks])))


@given(chunk_sizes, st.sampled_from([1, 40, 400]))
def test_a_sliding_spectrum_is_the_same_however_many_segments_are_transformed_together(sizes, n_channels):
    x = np.random.default_rng(0).normal(size=(n_channels, 1500))
    sliding, whole = (measures.SlidingWelch(n_channels, 100, 200, 25, 3, bands=[(8, 13)]) for _ in range(2))
    blocks = chunked(x, sizes)
    stops = np.cumsum([block.shape[1] for block in blocks])
    assert_array_equal([sliding.update(block) for block in blocks], whole.update_many(x, stops))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_sliding_welch_is_nan_until_full_and_while_it_holds_a_bad_sample(bad):
    x = np.random.default_rng(0).normal(size=(2, 200))
    x[0, 105] = bad
    sliding = measures.SlidingWelch(2, 100, segment=20, step=10, n_segments=3)
    blank = np.array([np.isnan(sliding.update(block)).all(axis=1) for block in chunked(x, [10])])
    assert np.flatnonzero(blank[:, 0]).tolist() == [0, 1, 2, 10, 11, 12, 13]
    assert np.flatnonzero(blank[:, 1]).tolist() == [0, 1, 2]
    sliding.reset()
    assert np.isnan(sliding.update(x[:, :39])).all()


@pytest.mark.parametrize("sfreq", [160, 160.5])  # Segments of an even and an odd length.
def test_welch_and_the_periodogram_are_scipys(eeg, sfreq):
    x = eeg[:, : round(10 * sfreq)]
    for ours, theirs in [
        (measures.welch_psd(x, sfreq), signal.welch(x, sfreq, nperseg=round(2 * sfreq))),
        (measures.periodogram_psd(x, sfreq), signal.periodogram(x, sfreq, "hann")),
    ]:
        assert_allclose(ours[0], theirs[0])
        assert_allclose(ours[1], theirs[1], rtol=1e-9)


def test_band_powers_of_a_sliding_spectrum_are_scipys(eeg):
    sliding = measures.SlidingWelch(3, 160, segment=320, step=40, n_segments=9)
    psd = [sliding.update(block) for block in chunked(eeg, [40])][-1]
    freqs, expected = signal.welch(eeg[:, -640:], 160, nperseg=320, noverlap=280)
    assert_allclose(psd, expected, rtol=1e-9)
    alpha = expected[:, (freqs >= 8) & (freqs < 13)].sum(axis=1) * 0.5
    assert_allclose(measures.band_powers(psd, sliding.freqs)[:, 2], alpha, rtol=1e-9)


def test_blackman_tukey_is_the_cosine_sum_of_the_weighted_covariance(eeg):
    x = eeg[0, :800] - eeg[0, :800].mean()
    lags = np.arange(-160, 160)
    weighted = np.correlate(x, x, "full")[799 + lags] / 800 * signal.get_window("parzen", 320)
    freqs, psd = measures.blackman_tukey_psd(x, 160, max_lag=1)
    expected = 2 / 160 * np.cos(2 * np.pi * np.outer(freqs, lags) / 160) @ weighted
    # scipy's Parzen window is half a sample wider at each end.
    assert_allclose(psd[1:-1], expected[1:-1], rtol=0.01)


def test_the_autoregressive_spectrum_solves_yule_and_walkers_equations(eeg):
    x = eeg[0, :800] - eeg[0, :800].mean()
    covariance = np.correlate(x, x, "full")[799:816] / 800
    model = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    freqs, psd = measures.autoregressive_psd(x, 160, order=16)
    response = signal.freqz(1, np.r_[1, -model], freqs, fs=160)[1]
    expected = 2 / 160 * (covariance[0] - model @ covariance[1:]) * np.abs(response) ** 2
    assert_allclose(psd[1:-1], expected[1:-1], rtol=1e-9)


def test_the_chosen_order_recovers_the_spectrum_of_a_known_process():
    model = np.convolve([1, -1.6, 0.9], [1, 0.5, 0.8])
    freqs, psd = measures.autoregressive_psd(
        signal.lfilter([1], model, np.random.default_rng(0).normal(size=8000)), 100
    )
    assert_allclose(
        psd[1:-1], 2 / 100 * np.abs(signal.freqz(1, model, freqs[1:-1], fs=100)[1]) ** 2, rtol=0.2
    )


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_every_spectrum_puts_the_power_where_it_is(spectrum):
    x = tone(6, 2) + tone(10.5, 4) + np.random.default_rng(0).normal(0, 0.3, 1024)
    freqs, psd = spectrum(x, 128)
    assert_allclose(measures.band_powers(psd, freqs), [0, 2, 8, 0], atol=0.25)
    assert_allclose(measures.band_powers(psd, freqs, relative=True), [0, 0.2, 0.8, 0], atol=0.02)
    assert_allclose(measures.spectral_frequencies(psd, freqs), [9.6, 10.45, 10.5], atol=0.15)


def test_summaries_of_a_flat_spectrum():
    freqs, psd = np.arange(0, 50, 0.5), np.ones(100)
    assert_array_equal(measures.band_powers(psd, freqs, [(4, 8), (8, 13), (60, 70)]), [4, 5, np.nan])
    assert measures.fatigue_ratios(psd, freqs) == (4 / 12, 5 / 12, 9 / 12, 9 / 17)
    assert measures.spectral_frequencies(psd, freqs, (10, 20.5))[:2] == (15, 15)
    assert measures.alpha_front_back([psd, 3 * psd], 4 * psd, freqs) == 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0.0, np.nan])
def test_summaries_of_an_empty_spectrum_are_nan(level):
    freqs, psd = np.arange(0, 50, 0.5), np.full(100, level)
    assert np.isnan(measures.fatigue_ratios(psd, freqs)).all()
    assert np.isnan(measures.spectral_frequencies(psd, freqs)).all()
    assert np.isnan(measures.band_powers(psd, freqs, relative=True)).all()
    assert np.isnan(measures.alpha_front_back(psd, psd, freqs))


def test_moments_are_scipys(eeg):
    expected = eeg.var(axis=1), stats.skew(eeg, axis=1), stats.kurtosis(eeg, axis=1)
    assert_allclose(measures.moments(eeg), expected, rtol=1e-9)


def test_morlet_power_is_a_convolution_with_the_wavelet(eeg):
    x, t = eeg[0, :1600] - eeg[0, :1600].mean(), np.arange(-400, 401) / 160
    for freq, power in zip((4, 10), measures.morlet_power(x, 160, (4, 10)), strict=True):
        envelope = np.exp(-0.5 * (2 * np.pi * freq * t / 7) ** 2)
        wavelet = envelope / envelope.sum() * np.exp(2j * np.pi * freq * t)
        assert_allclose(power, 2 * np.abs(np.convolve(x, wavelet, "same")) ** 2, rtol=1e-6)
    assert measures.morlet_power(tone(10, 4), 128, [10])[0, 512] == pytest.approx(8)


def test_choi_williams_is_its_double_sum_over_time_and_lag(eeg):
    x, time, half = eeg[0, :256] - eeg[0, :256].mean(), 128, 16
    z, offsets = np.pad(signal.hilbert(x), 400), np.arange(-380, 381)
    freqs, density = measures.choi_williams(x, 128, sigma=0.5, max_lag=2 * half / 128)
    expected = np.full(len(freqs), abs(z[400 + time]) ** 2)
    for step in range(1, half):
        smoothing = np.exp(-0.5 * offsets**2 / (4 * (2 * step) ** 2))
        product = smoothing @ (z[400 + time + offsets + step] * z[400 + time + offsets - step].conj())
        weight = np.cos(np.pi / 2 * step / half) ** 2 / smoothing.sum()
        expected += 2 * weight * (product * np.exp(-2j * np.pi * freqs * 2 * step / 128)).real
    assert_allclose(density[:, time], expected / 128, atol=1e-6 * expected.max())


def test_choi_williams_keeps_the_power_and_damps_the_cross_term():
    x = tone(6, 2, seconds=4) + tone(22, 2, seconds=4)
    freqs, density = measures.choi_williams(x, 128)
    assert_allclose(density.sum(axis=0) * freqs[1], np.abs(signal.hilbert(x)) ** 2 / 2, atol=1e-9)
    between = np.abs(density[freqs == 14, 128:384]).max()
    assert between < 0.05 * density[freqs == 6, 256]
    assert np.abs(measures.choi_williams(x, 128, sigma=1e9)[1][freqs == 14, 128:384]).max() > 20 * between
