"""A window in sorted order: `ascending` holds the samples, and `order` the time index of each."""

import numpy as np
from numba import uint64

from rtmon.measures._matching import Indices
from rtmon.measures._series import Array
from rtmon.measures.kernel import njit, subroutine

PIECE = 64  # New samples are sorted by insertion, which is the fastest way only for so many.


def sort(samples: Array) -> tuple[Array, Indices]:
    """A whole window of finite samples, twice as fast as by argsort.

    Each sample's index replaces the lowest bits of its mantissa, so that a plain sort carries it along.
    """
    time_bits = (1 << len(samples).bit_length()) - 1
    keys = (samples - samples[0]).view(np.int64) & ~time_bits | np.arange(len(samples))
    keys.view(np.float64).sort()
    order = (keys & time_bits).astype(np.uint32)
    return _finish_sort(samples, order), order


@njit(cache=True)
def _finish_sort(samples: Array, order: Indices) -> Array:
    """The sorted samples. Corrects `order` where samples differ only in the bits that `sort` replaced."""
    ascending = np.empty(len(order))
    for k in range(len(order)):
        _insert(ascending, order, k, samples[order[k]], order[k])
    return ascending


@subroutine
def slide(samples: Array, ascending: Array, order: Indices, piece: Array, piece_order: Indices) -> None:
    """Take `samples` in and drop as many of the oldest. Equal samples stay in order of time."""
    step = min(PIECE, len(order))
    for first in range(0, len(samples), step):
        n_new = _sort_piece(samples[first : first + step], piece, piece_order)
        _merge(ascending, order, piece[:n_new], piece_order)


@subroutine
def count_finite(samples: Array, before: int) -> int:
    """How many samples in a row have been finite, up to the last of these."""
    for k in range(len(samples)):
        before = before + 1 if np.isfinite(samples[k]) else 0
    return before


@subroutine
def _sort_piece(samples: Array, piece: Array, piece_order: Indices) -> int:
    for time in range(len(samples)):
        sample = samples[time] if np.isfinite(samples[time]) else 0.0  # A window that holds it gives NaN.
        _insert(piece, piece_order, time, sample, time)
    return len(samples)


@subroutine
def _insert(ascending: Array, order: Indices, count: int, sample: float, time: int) -> None:
    """Put a sample in its place among the first `count`."""
    k = count
    while k > 0 and ascending[k - 1] > sample:
        ascending[k], order[k] = ascending[k - 1], order[k - 1]
        k -= 1
    ascending[k], order[k] = sample, time


@subroutine
def _merge(ascending: Array, order: Indices, piece: Array, piece_order: Indices) -> None:
    """Drop the oldest len(piece) samples, and merge the sorted `piece` in from the top."""
    n_new, one = len(piece), uint64(1)
    kept = uint64(0)
    for k in range(len(order)):
        time = order[k] - n_new
        ascending[kept], order[kept] = ascending[k], time
        kept += uint64(time >= 0)
    for new in range(n_new - 1, -1, -1):
        sample, shift = piece[new], uint64(new)
        while kept > 0 and ascending[kept - one] > sample:
            ascending[kept + shift], order[kept + shift] = ascending[kept - one], order[kept - one]
            kept -= one
        ascending[kept + shift], order[kept + shift] = sample, len(order) - n_new + piece_order[new]
