import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtmon.estimators.waves.trace import LOW_PASSED, RECENT, Band, Trace
from support import chunk_sizes, chunked

SAMPLES = np.random.default_rng(0).normal(0, 10, 50 * 200)


def traced(trace, samples, sizes, ahead):
    """The frames, each as it is when the trace reaches it."""
    frames, start = [], 0
    for piece in chunked(samples, sizes):
        before = trace.n_frames
        trace.extend(samples[start : start + len(piece) + ahead], len(piece), 0.0)
        frames += trace.frames(before, before + 1000).tolist()
        start += len(piece)
    return np.array(frames)


@given(chunk_sizes, st.integers(0, 8000), st.integers(0, 3000))
def test_a_restart_keeps_nothing_of_what_was_computed_ahead(sizes, ahead, n_before):
    found = []
    for n_ahead in (0, ahead):
        trace = Trace()
        trace.extend(SAMPLES[: n_before + n_ahead], n_before, 0.0)
        trace.restart(same_channel=True)
        found.append(traced(trace, SAMPLES[-1000:], sizes, n_ahead))
    np.testing.assert_array_equal(*found)


@given(chunk_sizes, st.integers(0, 8000))
def test_frames_match_a_plain_spectrogram(sizes, ahead):
    trace = Trace()
    frames = traced(trace, SAMPLES, sizes, ahead)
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
