"""Approximate entropy of a window that slides over a stream."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._matching import (
    Indices,
    Workspace,
    apen_of_counts,
    count_matches,
    log_table,
    standard_deviation,
)
from rtmon.measures._running_counts import add_entering, recount, remove_leaving
from rtmon.measures._series import Array, as_block, check_integer, check_positive
from rtmon.measures._sorted_window import PIECE, count_finite, slide
from rtmon.measures.kernel import hop_kernel


class SlidingApEn:
    """`approximate_entropy` of the last `window` samples of each channel.

    `r` is in the units of the signal; None means `r_sd` standard deviations of each window.
    The window is kept sorted between updates and matches are counted in integers, so nothing drifts,
    and the value does not depend on how the stream was cut into blocks.
    """

    def __init__(
        self, n_channels: int, window: int, m: int = 2, r: float | None = None, *, r_sd: float = 0.2
    ) -> None:
        m = check_integer("m", m)
        shape = check_integer("n_channels", n_channels), check_integer("window", window, m + 2)
        self._ascending = np.empty(shape)
        self._order = np.empty(shape, np.uint32)
        self._n_finite = np.empty(n_channels, np.int64)
        piece = np.empty(PIECE), np.empty(PIECE, np.uint32)
        work = tuple(Workspace.create(window, m))  # numba unpacks a plain tuple faster.
        self._arguments = [self._ascending, self._order, self._n_finite, piece, work, log_table(window)]
        if r is None:
            self._kernel = _update_relative
            self._arguments += [check_positive("r_sd", r_sd)]
        else:
            self._kernel = _update_fixed
            self._arguments += [check_positive("r", r), np.zeros((n_channels, m + 1, window + 1), np.uint32)]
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
        samples = as_block(block, len(self._order))
        return self.update_many(samples, [samples.shape[1]])[0]

    def update_many(self, block: Array, stops: Sequence[int]) -> Array:
        """The same after each ascending number of samples in `stops`, as (stops, channels)."""
        values = np.empty((len(stops), len(self._order)))
        self._kernel(block, np.array([0, *stops]), values, *self._arguments)
        return values


@hop_kernel
def _update_relative(
    block: Array,
    stops: NDArray[np.int64],
    values: Array,
    windows: Array,
    orders: Indices,
    n_finite: NDArray[np.int64],
    piece: tuple[Array, Indices],
    memory: tuple,
    logs: Array,
    r_sd: float,
) -> None:
    """r follows the window's SD, so every match is counted again. Only the sorting is carried over."""
    work, window = Workspace(*memory), windows.shape[1]
    for turn in range(values.size):
        channel, hop = divmod(turn, len(values))
        samples = block[channel, max(stops[hop], stops[hop + 1] - window) : stops[hop + 1]]
        ascending, order = windows[channel], orders[channel]
        n_finite[channel] = count_finite(samples, n_finite[channel])
        slide(samples, ascending, order, *piece)
        values[hop, channel] = np.nan
        if n_finite[channel] >= window and ascending[0] < ascending[-1]:
            r = r_sd * standard_deviation(ascending)
            if np.isfinite(r):
                count_matches(ascending, order, r, work)
                values[hop, channel] = apen_of_counts(work.counts, logs)


@hop_kernel
def _update_fixed(
    block: Array,
    stops: NDArray[np.int64],
    values: Array,
    windows: Array,
    orders: Indices,
    n_finite: NDArray[np.int64],
    piece: tuple[Array, Indices],
    memory: tuple,
    logs: Array,
    r: float,
    all_counts: Indices,
) -> None:
    """r is fixed, so the counts are carried over and corrected for the templates that leave and enter."""
    work, window = Workspace(*memory), windows.shape[1]
    for turn in range(values.size):
        channel, hop = divmod(turn, len(values))
        samples = block[channel, max(stops[hop], stops[hop + 1] - window) : stops[hop + 1]]
        ascending, order = windows[channel], orders[channel]
        counts = all_counts[channel]
        n_finite[channel] = count_finite(samples, n_finite[channel])
        counts_are_current = n_finite[channel] >= window + len(samples)
        # Beyond two pieces, or an eighth of the window, counting afresh is faster.
        if counts_are_current and len(samples) <= min(2 * PIECE, (window - len(counts)) // 8):
            for first in range(0, len(samples), PIECE):
                new = samples[first : first + PIECE]
                remove_leaving(ascending, order, r, len(new), work, counts)
                slide(new, ascending, order, *piece)
                add_entering(ascending, order, r, len(new), work, counts)
        else:
            slide(samples, ascending, order, *piece)
            if n_finite[channel] >= window:
                recount(ascending, order, r, work, counts)
        values[hop, channel] = apen_of_counts(counts, logs) if n_finite[channel] >= window else np.nan
