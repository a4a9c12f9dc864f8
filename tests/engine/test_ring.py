import numpy as np
import pytest
from hypothesis import given

from rtmon.cleaning.ring_buffer import RingBuffer
from support import chunk_sizes, chunked


@given(chunk_sizes)
def test_every_window_is_a_view_of_the_latest_samples(sizes):
    samples = np.arange(6000.0).reshape(2, -1)
    ring = RingBuffer(2, 257)
    for block in chunked(samples, sizes):
        ring.write(block)
        window = ring.window(ring.start, ring.end)
        np.testing.assert_array_equal(window, samples[:, max(0, ring.end - 257) : ring.end])
        assert np.shares_memory(window, ring.storage)
        assert not window.flags.writeable


@pytest.mark.parametrize("start, stop", [(95, 105), (100, 111)])
def test_no_window_spans_a_gap_or_reaches_the_future(start, stop):
    ring = RingBuffer(1, 50)
    ring.write(np.ones((1, 90)))
    ring.restart(100)
    ring.write(np.ones((1, 10)))
    with pytest.raises(IndexError):
        ring.window(start, stop)
