"""What the detector sees, in training and live alike: each channel's mean in bins of the recent past."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.spatial import eye_channels
from rtmon.estimators.context import Context
from rtmon.estimators.intent.tuning import BAND, EDGES, SETTLING_S
from rtmon.estimators.tick import Tick
from rtmon.measures.kernel import njit
from rtmon.stream import Array

N_BINS = len(EDGES) - 1


class BinMeans:
    def __init__(self, context: Context, picks: Sequence[int]) -> None:
        self.picks = (*picks, *eye_channels(context.info))
        """The stream's channel in each row: the detector's own, then those that only veto it."""
        self.bins = np.zeros((len(self.picks), N_BINS))
        """(rows, bins) in microvolts, newest first. Time before the start or a gap counts as zero."""
        self._feed = context.tap(self.picks, BAND)
        self._edges = np.round(np.array(EDGES) * context.info.sfreq).astype(np.int64)
        self.span = int(self._edges[-1])
        """How many samples the bins reach back."""
        self._sums = np.zeros((self.span + 1, len(self.picks)))
        self._settling = round(SETTLING_S * context.info.sfreq)
        self._seen = 0

    def update(self, tick: Tick) -> bool:
        """Bring `bins` up to the tick, and say whether they hold enough signal to go by."""
        self._seen = _advance(self._feed.new(tick), self._seen, self._sums, self._edges, self.bins)
        return self._seen >= self._settling

    def usable(self, tick: Tick) -> list[bool]:
        """For each row, whether its channel has passed the quality check throughout the bins."""
        since = max(0, tick.end - self.span)
        return [tick.quality.usable_from[pick] <= since for pick in self.picks]

    def reset(self) -> None:
        self._seen = 0
        self._sums[:] = 0


def compile_kernel() -> None:
    _advance(np.zeros((1, 1)), 0, np.zeros((2, 1)), np.arange(2, dtype=np.int64), np.zeros((1, 1)))


@njit(cache=True, nogil=True)
def _advance(new: Array, seen: int, sums: Array, edges: NDArray[np.int64], bins: Array) -> int:
    """`sums` is a ring of running totals, so a bin of any width is one subtraction."""
    length = len(sums)
    for i in range(new.shape[1]):
        before, now = (seen + i) % length, (seen + i + 1) % length
        for row in range(len(new)):
            sums[now, row] = sums[before, row] + new[row, i]
    seen += new.shape[1]
    for k in range(len(edges) - 1):
        newer, older = (seen - edges[k]) % length, (seen - edges[k + 1]) % length
        for row in range(len(new)):
            bins[row, k] = (sums[newer, row] - sums[older, row]) / (edges[k + 1] - edges[k])
    return seen
