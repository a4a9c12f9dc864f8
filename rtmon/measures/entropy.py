"""Entropies that count how often stretches of a signal repeat."""

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._matching import (
    Workspace,
    apen_of_counts,
    count_matches,
    deviation,
    log_table,
    sampen_of_counts,
)
from rtmon.measures._series import Array, Values, as_series, each_series, positive, whole


def approximate_entropy(x: ArrayLike, m: int = 2, r: float | None = None, *, r_sd: float = 0.2) -> Values:
    """ApEn in nats: phi(m) - phi(m + 1), where phi is the mean log share of templates that match one.

    Templates match within a Chebyshev distance of `r`, inclusive, and each matches itself (Pincus 1991).
    `r` is in the units of the signal; None means `r_sd` standard deviations.
    """
    x = as_series(x, whole("m", m) + 2, "Approximate entropy")
    logs = log_table(x.shape[-1])
    return each_series(lambda row: apen_of_counts(_match(row, m, _tolerance(row, r, r_sd)).counts, logs), x)


def sample_entropy(x: ArrayLike, m: int = 2, r: float | None = None, *, r_sd: float = 0.2) -> Values:
    """SampEn in nats: -log of the chance that templates that match for `m` samples match for one more.

    As `approximate_entropy`, without self-matches (Richman and Moorman 2000). NaN if no pair matches.
    """
    x = as_series(x, whole("m", m) + 2, "Sample entropy")
    return each_series(lambda row: _sampen(row, m, _tolerance(row, r, r_sd)), x)


def _tolerance(row: Array, r: float | None, r_sd: float) -> float:
    return positive("r_sd", r_sd) * deviation(row) if r is None else positive("r", r)


def _match(row: Array, m: int, r: float) -> Workspace:
    order = row.argsort()
    work = Workspace.create(len(row), m)
    count_matches(row[order], order.astype(np.uint32), r, work)
    return work


def _sampen(row: Array, m: int, r: float) -> float:
    work = _match(row, m, r)
    return sampen_of_counts(work.counts, work.rank)
