"""Entropies that count how often stretches of a signal repeat."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._matching import (
    Indices,
    Workspace,
    apen_of_counts,
    count_matches,
    log_table,
    sampen_of_counts,
    standard_deviation,
)
from rtmon.measures._series import Array, Values, as_series, check_integer, check_positive, each_series
from rtmon.measures._sorted_window import sort
from rtmon.measures.kernel import hop_kernel

_TOLERANCES = tuple(np.geomspace(0.01, 1, 25))


class MaxApEn(NamedTuple):
    entropy: Values
    r_sd: Values
    """The tolerance at which it is reached, in standard deviations."""


def approximate_entropy(x: ArrayLike, m: int = 2, r: float | None = None, *, r_sd: float = 0.2) -> Values:
    """ApEn in nats: phi(m) - phi(m + 1), where phi is the mean log share of templates that match one.

    Templates match within a Chebyshev distance of `r`, inclusive, and each matches itself (Pincus 1991).
    `r` is in the units of the signal; None means `r_sd` standard deviations.
    """
    x = as_series(x, check_integer("m", m) + 2, "Approximate entropy")
    tolerance, logs = _tolerance(r, r_sd), log_table(x.shape[-1])
    return each_series(lambda row: _apen(*_sorted(row, m), tolerance(row), logs), x)


def max_approximate_entropy(x: ArrayLike, m: int = 2, r_sd: Sequence[float] = _TOLERANCES) -> MaxApEn:
    """The highest ApEn over the tolerances `r_sd`, by default 25 from 0.01 to 1 SD, even in log.

    Unlike ApEn at one r, it ranks signals whose curves peak at different r (Lazzarotto 2024, section 3.5.2).
    """
    x = as_series(x, check_integer("m", m) + 2, "Approximate entropy")
    shares, logs = [check_positive("r_sd", share) for share in r_sd], log_table(x.shape[-1])

    def highest(row: Array) -> Array:
        series, sd = _sorted(row, m), _sd(row)
        curve = [_apen(*series, share * sd, logs) for share in shares]
        return np.array([max(curve), shares[np.argmax(curve)]])

    return MaxApEn(*np.moveaxis(each_series(highest, x, (2,)), -1, 0))


def sample_entropy(x: ArrayLike, m: int = 2, r: float | None = None, *, r_sd: float = 0.2) -> Values:
    """SampEn in nats: -log of the chance that templates that match for `m` samples match for one more.

    As `approximate_entropy`, without self-matches (Richman and Moorman 2000). NaN if no pair matches.
    """
    x = as_series(x, check_integer("m", m) + 2, "Sample entropy")
    tolerance = _tolerance(r, r_sd)
    return each_series(lambda row: _sampen(*_sorted(row, m), tolerance(row)), x)


def multiscale_entropy(
    x: ArrayLike, scales: int = 10, m: int = 2, r: float | None = None, *, r_sd: float = 0.15
) -> Array:
    """SampEn of the means of 1, 2, ... `scales` samples, as (..., scales), all with the r of `x` itself."""
    x = as_series(x, check_integer("scales", scales) * (check_integer("m", m) + 2), "Multiscale entropy")
    tolerance = _tolerance(r, r_sd)

    def curve(row: Array) -> Array:
        fixed = tolerance(row)
        return np.array(
            [_sampen(*_sorted(_coarse_grained(row, scale), m), fixed) for scale in range(1, scales + 1)]
        )

    return each_series(curve, x, (scales,))


def _tolerance(r: float | None, r_sd: float) -> Callable[[Array], float]:
    """A function that gives the tolerance for a series."""
    size = check_positive("r_sd", r_sd) if r is None else check_positive("r", r)
    return lambda row: size * _sd(row) if r is None else size


def _sorted(row: Array, m: int) -> tuple[Array, Indices, tuple]:
    """What it takes to count the matches of `row` at any r. numba unpacks a plain tuple faster."""
    return *sort(row), tuple(Workspace.create(len(row), m))


@hop_kernel
def _apen(ascending: Array, order: Indices, memory: tuple, r: float, logs: Array) -> float:
    work = Workspace(*memory)
    count_matches(ascending, order, r, work)
    return apen_of_counts(work.counts, logs)


@hop_kernel
def _sampen(ascending: Array, order: Indices, memory: tuple, r: float) -> float:
    work = Workspace(*memory)
    count_matches(ascending, order, r, work)
    return sampen_of_counts(work.counts, work.rank)


@hop_kernel
def _sd(x: Array) -> float:
    return standard_deviation(x)


def _coarse_grained(row: Array, scale: int) -> Array:
    return row[: len(row) // scale * scale].reshape(-1, scale).mean(axis=1)
