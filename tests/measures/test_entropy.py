import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from rtmon.measures import (
    SlidingApEn,
    approximate_entropy,
    max_approximate_entropy,
    multiscale_entropy,
    permutation_entropy,
    sample_entropy,
)
from rtmon_simulators.fractal_noise import power_law_noise
from support import chunk_sizes, chunked


def matches(x, length, r):
    templates = sliding_window_view(x, length)
    return np.abs(templates[:, None] - templates).max(axis=2) <= r


def plain_apen(x, m, r):
    short, long = (np.log(matches(x, length, r).mean(axis=1)).mean() for length in (m, m + 1))
    return short - long


def plain_sampen(x, m, r):
    short, long = matches(x[:-1], m, r).sum() - (len(x) - m), matches(x, m + 1, r).sum() - (len(x) - m)
    return math.log(short / long) if long else math.nan


def noise(seed, shape, quantum):
    """With a quantum of 0.1, many distances are a rounding error away from an r of 0.3."""
    x = np.random.default_rng(seed).normal(size=shape)
    return np.round(x / quantum) * quantum if quantum else x


seeds, quanta, lengths = st.integers(0, 999), st.sampled_from([0, 0.1, 1.0]), st.integers(1, 4)


@settings(max_examples=60)
@given(seeds, quanta, lengths, st.integers(8, 600), st.sampled_from([0.01, 0.3, 1.0, 50.0]))
def test_counts_equal_those_of_comparing_every_pair(seed, quantum, m, n, r):
    x = noise(seed, n, quantum)
    assert_allclose(approximate_entropy(x, m, r), plain_apen(x, m, r), rtol=0, atol=1e-12)
    assert_allclose(sample_entropy(x, m, r), plain_sampen(x, m, r), rtol=0, atol=1e-12)


@settings(max_examples=60)
@given(
    seeds,
    quanta,
    lengths,
    st.sampled_from([6, 64, 150, 700]),
    st.sampled_from([None, 0.3, 1.0, 50.0]),
    st.data(),
)
def test_every_update_is_the_apen_of_the_window(seed, quantum, m, window, r, drawn):
    x = noise(seed, (2, window + 300), quantum)
    sizes = drawn.draw(st.lists(st.integers(1, 90), min_size=1, max_size=5))
    sliding, end = SlidingApEn(2, window, m, r), 0
    for block in chunked(x, sizes):
        values, end = sliding.update(block), end + block.shape[1]
        if end < window:
            assert np.isnan(values).all()
        elif np.ptp(last := x[:, end - window : end], axis=1).all():
            assert_allclose(values, approximate_entropy(last, m, r), rtol=0, atol=1e-12)


@given(seeds, quanta, chunk_sizes, st.sampled_from([None, 0.3]))
def test_chunking_does_not_change_a_bit(seed, quantum, sizes, r):
    x = noise(seed, (2, 3000), quantum)
    x[0, 500] = np.nan
    sliding = SlidingApEn(2, 1100, r=r)
    last = [sliding.update(block) for block in chunked(x, sizes)][-1]
    assert_array_equal(last, SlidingApEn(2, 1100, r=r).update(x))
    assert np.isfinite(last).all()


@pytest.mark.parametrize("r", [None, 0.3])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_sample_blanks_its_channel_for_exactly_one_window(r, bad):
    x = noise(0, (2, 200), 0)
    x[0, 100] = bad
    sliding = SlidingApEn(2, 50, r=r)
    values = np.array([sliding.update(x[:, [t]]) for t in range(200)])
    assert_array_equal(np.flatnonzero(np.isnan(values[:, 0])), np.r_[:49, 100:150])
    assert np.isfinite(values[49:, 1]).all()
    assert_allclose(values[-1], approximate_entropy(x[:, -50:], r=r), atol=1e-12)


