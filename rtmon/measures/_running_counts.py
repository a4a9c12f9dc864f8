"""Match counts under a fixed r, carried from one window to the next.

Only the templates that leave or enter change any count. Up to 64 of them are numbered as the bits of an
integer (a word), and each template of the window gets a word that marks those it matches. `counts` is laid
out as in Workspace, but by time and not by rank. _matching.py explains ranks and runs.
"""

from numba import uint32, uint64

from rtmon.measures._matching import Indices, Words, Workspace, count_matches, popcount
from rtmon.measures._series import Array
from rtmon.measures.kernel import subroutine

_LOW_BITS = 0x0101010101010101


@subroutine
def recount(ascending: Array, order: Indices, r: float, work: Workspace, counts: Indices) -> None:
    """Count the whole window from scratch."""
    count_matches(ascending, order, r, work)
    for lag in range(len(counts)):
        for k in range(len(order)):
            counts[lag, order[k]] = work.counts[lag, k]


@subroutine
def remove_leaving(
    ascending: Array, order: Indices, r: float, hop: int, work: Workspace, counts: Indices
) -> None:
    """Before the window slides: take out the templates that start in its first `hop` samples."""
    n, m = len(order), len(counts) - 1
    start, stop = _bisect(ascending, order, r, 0, hop + m, work)
    near = work.below[0]
    _find_near(order, start[:hop], stop[:hop], near, work.alive)
    for lag in range(m + 1):
        matches, following, ranks = work.alive[: n - lag], near[lag:], work.rank[lag:]
        if lag:  # The templates grow at their end, so the word moves on by a sample.
            run = start[hop + lag - 1], stop[hop + lag - 1]
            for time in range(n - lag):
                word = following[time] >> uint64(1) | _within(ranks[time], *run) << uint64(hop - 1)
                following[time] = word
                matches[time] &= word
        if lag >= m - 1:
            _remove(matches[hop:], hop, counts[lag])


@subroutine
def add_entering(
    ascending: Array, order: Indices, r: float, hop: int, work: Workspace, counts: Indices
) -> None:
    """After the window has slid: add the templates that end in its last `hop` samples."""
    n, m = len(order), len(counts) - 1
    start, stop = _bisect(ascending, order, r, n - hop - m, hop + m, work)
    near, ranks = work.below[0], work.rank
    _find_near(order, start[m:], stop[m:], near, work.alive)
    for lag in range(m + 1):
        matches = work.alive[lag:]
        if lag:  # These grow at their start, so the word moves back by a sample.
            run = start[m - lag], stop[m - lag]
            for time in range(n - lag):
                word = near[time] << uint64(1) | _within(ranks[time], *run)
                near[time] = word
                matches[time] &= word
        if lag >= m - 1:
            _add(matches, hop, counts[lag])


@subroutine
def _bisect(
    ascending: Array, order: Indices, r: float, first: int, count: int, work: Workspace
) -> tuple[Indices, Indices]:
    """The runs of ranks within r of `count` samples from the time `first`. Fills `work.rank` on the way.

    The binary searches are interleaved to hide memory latency. They compare distances with r, because a
    search for sample + r would round differently from count_matches.
    """
    for k in range(len(order)):
        work.rank[order[k]] = k
    ranks, start, stop = work.rank[first:], work.start[0, :count], work.stop[0, :count]
    start[:], stop[:] = 0, 1
    size, one = uint64(len(order)), uint64(1)
    while size > 1:
        half = size >> one
        for member in range(count):
            sample = ascending[ranks[member]]
            start[member] += half * uint64(sample - ascending[start[member] + half - one] > r)
            stop[member] += half * uint64(ascending[stop[member] + half - one] - sample <= r)
        size -= half
    return start, stop


@subroutine
def _find_near(order: Indices, start: Indices, stop: Indices, marks: Words, alive: Words) -> None:
    """Fill both `marks` and `alive` with which of the runs hold each sample's rank."""
    marks[:] = 0
    for member in range(len(start)):
        marks[start[member]] ^= uint64(1) << uint64(member)
        marks[stop[member]] ^= uint64(1) << uint64(member)
    inside = uint64(0)
    for k in range(len(order)):
        inside ^= marks[k]
        alive[order[k]] = inside
    for time in range(len(order)):
        marks[time] = alive[time]


@subroutine
def _within(rank: int, start: int, stop: int) -> int:
    """1 if start <= rank < stop, else 0. The difference is unsigned, so a rank below `start` wraps round."""
    return uint64(uint32(rank - start) < uint32(stop - start))


@subroutine
def _remove(matches: Words, hop: int, counts: Indices) -> None:
    kept = counts[hop:]
    for time in range(len(matches)):
        counts[time] = kept[time] - popcount(matches[time])


@subroutine
def _add(matches: Words, hop: int, counts: Indices) -> None:
    n_old = len(matches) - hop
    for time in range(n_old):
        counts[time] += popcount(matches[time])
    # A new template's count is how many words have its bit. Eight bits are counted at once, a byte each.
    counts[n_old:] = 0
    for first in range(0, len(matches), 240):
        words = matches[first : first + 240]
        for bit in range(min(hop, 8)):
            totals = uint64(0)
            for time in range(len(words)):
                totals += (words[time] >> uint64(bit)) & uint64(_LOW_BITS)
            for member in range(bit, hop, 8):
                counts[n_old + member] += (totals >> uint64(member - bit)) & uint64(255)
