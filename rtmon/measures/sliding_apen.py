"""Approximate entropy of a window that slides over a stream."""

import numpy as np
from numba import njit, uint64
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._matching import Indices, Workspace, apen_of_counts, count_matches, deviation, log_table
from rtmon.measures._series import Array, as_block, positive, whole

_PIECE = 128  # New samples are sorted by insertion, which is the fastest way only for so many.


class SlidingApEn:
    """`approximate_entropy` of the last `window` samples of each channel.

    `r` is in the units of the signal; None means `r_sd` standard deviations of each window.
    The window is kept sorted between updates and matches are counted in integers, so nothing drifts,
    and the value does not depend on how the stream was cut into blocks.
    """

    def __init__(
        self, n_channels: int, window: int, m: int = 2, r: float | None = None, *, r_sd: float = 0.2
    ) -> None:
        m = whole("m", m)
        shape = whole("n_channels", n_channels), whole("window", window, m + 2)
        self._tolerance = (0.0, positive("r_sd", r_sd)) if r is None else (positive("r", r), 0.0)
        self._ascending = np.empty(shape)
        self._order = np.empty(shape, np.uint32)
        self._n_finite = np.empty(n_channels, np.int64)
        self._piece = np.empty(_PIECE), np.empty(_PIECE, np.uint32)
        self._work = tuple(Workspace.create(window, m))  # numba takes a plain tuple much faster.
        self._logs = log_table(window)
        self.reset()

    def reset(self) -> None:
        """Forget every sample, as after a gap."""
        self._ascending[:] = 0
        self._order[:] = np.arange(self._order.shape[1])
        self._n_finite[:] = 0

    def update(self, block: ArrayLike) -> Array:
        """Take (channels, samples) of any length and give one value per channel.

        It is NaN until the window is full, while it holds a sample that is not finite,
        and while it is constant if r comes from the window.
        """
        values = np.empty(len(self._order))
        samples = as_block(block, len(values))
        state = self._ascending, self._order, self._n_finite
        _update(samples, *state, *self._piece, *self._tolerance, self._work, self._logs, values)
        return values


@njit(cache=True, nogil=True)
def _update(
    block: Array,
    ascending: Array,
    order: Indices,
    n_finite: NDArray[np.int64],
    piece: Array,
    piece_order: Indices,
    r: float,
    r_sd: float,
    memory: tuple,
    logs: Array,
    values: Array,
) -> None:
    work = Workspace(*memory)
    window = order.shape[1]
    step = min(_PIECE, window)
    for channel in range(len(block)):
        samples, ordered = block[channel, -window:], ascending[channel]
        for k in range(len(samples)):
            n_finite[channel] = n_finite[channel] + 1 if np.isfinite(samples[k]) else 0
        for first in range(0, len(samples), step):
            n_new = _sort_piece(samples[first : first + step], piece, piece_order)
            _slide(ordered, order[channel], piece[:n_new], piece_order)

        values[channel] = np.nan
        if n_finite[channel] >= window and (r > 0 or ordered[0] < ordered[-1]):
            tolerance = r if r > 0 else r_sd * deviation(ordered)
            if np.isfinite(tolerance):
                count_matches(ordered, order[channel], tolerance, work)
                values[channel] = apen_of_counts(work.counts, logs)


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
def _slide(ascending: Array, order: Indices, piece: Array, piece_order: Indices) -> None:
    """Drop the oldest samples and merge the sorted `piece` in. Equal samples stay in order of time."""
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