@pytest.mark.parametrize("r", [None, 0.3])
def test_reset_forgets_and_an_empty_block_changes_nothing(r):
    x, sliding = noise(0, (1, 100), 0), SlidingApEn(1, 100, r=r)
    first = sliding.update(x)
    assert sliding.update(x[:, :0]) == first
    sliding.reset()
    assert np.isnan(sliding.update(x[:, :99]))
    assert sliding.update(x[:, 99:]) == first


def test_samples_that_differ_only_in_their_last_bits_are_told_apart():
    x = np.append(0.0, 1 + np.random.default_rng(0).integers(0, 50, 300) * 2.0**-52)
    assert approximate_entropy(x, r=2.0**-50) == pytest.approx(plain_apen(x, 2, 2.0**-50), abs=1e-12)


def test_a_flat_window_has_no_tolerance_of_its_own():
    assert np.isnan(SlidingApEn(1, 50).update(np.full(50, 0.1)))
    assert SlidingApEn(1, 50, r=1).update(np.full(50, 0.1)) == pytest.approx(0, abs=1e-12)


def test_a_block_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match=r"2 channels.*\(64, 2\)"):
        SlidingApEn(2, 100).update(np.zeros((64, 2)))


@pytest.mark.parametrize("r", [None, 15.0])
def test_sliding_apen_equals_antropy_after_a_million_samples(eeg, antropy, r):
    x, sliding = np.resize(eeg, 1_000_000), SlidingApEn(1, 1024, r=r)
    for first in range(0, len(x), 64):
        value = sliding.update(x[first : first + 64])
    assert value[0] == pytest.approx(antropy.app_entropy(x[-1024:], tolerance=r), abs=1e-9)


@pytest.mark.parametrize("m", [2, 3])
def test_eeg_agrees_with_antropy(eeg, antropy, m):
    x = eeg[:, :2560]
    assert_allclose(approximate_entropy(x, m), [antropy.app_entropy(row, m) for row in x], atol=1e-9, rtol=0)
    assert_allclose(sample_entropy(x, m), [antropy.sample_entropy(row, m) for row in x], atol=1e-9, rtol=0)
    expected = [antropy.perm_entropy(row, m + 2, m, normalize=True) for row in x]
    assert_allclose(permutation_entropy(x, m + 2, m), expected, atol=1e-9, rtol=0)


@given(seeds, quanta, st.integers(2, 6), st.integers(1, 3))
def test_permutation_entropy_counts_stable_sorts(seed, quantum, order, delay):
    x = noise(seed, 300, quantum)
    patterns = sliding_window_view(x, (order - 1) * delay + 1)[:, ::delay].argsort(kind="stable")
    shares = np.array(list(Counter(map(tuple, patterns)).values())) / len(patterns)
    expected = -shares @ np.log(shares) / math.log(math.factorial(order))
    assert permutation_entropy(x, order, delay) == pytest.approx(expected, abs=1e-12)


def test_multiscale_entropy_keeps_the_tolerance_of_the_original(eeg):
    x = eeg[0, :600]
    expected = [plain_sampen(x.reshape(-1, scale).mean(axis=1), 2, 0.15 * x.std()) for scale in range(1, 6)]
    assert_allclose(multiscale_entropy(x, 5), expected, atol=1e-12)


def test_white_noise_falls_below_pink_noise_after_the_third_scale():
    white, pink = (multiscale_entropy(power_law_noise(20_000, beta, seed=0), 8) for beta in (0, 1))
    assert (white > pink)[:3].all()
    assert (white < pink)[5:].all()


def test_the_highest_apen_is_near_that_of_a_fine_search(eeg):
    x, shares = eeg[1, :1000], np.arange(1, 101) / 100
    curve = [approximate_entropy(x, r_sd=share) for share in shares]
    assert max_approximate_entropy(x, r_sd=shares) == (max(curve), shares[np.argmax(curve)])
    assert max_approximate_entropy(x).entropy == pytest.approx(max(curve), rel=0.01)
