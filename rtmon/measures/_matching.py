"""Exact counts of matching templates, the kernel under ApEn, SampEn and multiscale entropy.

A template is a stretch of successive samples; two match when no pair of their samples differs by more than r.
Everything here is indexed by *rank*, the place of a template's first sample among the sorted samples:

1. The samples within r of a sample are a run of ranks. So are the templates that match on their first sample.
2. Templates are taken 64 at a time, a bit each. Only the run of templates near such a word can match it.
3. Of a word, the templates whose sample at some lag lies in a run of ranks are the XOR of two prefix sets.
   AND that in for one lag after another, and count the bits that are left.

With r = 0.2 SD this visits about an eighth of the pairs, 64 at a time, without a branch that depends on them.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import njit, types, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from rtmon.measures._series import Array

Indices: TypeAlias = NDArray[np.uint32]  # Unsigned, which spares the kernels a test for negative indices.


class Workspace(NamedTuple):
    """The memory for matching n samples. Rank n stands for a sample past the end, which matches nothing."""

    rank: Indices
    """Of each sample, in order of time."""
    later: Indices
    """[lag, k]: the rank of the sample `lag` after the one of rank k."""
    start: Indices
    stop: Indices
    """[lag, k]: the run of ranks within r of that later sample."""
    below: NDArray[np.uint64]
    """[lag - 1, k]: for eight words, a byte each, how many templates have a later sample of rank under k."""
    prefix: NDArray[np.uint64]
    alive: NDArray[np.uint64]
    counts: Indices
    """[lag, k]: how many templates of lag + 1 samples match that of rank k, itself included. The result."""

    @classmethod
    def create(cls, n: int, m: int) -> "Workspace":
        later, start, stop, counts = np.empty((4, m + 1, n + 1), np.uint32)
        below, prefix, alive = (
            np.empty((m, n + 2), np.uint64),
            np.empty(66, np.uint64),
            np.empty(n, np.uint64),
        )
        return cls(np.empty(n + 1, np.uint32), later, start, stop, below, prefix, alive, counts)


@intrinsic
def _popcount(typing_context: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@njit(cache=True)
def count_matches(ascending: Array, order: Indices, r: float, work: Workspace) -> None:
    """Fill `work.counts`, given the sorted samples and the time index of each."""
    n = len(ascending)
    rank, later, start, stop, below, prefix, alive, counts = work
    _find_runs(ascending, r, start[0], stop[0])
    _follow(order, rank, later, start, stop)
    counts[:] = 0
    for k in range(n):
        counts[0, k] = stop[0, k] - start[0, k]

    for first in range(0, n, 64):
        last, byte = min(first + 64, n), first // 64 % 8
        near = slice(start[0, first], stop[0, last - 1])
        _match_first(start[0, near], stop[0, near], first, alive)
        for lag in range(1, len(later)):
            if byte == 0:
                _count_below(later[lag, first : min(first + 512, n)], below[lag - 1])
            _list_prefixes(later[lag, first:last], below[lag - 1], byte, prefix)
            _match_later(
                start[lag, near], stop[lag, near], below[lag - 1], byte, prefix, alive, counts[lag, near]
            )


@njit
def _find_runs(ascending: Array, r: float, start: Indices, stop: Indices) -> None:
    n = uint64(len(ascending))
    end = uint64(0)
    for k in range(n):
        while end < n and ascending[end] - ascending[k] <= r:
            start[end] = k  # Nearness is mutual: k is the first to reach `end`.
            end += uint64(1)
        stop[k] = end
    start[n] = stop[n] = 0


@njit
def _follow(order: Indices, rank: Indices, later: Indices, start: Indices, stop: Indices) -> None:
    n = len(order)
    for k in range(n):
        rank[order[k]] = k
    rank[n] = n
    for lag in range(1, len(later)):
        for k in range(n):
            other = rank[uint64(min(order[k] + lag, n))]
            later[lag, k], start[lag, k], stop[lag, k] = other, start[0, other], stop[0, other]


@njit
def _match_first(start: Indices, stop: Indices, first: int, alive: NDArray[np.uint64]) -> None:
    """For each run, which of the 64 ranks from `first` lie in it."""
    ones = ~uint64(0)
    for k in range(len(start)):
        alive[k] = (ones << uint64(max(start[k] - first, 0))) & (ones >> uint64(max(first + 64 - stop[k], 0)))


@njit
def _count_below(ranks: Indices, below: NDArray[np.uint64]) -> None:
    """Eight running counts in one pass: none exceeds 64, so no byte carries into the next."""
    below[:] = 0
    for member in range(len(ranks)):
        below[ranks[member] + uint64(1)] += uint64(1) << uint64(member // 64 * 8)
    total = uint64(0)
    for k in range(len(below)):
        total += below[k]
        below[k] = total


@njit
def _list_prefixes(ranks: Indices, below: NDArray[np.uint64], byte: int, prefix: NDArray[np.uint64]) -> None:
    """prefix[c]: the c templates of a word that have the lowest `ranks`."""
    prefix[:] = 0
    for member in range(len(ranks)):
        prefix[_byte(below[ranks[member]], byte) + uint64(1)] |= uint64(1) << uint64(member)
    for count in range(64):
        prefix[count + 1] |= prefix[count]


@njit
def _match_later(
    start: Indices,
    stop: Indices,
    below: NDArray[np.uint64],
    byte: int,
    prefix: NDArray[np.uint64],
    alive: NDArray[np.uint64],
    counts: Indices,
) -> None:
    for k in range(len(start)):
        alive[k] &= prefix[_byte(below[stop[k]], byte)] ^ prefix[_byte(below[start[k]], byte)]
        counts[k] += _popcount(alive[k])


@njit
def _byte(word: int, byte: int) -> int:
    return (word >> uint64(8 * byte)) & uint64(255)


@njit(cache=True, fastmath={"reassoc"})
def deviation(x: Array) -> float:
    """The standard deviation, summed with vector instructions."""
    total = squares = 0.0
    for k in range(len(x)):
        total += x[k]
    mean = total / len(x)
    for k in range(len(x)):
        squares += (x[k] - mean) ** 2
    return np.sqrt(squares / len(x))


def log_table(n: int) -> Array:
    """The logarithm of each possible count; 0 for the count of a template that runs past the end."""
    return np.log(np.arange(n + 1).clip(1))


@njit(cache=True)
def apen_of_counts(counts: Indices, logs: Array) -> float:
    m, n = counts.shape[0] - 1, counts.shape[1] - 1
    short = long = 0.0
    for k in range(n):
        short += logs[counts[m - 1, k]]
        long += logs[counts[m, k]]
    return (short / (n - m + 1) - logs[n - m + 1]) - (long / (n - m) - logs[n - m])


@njit(cache=True)
def sampen_of_counts(counts: Indices, rank: Indices) -> float:
    m, n = counts.shape[0] - 1, counts.shape[1] - 1
    short = long = m - n  # Leaves out the self-matches.
    for k in range(n):
        short += counts[m - 1, k]
        long += counts[m, k]
    short -= 2 * counts[m - 1, rank[n - m]] - 1  # And the last short template, which has no long one.
    return np.log(short / long) if long else np.nan
