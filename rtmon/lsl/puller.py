"""Waiting for many samples in one call, without the risk of losing them."""

import ctypes
from typing import Any

import numpy as np

from rtmon.lsl import load_pylsl
from rtmon.stream import Array


class Puller:
    """Pulls numbers from a pylsl inlet, at most `size` samples at a time.

    Waking Python for each small chunk costs more than all the analysis, so liblsl does the waiting. But if
    the outlet closes meanwhile, `pull_chunk` raises and drops what it has gathered. This calls the function
    beneath it with buffers of our own, in which those samples are still found.
    """

    def __init__(self, inlet: Any, size: int) -> None:
        self._data = np.empty((size, inlet.channel_count), inlet.np_dtype)
        self._stamps = np.zeros(size)
        self._addresses = self._data.ctypes.data, self._stamps.ctypes.data
        self._error = ctypes.c_int()
        self._raise_for = load_pylsl().util.handle_error

    def pull(self, inlet: Any, wanted: int, timeout: float) -> tuple[Array, Array]:
        """(channels, samples) and stamps of all that is there once `wanted` are, or the time is up.

        The loss of the outlet is raised when no samples are left to give.
        """
        size = len(self._stamps)
        count = self._fill(inlet, 0, min(wanted, size), timeout) if timeout else 0
        if count < size and not self._error.value and (not count or inlet.samples_available()):
            count += self._fill(inlet, count, size - count, 0.0)
        if not count and self._error.value:
            self._raise_for(self._error)
        data, stamps = self._data[:count].copy(), self._stamps[:count].copy()
        self._stamps[:count] = 0.0
        return data.T, stamps

    def _fill(self, inlet: Any, start: int, count: int, timeout: float) -> int:
        n_channels = self._data.shape[1]
        n_values = inlet.do_pull_chunk(
            inlet.obj,
            ctypes.c_void_p(self._addresses[0] + start * self._data.strides[0]),
            ctypes.c_void_p(self._addresses[1] + start * self._stamps.itemsize),
            ctypes.c_size_t(count * n_channels),
            ctypes.c_size_t(count),
            ctypes.c_double(timeout),
            ctypes.byref(self._error),
        )
        # To liblsl a stamp of zero means no sample.
        return int(np.count_nonzero(self._stamps[start:])) if self._error.value else n_values // n_channels
