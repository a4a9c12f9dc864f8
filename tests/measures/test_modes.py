import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from rtmon.measures import emd, hypnagogic_index, imf_entropy, iterative_filtering, permutation_entropy
from rtmon.measures.emd import _nonuniform_mask
from rtmon_simulators.synthetic import SyntheticEeg

METHODS = ["uniform", "nonuniform", "spline"]


def moving_average(x, half):
    weights = (half + 1 - np.abs(np.arange(-half, half + 1))) / (half + 1) ** 2
    return np.convolve(np.pad(x, half, "reflect"), weights, "valid")


def plain_iterative_filtering(x, n_imfs, stop):
    imfs = np.zeros((n_imfs, len(x)))
    for imf in imfs:
        steps = np.sign(np.diff(x))
        n_extrema = np.count_nonzero(np.diff(steps[steps != 0]))
        if n_extrema < 3:
            break
        imf[:], removed = x, np.inf
        while removed >= stop:
            average = moving_average(imf, 2 * len(x) // n_extrema)
            removed = average @ average / (imf @ imf)
            imf -= average
        x = x - imf
    return imfs


@given(st.integers(0, 999), st.integers(8, 1500), st.sampled_from([0.001, 0.01, 0.2]))
def test_iterative_filtering_equals_plain_convolution(seed, n_samples, stop):
    x = np.random.default_rng(seed).normal(size=n_samples).cumsum()
    assert_allclose(iterative_filtering(x, 3, stop), plain_iterative_filtering(x, 3, stop), atol=1e-9)


def test_iterative_filtering_of_eeg_with_plateaus(eeg):
    expected = [plain_iterative_filtering(row, 6, 0.01) for row in eeg[:, :1600]]
    assert_allclose(iterative_filtering(eeg[:, :1600]), expected, atol=1e-8)


def test_the_nonuniform_mask_is_the_uniform_one_where_extrema_are_even():
    x = np.random.default_rng(0).normal(size=400)
    local_mean = _nonuniform_mask(np.cos(2 * np.pi * np.arange(400) / 20))
    assert_allclose(local_mean(x), moving_average(x, 20), atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_the_first_mode_is_the_faster_of_two_tones(method):
    t = np.arange(2000) / 200
    fast, slow = np.sin(2 * np.pi * 20 * t + 0.1), 2 * np.sin(2 * np.pi * t)
    assert_allclose(emd(fast + slow, 1, 0.001, method)[0, 400:-400], fast[400:-400], atol=0.05)


def test_only_the_adaptive_methods_follow_a_chirp():
    t = np.arange(4000) / 200
    chirp = signal.chirp(t, 2, 20, 25)
    x = chirp + 0.5 * np.sin(2 * np.pi * 0.2 * t)
    errors = {method: np.std((emd(x, 1, method=method)[0] - chirp)[200:-200]) for method in METHODS}
    assert max(errors["nonuniform"], errors["spline"]) < 0.06 < errors["uniform"] / 4


@pytest.mark.parametrize("method", METHODS)
def test_modes_of_eeg_get_slower_and_stay_bounded(eeg, method):
    x = eeg[1, :3200]
    imfs = emd(x, 5, method=method)
    assert (np.diff(np.count_nonzero(np.diff(imfs > 0), axis=1)) < 0).all()
    assert np.abs(imfs).max() < np.ptp(x)
    assert_array_equal(imf_entropy(x, 5, method=method, entropy="permutation"), permutation_entropy(imfs))


@pytest.mark.parametrize("method", METHODS)
def test_a_trend_has_no_modes_and_a_bad_sample_spoils_them_all(method):
    x = np.array([np.arange(50.0), np.ones(50), np.r_[np.nan, np.sin(np.arange(49))]])
    imfs = emd(x, 2, method=method)
    assert not imfs[:2].any()
    assert np.isnan(imfs[2]).all()


@pytest.mark.parametrize("source", ["synthetic", "real"])
@pytest.mark.parametrize(("eyes", "share_h1"), [("open", 0), ("closed", 1)])
def test_closing_the_eyes_turns_o1_from_h0_to_h1(request, source, eyes, share_h1):
    if source == "synthetic":
        x = SyntheticEeg([("eyes open" if eyes == "open" else "alpha", 60)], 160, ["O1"]).load()[0]
    else:
        path = request.getfixturevalue("data") / "eyes_open_closed" / f"S001_{eyes}.edf"
        x = edfio.read_edf(path).get_signal("O1..").data
    sos = signal.butter(4, (0.3, 35), "bandpass", fs=200, output="sos")
    epochs = signal.sosfilt(sos, signal.resample_poly(x, 5, 4))[:12_000].reshape(12, 1000)
    index = hypnagogic_index(epochs, 200)
    assert np.mean(index <= 1) == share_h1
    assert_allclose(hypnagogic_index(3 * epochs + 1e4, 200), index, rtol=1e-6)
