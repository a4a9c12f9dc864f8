"""Exact counts of matching templates, the kernel under ApEn, SampEn and multiscale entropy.

A template is a stretch of successive samples; two match when no pair of their samples differs by more than r.
Everything here is indexed by *rank*, the place of a template's first sample among the sorted samples:

1. The samples within r of a sample are a run of ranks. So are the templates that match on their first sample.
2. Templates are taken 64 successive ranks at a time, as the bits of one integer (a word). Each template whose
   run overlaps those ranks gets a word that marks which of the 64 match it on the first sample.
3. For each further sample (lag), the 64 are sorted by the rank of their sample at that lag. Those in a run
   are then a slice of that order, whose bits are the XOR of two prefixes of it.
4. That mask is ANDed into the template's word. The bits that are left are its matches at this length.

With r = 0.2 SD this visits about an eighth of the pairs, 64 at a time, without a branch that depends on them.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import types, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from rtmon.measures._series import Array
from rtmon.measures.kernel import subroutine

Indices: TypeAlias = NDArray[np.uint32]  # Unsigned, which spares the kernels a test for negative indices.
Words: TypeAlias = NDArray[np.uint64]
Bytes: TypeAlias = NDArray[np.uint8]


class Workspace(NamedTuple):
    """The memory for matching n samples. Rank n stands for a sample past the end, which matches nothing."""

    rank: Indices
    """Of each sample, in order of time."""
    later: Indices
    """[lag, k]: the rank of the sample `lag` after the one of rank k."""
    start: Indices
    stop: Indices
    """[lag, k]: the run of ranks within r of that later sample."""
    below: Words
    """[lag - 1, k]: for eight words, a byte each, how many templates have a later sample of rank under k."""
    prefix: Words
    """[c]: the c templates of the word at hand whose later samples rank lowest."""
    alive: Words
    """For each template near that word, the bits that still match it."""
    counts: Indices
    """[lag, k]: how many templates of lag + 1 samples match that of rank k, itself included. The result."""

    @classmethod
    def create(cls, n: int, m: int) -> "Workspace":
        later, start, stop, counts = np.empty((4, m + 1, n + 1), np.uint32)
        rank, below = np.empty(n + 1, np.uint32), np.empty((m, n + 2), np.uint64)
        return cls(rank, later, start, stop, below, np.empty(66, np.uint64), np.empty(n, np.uint64), counts)


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@subroutine
def count_matches(ascending: Array, order: Indices, r: float, work: Workspace) -> None:
    """Fill `work.counts`, given the sorted samples and the time index of each."""
    n = len(ascending)
    rank, later, start, stop, below, prefix, alive, counts = work
    _find_runs(ascending, r, start[0], stop[0])
    _look_up_later(order, rank, later, start, stop)
    for lag in range(1, len(counts)):
        for k in range(n + 1):
            counts[lag, k] = 0
    counts[0, n] = 0
    for k in range(n):
        counts[0, k] = stop[0, k] - start[0, k]

    below_bytes = below.view(np.uint8)  # Little-endian, like every machine that numba runs on.
    for first in range(0, n, 64):
        last, byte = min(first + 64, n), first // 64 % 8
        near = slice(start[0, first], stop[0, last - 1])
        _match_first(start[0, near], stop[0, near], first, alive)
        for lag in range(1, len(later)):
            if byte == 0:
                _count_below(later[lag, first : min(first + 512, n)], below[lag - 1])
            n_below = below_bytes[lag - 1, byte:]
            _list_prefixes(later[lag, first:last], n_below, prefix)
            _match_later(start[lag, near], stop[lag, near], n_below, prefix, alive, counts[lag, near])


@subroutine
def _find_runs(ascending: Array, r: float, start: Indices, stop: Indices) -> None:
    """For each rank k, find the run start[k]:stop[k] of the ranks whose samples are within r of its own.

    Two pointers climb the n samples in 2 n steps. Each step has to wait for the one before, so the four
    quarters of the way are gone side by side.
    """
    n = len(ascending)
    quarter = (n + 1) // 2
    a, b = (uint64(0), uint64(0)), _pointers_after(quarter, ascending, r)
    c, d = _pointers_after(n, ascending, r), _pointers_after(2 * n - quarter, ascending, r)
    for _ in range(quarter):
        a, b = _step(a, ascending, r, start, stop), _step(b, ascending, r, start, stop)
        c, d = _step(c, ascending, r, start, stop), _step(d, ascending, r, start, stop)
    start[n] = stop[n] = 0


@subroutine
def _step(
    pointers: tuple[int, int], ascending: Array, r: float, start: Indices, stop: Indices
) -> tuple[int, int]:
    """Find one start or one stop, and write the other to the spare slot n.

    That avoids a branch, which would be mispredicted every other step.
    """
    (low, high), n, one = pointers, uint64(len(ascending)), uint64(1)
    in_range = uint64(high < n)
    near = uint64(ascending[high + in_range - one] - ascending[low] <= r) & in_range
    start[n - near * (n - high)] = low
    stop[low + near * (n - low)] = high
    return low + one - near, high + near


@subroutine
def _pointers_after(n_steps: int, ascending: Array, r: float) -> tuple[int, int]:
    """Where the two will then be, by bisection: as far apart as their samples allow."""
    least, most = max(0, n_steps - len(ascending)), n_steps // 2
    while least < most:
        low = (least + most) // 2
        if ascending[n_steps - low - 1] - ascending[low] <= r:
            most = low
        else:
            least = low + 1
    return uint64(least), uint64(n_steps - least)


@subroutine
def _look_up_later(order: Indices, rank: Indices, later: Indices, start: Indices, stop: Indices) -> None:
    """Fill `rank`, and the rows of `later`, `start` and `stop` for lags above 0."""
    n = len(order)
    for k in range(n):
        rank[order[k]] = k
    rank[n] = n
    for lag in range(1, len(later)):
        for k in range(n):
            other = rank[uint64(min(order[k] + lag, n))]
            later[lag, k], start[lag, k], stop[lag, k] = other, start[0, other], stop[0, other]


@subroutine
def _match_first(start: Indices, stop: Indices, first: int, alive: Words) -> None:
    """For each run, which of the 64 ranks from `first` lie in it."""
    ones = ~uint64(0)
    for k in range(len(start)):
        alive[k] = (ones << uint64(max(start[k] - first, 0))) & (ones >> uint64(max(first + 64 - stop[k], 0)))


@subroutine
def _count_below(ranks: Indices, below: Words) -> None:
    """Fill `below` for eight words in one pass. No count exceeds 64, so no byte carries into the next."""
    below[:] = 0
    for member in range(len(ranks)):
        below[ranks[member] + uint64(1)] += uint64(1) << uint64(member // 64 * 8)
    total = uint64(0)
    for k in range(len(below)):
        total += below[k]
        below[k] = total


@subroutine
def _list_prefixes(ranks: Indices, n_below: Bytes, prefix: Words) -> None:
    """Fill `prefix` for one word, given the `ranks` of its templates' later samples."""
    prefix[:] = 0
    for member in range(len(ranks)):
        prefix[n_below[uint64(8) * ranks[member]] + uint64(1)] |= uint64(1) << uint64(member)
    members = uint64(0)
    for count in range(len(prefix)):
        members |= prefix[count]
        prefix[count] = members


