import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtmon import StreamInfo
from rtmon.cleaning.design import design, windowed_sinc
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.quality import STATES, QualityCheck
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.settings import QualitySettings
from support import chunk_sizes, chunked

NOISE = np.random.default_rng(0).normal(0, 20, (2, 3000))
SOS = design(250, (0.3, 35), (50, 60))


def filtered(samples, sizes=(10**6,)):
    causal = CausalFilter(SOS, range(len(samples)))
    blocks = [np.ascontiguousarray(block, np.float32) for block in chunked(samples, sizes)]
    return np.hstack([causal.apply(block, 0, block.shape[1]) for block in blocks])


@pytest.mark.parametrize("sfreq", [128, 250, 2048])
def test_the_design_is_scipy_s(sfreq):
    theirs = np.vstack(
        [
            signal.butter(2, 0.3, "highpass", fs=sfreq, output="sos"),
            signal.butter(4, 35, fs=sfreq, output="sos"),
            np.concatenate(signal.iirnotch(50, 15, sfreq)),
        ]
    )
    ours = design(sfreq, (0.3, 35), [50, 2000])
    np.testing.assert_allclose(signal.sosfilt(ours, NOISE), signal.sosfilt(theirs, NOISE), atol=1e-7)
    np.testing.assert_allclose(windowed_sinc(np.hamming(51), 5 / sfreq), signal.firwin(51, 5, fs=sfreq))


@given(chunk_sizes)
def test_filter_matches_scipy_and_an_offset_leaves_no_transient(sizes):
    samples = (NOISE + 25_000).astype(np.float32).astype(float)
    np.testing.assert_allclose(
        filtered(samples, sizes), signal.sosfilt(SOS, samples - samples[:, :1]), atol=1e-9
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 187_500, 3e38])
def test_filter_starts_afresh_after_bad_samples(bad):
    samples = NOISE.copy()
    samples[0, 1000:1100] = bad
    result = filtered(samples)
    assert np.isfinite(result).all()
    np.testing.assert_array_equal(result[0, 1100:], filtered(NOISE[:1, 1100:])[0])
    np.testing.assert_array_equal(result[1], filtered(NOISE)[1])


@pytest.mark.parametrize("microvolts", [1000, 2500, 20_000])
def test_strong_hum_does_not_keep_restarting_the_filter(microvolts):
    hum = microvolts * np.sin(2 * np.pi * 50 * np.arange(3000) / 250)
    np.testing.assert_allclose(filtered(NOISE + hum)[:, 2500:], filtered(NOISE)[:, 2500:], atol=0.1)


@pytest.mark.parametrize("hertz, gain", [(10, 1), (50, 0), (60, 0)])
def test_mains_goes_and_alpha_stays(hertz, gain):
    sine = 100 * np.sin(2 * np.pi * hertz * np.arange(5000) / 250)
    assert filtered(sine[None])[0, 2500:].std() / sine.std() == pytest.approx(gain, abs=0.01)


@given(chunk_sizes, st.sampled_from([50, 121.9047622680664, 128, 160, 200, 250, 2048]))
def test_resampler_matches_upfirdn(sizes, sfreq):
    resampler = Resampler(2, sfreq, 200)
    result = np.hstack([resampler.apply(block.copy()) for block in chunked(NOISE, sizes)])
    assert result.shape[1] == pytest.approx(3000 * 200 / sfreq, abs=1)
    expected = signal.upfirdn(resampler.taps, NOISE, resampler.up, resampler.down)
    np.testing.assert_allclose(result, expected[:, : result.shape[1]], atol=1e-9)


@pytest.mark.parametrize("sfreq", [50, 160, 1000])
def test_resampler_keeps_a_rhythm_and_states_its_delay(sfreq):
    resampler = Resampler(1, sfreq, 200)
    result = resampler.apply(np.sin(2 * np.pi * 10 * np.arange(4 * sfreq) / sfreq)[None])[0]
    expected = np.sin(2 * np.pi * 10 * (np.arange(800) / 200 - resampler.delay))
    np.testing.assert_allclose(result[200:], expected[200:], atol=0.01)


HUM = np.sin(2 * np.pi * 50 * np.arange(250) / 250)
SECOND = NOISE[0, :250]


@pytest.mark.parametrize(
    "samples, state",
    [
        (SECOND, "ok"),
        (SECOND + 60_000 + 20 * np.arange(250), "ok"),
        (SECOND + 1000 * HUM, "mains"),
        (SECOND * 100, "out_of_range"),
        (SECOND * 1e-6, "flat"),
        (np.zeros(250), "flat"),
        (np.full(250, -1000.0), "railed"),
        (SECOND + 180_000, "ok"),
        (SECOND + 400_000, "ok"),
        (SECOND + 187_480, "railed"),
        (np.minimum(SECOND * 20 + 800, 1000), "railed"),
        (np.where(np.arange(250) == 7, np.nan, SECOND), "invalid"),
        (np.where(np.arange(250) == 7, np.inf, SECOND), "invalid"),
    ],
)
def test_quality_names_the_fault(samples, state):
    raw = RingBuffer(2, 300, np.float32)
    raw.write(np.array([samples, np.zeros(250)]))
    check = QualityCheck(StreamInfo(250, ["O1", "Trigger"], range_uv=187_500), QualitySettings())
    check.update(raw, raw.end, np.zeros(2))
    assert [STATES[code] for code in check.codes] == [state, "ok"]
