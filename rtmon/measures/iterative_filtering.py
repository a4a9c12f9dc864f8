"""Intrinsic mode functions by iterative filtering with a uniform mask (Seoni 2018, section 6.2.2)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, as_series, check_integer, check_positive
from rtmon.measures.kernel import njit, subroutine

MAX_SIFTS = 200  # Ends the sifting of a mode that does not converge.


def iterative_filtering(x: ArrayLike, n_imfs: int = 6, stop: float = 0.01) -> Array:
    """The first `n_imfs` modes, fastest first, as (..., n_imfs, samples).

    A mode is what is left after subtracting a moving average again and again, until one pass removes less
    than `stop` of the energy. The weights are (l + 1 - |t|) / (l + 1)^2 with l = 2 * samples // extrema,
    and the ends are mirrored. Modes are zero once only a trend is left, and NaN if a sample is not finite.
    """
    return each_decomposition(_decompose, x, n_imfs, stop)


def each_decomposition(
    decompose: Callable[[Array, float, Array], None], x: ArrayLike, n_imfs: int, stop: float
) -> Array:
    """Call `decompose(series, stop, imfs)` on a copy of each finite series of `x`. It fills `imfs`."""
    n_imfs, stop = check_integer("n_imfs", n_imfs), check_positive("stop", stop)
    x = as_series(x, 4, "A decomposition into modes")
    imfs = np.zeros((*x.shape[:-1], n_imfs, x.shape[-1]))
    for index in np.ndindex(x.shape[:-1]):
        if np.isfinite(x[index]).all():
            decompose(x[index].copy(), stop, imfs[index])
        else:
            imfs[index] = np.nan
    return imfs


@njit(cache=True)
def _decompose(residual: Array, stop: float, imfs: Array) -> None:
    padded = np.empty(3 * len(residual))
    for number in range(len(imfs)):
        imf = imfs[number]  # Unlike an iterator's rows, this is known to be contiguous.
        if not extract_mode(residual, stop, imf, padded):
            return
        for t in range(len(imf)):
            residual[t] -= imf[t]


@subroutine(fastmath=False)  # Or the factor for `_sift` would become a division of every sample.
def extract_mode(x: Array, stop: float, imf: Array, padded: Array) -> bool:
    """Write the fastest mode of `x` into `imf`, and say whether there is one.

    `padded` is working memory, three times as long as `x`.
    """
    n_extrema = _count_extrema(x)
    if n_extrema < 3:  # With fewer, the mask would be longer than the signal.
        return False
    for t in range(len(x)):
        imf[t] = x[t]
    half = 2 * len(x) // n_extrema
    for _ in range(MAX_SIFTS):
        if _sift(imf, half, 1 / (half + 1) ** 2, padded) < stop:
            break
    return True


@subroutine
def _count_extrema(x: Array) -> int:
    """Turns of direction, so that a plateau counts once."""
    count = n_flat = 0
    middle, after = x[1:], x[2:]
    for t in range(len(after)):  # Suits vector instructions, but is right only without plateaus.
        count += (middle[t] > x[t]) != (after[t] > middle[t])
        n_flat += not abs(after[t] - middle[t]) > 0
    if n_flat == 0 and abs(x[1] - x[0]) > 0:
        return count
    count = direction = 0
    for t in range(len(x) - 1):
        step = int(x[t + 1] > x[t]) - int(x[t + 1] < x[t])
        count += step * direction < 0
        direction = step if step else direction
    return count


@subroutine(fastmath={"reassoc", "contract"})
def _sift(x: Array, half: int, scale: float, padded: Array) -> float:
    """Subtract the moving average from `x`, and return the average's share of the energy."""
    n, width = len(x), half + 1
    middle = padded[half:]
    for t in range(n):
        middle[t] = x[t]
    for t in range(half):
        padded[t], middle[n + t] = x[half - t], x[n - 2 - t]
    # The triangular mask is two boxes in a row, and a running box costs the same at any width.
    _box_sums(padded, width, n + half)
    _box_sums(padded, width, n)
    removed = before = 0.0
    for t in range(n):
        average = padded[t] * scale
        removed += average**2
        before += x[t] ** 2
        x[t] -= average
    return removed / before if before else 0.0


@subroutine
def _box_sums(x: Array, width: int, count: int) -> None:
    """Replace each of the first `count` samples by the sum of the `width` that start there."""
    total = 0.0
    for t in range(width):
        total += x[t]
    ahead = x[width:]
    for t in range(count - 1):
        change = ahead[t] - x[t]
        x[t] = total
        total += change
    x[count - 1] = total
