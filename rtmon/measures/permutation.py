"""Permutation entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Values, as_series, check_integer, each_series
from rtmon.measures.kernel import njit

MAX_ORDER = 10  # There is a counter for each of the order! patterns.


def permutation_entropy(x: ArrayLike, order: int = 4, delay: int = 1) -> Values:
    """The entropy of the rank patterns of `order` samples, `delay` apart, from 0 to 1 (Bandt and Pompe 2002).

    Of two equal samples the earlier ranks lower.
    """
    order, delay = check_integer("order", order, 2), check_integer("delay", delay)
    if order > MAX_ORDER:
        raise ValueError(f"order must be at most {MAX_ORDER}, not {order}.")
    x = as_series(x, (order - 1) * delay + 2, "Permutation entropy")
    n_patterns = math.factorial(order)
    return each_series(lambda row: _pattern_entropy(row, order, delay, n_patterns), x)


@njit(cache=True)
def _pattern_entropy(x: Array, order: int, delay: int, n_patterns: int) -> float:
    n = len(x) - (order - 1) * delay
    # A pattern's number has a digit for each sample: how many later samples are lower (its Lehmer code).
    codes = np.zeros(n, np.uint32)
    for first in range(order - 1):
        for k in range(n):
            codes[k] *= order - first
        for second in range(first + 1, order):
            earlier, later = x[first * delay :], x[second * delay :]
            for k in range(n):
                codes[k] += later[k] < earlier[k]
    counts = np.zeros(n_patterns, np.uint32)
    for k in range(n):
        counts[codes[k]] += 1
    entropy = 0.0
    for count in counts:
        if count:
            entropy += count / n * math.log(n / count)
    return min(entropy / math.log(n_patterns), 1.0)
