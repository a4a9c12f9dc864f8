"""Endless Gaussian noise whose spectrum can change as it goes."""

from collections.abc import Sequence

import numpy as np

from rtmon.stream import Array


class ColouredNoise:
    """Frames of random spectra, half overlapping under a sine window, which keeps the variance level."""

    def __init__(self, n_rows: int, hop: int, sfreq: float, seed: Sequence[int]) -> None:
        self.freqs = np.fft.rfftfreq(2 * hop, 1 / sfreq)
        self._n_rows, self._hop = n_rows, hop
        self._window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) * np.sqrt(sfreq * hop / 2)
        self._rng = np.random.default_rng(seed)
        self._tail: Array | None = None

    def draw(self, density: Array) -> Array:
        """The next (rows, frames × hop) samples, for a power density of shape (rows or 1, frames, freqs)."""
        if self._tail is None:
            self._tail = self._frames(density[:, :1])[:, 0, self._hop :]
        frames = self._frames(density)
        heads, tails = frames[..., : self._hop], frames[..., self._hop :]
        heads[:, 0] += self._tail
        heads[:, 1:] += tails[:, :-1]
        self._tail = tails[:, -1]
        return heads.reshape(self._n_rows, -1)

    def _frames(self, density: Array) -> Array:
        white = self._rng.standard_normal((self._n_rows, density.shape[1], 2 * len(self.freqs)))
        return np.fft.irfft(white.view(np.complex128) * np.sqrt(density)) * self._window
