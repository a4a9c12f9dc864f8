"""Keeping the channels' memories of sleep and wake right when channels fail or change."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.vigilance import tuning

_CHECKPOINT_S, _N_CHECKPOINTS = 4.0, 4
"""The oldest checkpoint is 12 to 16 s old, so it precedes a signal that has just been found not to be EEG."""


class MemoryKeeper:
    """`memories` is the array of `Evidence`, with a record for each of `ch_names`."""

    def __init__(self, memories: NDArray[Any], ch_names: Sequence[str]) -> None:
        self._memories, self._ch_names = memories, list(ch_names)
        self._checkpoints = deque([memories.copy()], _N_CHECKPOINTS)
        self._checkpoint_at = self._seen_at = 0.0

    def prepare(self, t: float) -> None:
        """Call before each update of the evidence."""
        if t - self._seen_at > tuning.RESTART_AFTER_S:
            self._memories["seen"] = 0.0
        self._seen_at = t
        if t >= self._checkpoint_at + _CHECKPOINT_S:
            self._checkpoint_at = t
            # As bytes, since numpy copies records field by field.
            self._checkpoints.append(self._memories.view(np.uint8).copy().view(self._memories.dtype))

    def unlearn(self, row: int) -> None:
        """Undo what a channel has taught in the seconds before it was found not to be EEG."""
        for memories in (self._memories, *self._checkpoints):
            memories[row] = self._checkpoints[0][row]

    def introduce(self, row: int) -> None:
        """A channel that is used for the first time starts from what another knows of this person's sleep."""
        if self._memories["t"][row] == 0:
            self._lend(row, self._memories)

    def take_over(self, previous: "MemoryKeeper") -> None:
        for row, name in enumerate(self._ch_names):
            if name in previous._ch_names:
                self._memories[row] = previous._memories[previous._ch_names.index(name)]
            if self._memories["t"][row] == 0:
                self._lend(row, previous._memories)
        self._checkpoints[0], self._seen_at = self._memories.copy(), previous._seen_at

    def _lend(self, row: int, lenders: NDArray[Any]) -> None:
        lender = lenders[lenders["slept_s"].argmax()]
        for field in ("slept_s", "own_sleep"):
            self._memories[field][row] = lender[field]
