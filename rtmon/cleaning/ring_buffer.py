"""A ring buffer whose windows are views."""

import numpy as np
from numpy.typing import DTypeLike

from rtmon.errors import RtmonError
from rtmon.io.limits import MOST_BUFFERED_VALUES
from rtmon.stream import Array


class RingBuffer:
    """The latest `capacity` samples of a stream, addressed by their position in the stream.

    Each sample is stored twice, `capacity` apart, so that any window is one slice and nothing ever moves.
    """

    def __init__(self, n_channels: int, capacity: int, dtype: DTypeLike = np.float64) -> None:
        if n_channels * capacity > MOST_BUFFERED_VALUES:
            raise RtmonError(
                f"{n_channels} channels of {capacity} samples are more than the limit of "
                f"{MOST_BUFFERED_VALUES} values in a buffer. Shorten the longest window or hop."
            )
        self.capacity = capacity
        self.origin = 0
        """The position of the first sample after the last gap."""
        self.end = 0
        """The position after the newest sample."""
        self.storage: Array = np.zeros((n_channels, 2 * capacity), dtype)
        self._mirrored = self.storage.reshape(n_channels, 2, capacity)
        self._read_only = self.storage.view()
        self._read_only.flags.writeable = False

    @property
    def start(self) -> int:
        """The position of the oldest sample that a window may hold."""
        return max(self.origin, self.end - self.capacity)

    def write(self, block: Array) -> None:
        """Append (channels, samples)."""
        while n_samples := block.shape[1]:
            at = self.end % self.capacity
            fitting = min(n_samples, self.capacity - at)
            self._mirrored[:, :, at : at + fitting] = block[:, None, :fitting]
            self.end += fitting
            if fitting == n_samples:
                return
            block = block[:, fitting:]

    def restart(self, position: int) -> None:
        """Go on at `position` after a gap. No window reaches back across it."""
        self.origin = self.end = position

    def column(self, start: int, stop: int) -> int:
        """Where in `storage` the samples from `start` up to `stop` begin; for kernels that read in place."""
        if not self.origin <= start <= stop <= self.end or start < self.end - self.capacity:
            raise IndexError(f"samples {start}:{stop} are outside the buffer's {self.start}:{self.end}")
        return start % self.capacity

    def window(self, start: int, stop: int) -> Array:
        """A read-only view of the samples from `start` up to `stop`, valid until they are overwritten."""
        column = self.column(start, stop)
        return self._read_only[:, column : column + stop - start]