@subroutine
def _match_later(
    start: Indices, stop: Indices, n_below: Bytes, prefix: Words, alive: Words, counts: Indices
) -> None:
    """Keep the matches that also hold at this lag, and count them."""
    for k in range(len(start)):
        alive[k] &= prefix[n_below[uint64(8) * stop[k]]] ^ prefix[n_below[uint64(8) * start[k]]]
        counts[k] += popcount(alive[k])


@subroutine(fastmath={"reassoc"})
def standard_deviation(x: Array) -> float:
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


@subroutine
def apen_of_counts(counts: Indices, logs: Array) -> float:
    m, n = counts.shape[0] - 1, counts.shape[1] - 1
    short = long = 0.0
    for k in range(n):
        short += logs[counts[m - 1, k]]
        long += logs[counts[m, k]]
    return (short / (n - m + 1) - logs[n - m + 1]) - (long / (n - m) - logs[n - m])


@subroutine
def sampen_of_counts(counts: Indices, rank: Indices) -> float:
    m, n = counts.shape[0] - 1, counts.shape[1] - 1
    short = long = m - n  # Leaves out the self-matches.
    for k in range(n):
        short += counts[m - 1, k]
        long += counts[m, k]
    short -= 2 * counts[m - 1, rank[n - m]] - 1  # And the last short template, which has no long one.
    return np.log(short / long) if long else np.nan
