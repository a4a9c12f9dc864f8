import numpy as np
from hypothesis import given
from scipy import signal

from rtmon.estimators.waves.trace import LOW_PASSED, RECENT, Band, Trace
from support import chunk_sizes, chunked

SAMPLES = np.random.default_rng(0).normal(0, 10, 50 * 200)


@given(chunk_sizes)
def test_frames_match_a_plain_spectrogram(sizes):
    trace = Trace()
    frames = np.array([frame for piece in chunked(SAMPLES, sizes) for frame in trace.extend(piece, 0.0)])
    padded = np.pad(SAMPLES[::2], (25, 0))
    _, _, power = signal.spectrogram(padded, 100, np.hanning(53)[1:-1], 51, 46, 100, detrend=False)
    np.testing.assert_allclose(frames[:, Band.SIGMA], power[12:16].sum(axis=0))
    np.testing.assert_allclose(frames[:, Band.BROAD], power[5:21].sum(axis=0))
    slow = np.convolve(padded, signal.firwin(51, 5, fs=100), "valid")[::5]
    np.testing.assert_allclose(frames[:, LOW_PASSED], slow, atol=1e-9)
    np.testing.assert_allclose(frames[30, RECENT + Band.BETA], np.log(frames[:31, Band.BETA]).mean())
    n = trace.n_frames
    np.testing.assert_array_equal(trace.frames(n - 240, n), frames[-240:])
    np.testing.assert_array_equal(trace.samples(n - 240, n), SAMPLES[::2][(n - 240) * 5 : n * 5])
