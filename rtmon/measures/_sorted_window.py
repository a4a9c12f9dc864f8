"""A sliding window that is kept sorted: `ascending` holds the samples, and `order` the time index of each."""

import numpy as np
from numba import njit, uint64

from rtmon.measures._matching import Indices
from rtmon.measures._series import Array

PIECE = 64  # New samples are sorted by insertion, which is the fastest way only for so many.


@njit
def slide(samples: Array, ascending: Array, order: Indices, piece: Array, piece_order: Indices) -> None:
    """Take `samples` in and drop as many of the oldest. Equal samples stay in order of time."""
    step = min(PIECE, len(order))
    for first in range(0, len(samples), step):
        n_new = _sort_piece(samples[first : first + step], piece, piece_order)
        _merge(ascending, order, piece[:n_new], piece_order)


@njit
def count_finite(samples: Array, before: int) -> int:
    """How many samples in a row have been finite, up to the last of these."""
    for k in range(len(samples)):
        before = before + 1 if np.isfinite(samples[k]) else 0
    return before


@njit
def _sort_piece(samples: Array, piece: Array, piece_order: Indices) -> int:
    for time in range(len(samples)):
        sample = samples[time] if np.isfinite(samples[time]) else 0.0  # Holds the place; never measured.
        k = time
        while k > 0 and piece[k - 1] > sample:
            piece[k], piece_order[k] = piece[k - 1], piece_order[k - 1]
            k -= 1
        piece[k], piece_order[k] = sample, time
    return len(samples)


@njit
def _merge(ascending: Array, order: Indices, piece: Array, piece_order: Indices) -> None:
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
