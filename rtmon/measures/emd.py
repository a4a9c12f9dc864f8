"""Three ways to split a signal into intrinsic mode functions, and the entropy of each (Seoni 2018, 6.2, 6.4).

They differ only in the local mean that sifting subtracts.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._series import Array, check_choice
from rtmon.measures.entropy import approximate_entropy, sample_entropy
from rtmon.measures.iterative_filtering import MAX_SIFTS, each_decomposition, iterative_filtering
from rtmon.measures.permutation import permutation_entropy

Method: TypeAlias = Literal["uniform", "nonuniform", "spline"]
Entropy: TypeAlias = Literal["approximate", "sample", "permutation"]
LocalMean: TypeAlias = Callable[[Array], Array]

_ENTROPIES: dict[str, Callable[[Array], Array]] = {
    "approximate": approximate_entropy,
    "sample": sample_entropy,
    "permutation": permutation_entropy,
}
_SMOOTHING = 8  # Extrema to each side over which a mask's width is smoothed. Without it, sifting diverges.


def emd(x: ArrayLike, n_imfs: int = 6, stop: float = 0.01, method: Method = "spline") -> Array:
    """The first `n_imfs` modes, fastest first, as (..., n_imfs, samples).

    `spline` subtracts the mean of cubic splines through the maxima and through the minima, as Huang did.
    `uniform` is `iterative_filtering`, and in `nonuniform` its mask follows the local spacing of the extrema.
    Each stops, and treats a trend or a sample that is not finite, as `iterative_filtering` does.
    The residual is `x` less the sum of the modes.
    """
    local_mean_for = check_choice("method", method, _LOCAL_MEANS)
    if local_mean_for is None:
        return iterative_filtering(x, n_imfs, stop)
    return each_decomposition(partial(_decompose, local_mean_for), x, n_imfs, stop)


def imf_entropy(
    x: ArrayLike,
    n_imfs: int = 6,
    stop: float = 0.01,
    method: Method = "uniform",
    entropy: Entropy = "approximate",
) -> Array:
    """The entropy of each mode of `emd`, with its default parameters, as (..., n_imfs)."""
    measure = check_choice("entropy", entropy, _ENTROPIES)
    return measure(emd(x, n_imfs, stop, method))


def _decompose(
    local_mean_for: Callable[[Array], LocalMean], residual: Array, stop: float, imfs: Array
) -> None:
    for imf in imfs:
        if len(_extrema(residual)) < 3:
            return
        local_mean = local_mean_for(residual)
        imf[:] = residual
        for _ in range(MAX_SIFTS):
            mean, energy = local_mean(imf), imf @ imf
            imf -= mean
            if mean @ mean < stop * energy:
                break
        residual -= imf


def _extrema(x: Array) -> NDArray[np.intp]:
    """Maxima and minima in turn; of a plateau, its middle."""
    moving = np.flatnonzero(np.diff(x))
    turns = np.flatnonzero(np.diff(x[moving + 1] > x[moving]))
    return (moving[turns] + 1 + moving[turns + 1]) // 2


def _spline_mean(x: Array) -> Array:
    from scipy.interpolate import CubicSpline

    extrema, last = _extrema(x), len(x) - 1
    mean = np.zeros(len(x))
    if len(extrema) >= 2:
        for knots in (extrema[::2], extrema[1::2]):
            # Two knots mirrored at each end keep the spline from swinging out there.
            head, tail = knots[1::-1], knots[:-3:-1]
            times, heights = np.r_[-head, knots, 2 * last - tail], x[np.r_[head, knots, tail]]
            mean += CubicSpline(times, heights)(np.arange(len(x))) / 2
    return mean


def _nonuniform_mask(residual: Array) -> LocalMean:
    """A triangular average as wide, to each side, as the smoothed distance between like extrema."""
    extrema, times = _extrema(residual), np.arange(len(residual))
    periods = np.pad(extrema[2:] - extrema[:-2], _SMOOTHING, "symmetric")
    weights = np.bartlett(2 * _SMOOTHING + 3)[1:-1]
    width = 1 + np.interp(times, extrema[1:-1], np.convolve(periods, weights / weights.sum(), "valid"))
    reach = int(width.max()) + 1
    grid = np.arange(1 - reach, len(residual) + reach + 1)

    def weighted_sum(x: Array) -> Array:
        # Under a triangle of any width, the weighted sum is a second difference of the double cumulative sum.
        twice = np.pad(x, reach, "reflect").cumsum().cumsum()
        before, middle, after = np.interp([times - width, times, times + width], grid, twice)
        return before - 2 * middle + after

    total = weighted_sum(np.ones(len(residual)))
    return lambda x: x.mean() + weighted_sum(x - x.mean()) / total


_LOCAL_MEANS: dict[str, Callable[[Array], LocalMean] | None] = {
    "uniform": None,
    "nonuniform": _nonuniform_mask,
    "spline": lambda residual: _spline_mean,
}
