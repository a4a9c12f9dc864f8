"""Causal resampling, so that an estimator sees the same rate from every device."""

from fractions import Fraction

import numpy as np

from rtmon.cleaning.design import windowed_sinc
from rtmon.measures.kernel import hop_kernel
from rtmon.stream import Array

_DELAY_SAMPLES = 6  # At the lower of the two rates: 60 ms at 100 Hz.
_PIECE = 256  # Samples that the kernel takes in at a time.


class Resampler:
    """A polyphase resampler whose output is that of `scipy.signal.upfirdn(taps, x, up, down)`."""

    def __init__(self, n_channels: int, sfreq_in: float, sfreq_out: float) -> None:
        ratio = Fraction(sfreq_out / sfreq_in).limit_denominator(1000)
        self.up, self.down = ratio.numerator, ratio.denominator
        slower = max(self.up, self.down)
        self.taps: Array = np.ones(1)
        if slower > 1:
            self.taps = self.up * windowed_sinc(np.kaiser(2 * _DELAY_SAMPLES * slower + 1, 6), 0.5 / slower)
        self.delay = (len(self.taps) - 1) / 2 / (self.up * sfreq_in)
        """Seconds by which the output lags the input."""
        # One row per phase, oldest sample first, so that the kernel's inner loop is a plain dot product.
        padded = np.pad(self.taps, (0, -len(self.taps) % self.up))
        self._phases = np.ascontiguousarray(padded.reshape(-1, self.up).T[:, ::-1])
        self._n_kept = self._phases.shape[1] - 1
        self._lines = np.zeros((n_channels, self._n_kept + _PIECE))  # The samples kept, then new ones.
        self._n_in = 0

    def n_out(self, n_in: int) -> int:
        """How many samples have come out once `n_in` have gone in."""
        return -(-n_in * self.up // self.down)

    def apply(self, block: Array) -> Array:
        """The output samples that (channels, samples) `block` completes."""
        if self.up == self.down:
            return block
        done = self.n_out(self._n_in)
        first = done * self.down - self._n_in * self.up
        self._n_in += block.shape[1]
        resampled = np.empty((len(block), self.n_out(self._n_in) - done))
        _resample(block, self._lines, self._phases, first, self.down, resampled)
        return resampled

    def reset(self) -> None:
        self._lines[:, : self._n_kept] = 0
        self._n_in = 0


@hop_kernel
def _resample(block: Array, lines: Array, phases: Array, first: int, down: int, resampled: Array) -> None:
    up, n_taps = phases.shape
    for row in range(len(block)):
        line, k, oldest, phase = lines[row], 0, first // up, first % up
        for start in range(0, block.shape[1], _PIECE):
            n_new = min(_PIECE, block.shape[1] - start)
            for i in range(n_new):
                line[n_taps - 1 + i] = block[row, start + i]
            while oldest < n_new:
                recent, total = line[oldest:], 0.0
                for tap in range(n_taps):
                    total += phases[phase, tap] * recent[tap]
                resampled[row, k] = total
                k, oldest, phase = k + 1, oldest + (phase + down) // up, (phase + down) % up
            oldest -= n_new
            for i in range(n_taps - 1):
                line[i] = line[n_new + i]
