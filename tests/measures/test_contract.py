"""What every measure of a series promises."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rtmon import measures

MEASURES = {
    "approximate_entropy": measures.approximate_entropy,
    "autoregressive_psd": lambda x: measures.autoregressive_psd(x, 100)[1],
    "blackman_tukey_psd": lambda x: measures.blackman_tukey_psd(x, 100)[1],
    "choi_williams": lambda x: measures.choi_williams(x, 100)[1],
    "dfa": measures.dfa,
    "envelope_dfa": lambda x: measures.envelope_dfa(x, 100, (8, 13), shortest=0.2),
    "higuchi_fd": measures.higuchi_fd,
    "hurst_exponent": measures.hurst_exponent,
    "hypnagogic_index": lambda x: measures.hypnagogic_index(x, 100),
    "imf_entropy": lambda x: measures.imf_entropy(x, 3),
    "max_approximate_entropy": lambda x: measures.max_approximate_entropy(x).entropy,
    "moments": lambda x: measures.moments(x).kurtosis,
    "morlet_power": lambda x: measures.morlet_power(x, 100, [10]),
    "multiscale_entropy": lambda x: measures.multiscale_entropy(x, 2),
    "periodogram_psd": lambda x: measures.periodogram_psd(x, 100)[1],
    "permutation_entropy": measures.permutation_entropy,
    "power_law_exponent": lambda x: measures.power_law_exponent(x, 100),
    "sample_entropy": measures.sample_entropy,
    "welch_psd": lambda x: measures.welch_psd(x, 100)[1],
}
each_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NOISE = np.random.default_rng(0).normal(0, 100, (2, 3, 500)).round()


@each_measure
def test_constant_and_bad_series_give_nan_and_spare_the_others(measure):
    x = NOISE.copy()
    x[0, 0], x[0, 1, 7], x[0, 2, 0] = 0.1, np.nan, np.inf
    values = measure(x)
    assert np.isnan(values[0]).all()
    assert np.isfinite(values[1]).all()
    assert_allclose(values[1, 2], measure(x[1, 2]))
    assert np.isnan(measure(x[0, 0])).all()


@each_measure
def test_any_real_array_will_do_and_is_left_alone(measure):
    x = NOISE[0, 0].copy()
    expected = measure(x)
    assert (x == NOISE[0, 0]).all()
    x.flags.writeable = False
    for other in (x, x.astype(np.int16), x.astype(np.float32), x.tolist(), x.repeat(2)[::2]):
        assert_allclose(measure(other), expected)


@each_measure
@pytest.mark.parametrize("x", [[], [1.0, 2.0, 0.0], 1.0, ["a"] * 500, NOISE * 1j])
def test_what_is_too_short_or_no_signal_is_refused(measure, x):
    with pytest.raises(ValueError, match="needs"):
        measure(x)


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda x: measures.approximate_entropy(x, m=0), "m must"),
        (lambda x: measures.sample_entropy(x, r=-1), "r must"),
        (lambda x: measures.sample_entropy(x, r_sd=np.nan), "r_sd"),
        (lambda x: measures.permutation_entropy(x, order=20), "order"),
        (lambda x: measures.higuchi_fd(x, kmax=2.5), "kmax"),
        (lambda x: measures.dfa(x, 16, 8), "Boxes"),
        (lambda x: measures.hurst_exponent(x, 16, 900), "Boxes"),
        (lambda x: measures.power_law_exponent(x, 50), "25 Hz"),
        (lambda x: measures.morlet_power(x, 100, [60]), "50 Hz"),
        (lambda x: measures.welch_psd(x, 0), "sfreq"),
        (lambda x: measures.emd(x, method="cubic"), "spline"),
        (lambda x: measures.band_powers(x, x[:9]), "frequency for each"),
        (lambda x: measures.SlidingApEn(1, 3), "window"),
    ],
)
def test_a_bad_parameter_is_named(call, word):
    with pytest.raises(ValueError, match=word):
        call(NOISE[0, 0])


def test_importing_the_measures_does_not_import_slow_parts_of_scipy():
    check = (
        "import sys, rtmon.measures; sys.exit(bool({'scipy.signal', 'scipy.interpolate'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
