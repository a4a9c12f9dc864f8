"""Welch's spectrum of a window that slides over a stream."""

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, as_block, check_integer, check_positive
from rtmon.measures.spectra import density_scale, hann


class SlidingWelch:
    """The mean periodogram of the last `n_segments` complete segments, each transformed only once.

    Segments are `segment` samples long and start every `step` samples from the first. The result equals
    scipy.signal.welch of the samples they span, with its Hann taper and the mean of each segment removed.
    """

    def __init__(self, n_channels: int, sfreq: float, segment: int, step: int, n_segments: int) -> None:
        self.freqs = np.fft.rfftfreq(check_integer("segment", segment, 2), 1 / check_positive("sfreq", sfreq))
        self._step = check_integer("step", step)
        self._taper = hann(segment)
        self._scale = density_scale(self._taper, sfreq) / check_integer("n_segments", n_segments)
        self._samples = np.empty((check_integer("n_channels", n_channels), segment))
        self._tapered = np.empty_like(self._samples)
        self._transform = np.empty((n_channels, len(self.freqs)), np.complex128)
        self._powers = np.empty((n_segments, *self._transform.shape))
        self.reset()

    def reset(self) -> None:
        """Forget every sample, as after a gap."""
        self._powers[:] = np.nan
        self._oldest = 0
        self._filled = 0  # Samples of the next segment so far; negative while some are still to be skipped.

    def update(self, block: ArrayLike) -> Array:
        """Take (channels, samples) of any length and give the density as (channels, freqs).

        It is NaN until there are enough segments, and for a channel while they hold a non-finite sample.
        """
        samples = as_block(block, len(self._samples))
        segment = len(self._taper)
        while samples.shape[1]:
            if self._filled < 0:
                taken = min(-self._filled, samples.shape[1])
            else:
                taken = min(segment - self._filled, samples.shape[1])
                self._samples[:, self._filled : self._filled + taken] = samples[:, :taken]
            self._filled += taken
            samples = samples[:, taken:]
            if self._filled == segment:
                self._finish_segment()
        psd = self._powers.sum(axis=0)
        psd *= self._scale
        return psd

    def _finish_segment(self) -> None:
        samples, power = self._samples, self._powers[self._oldest]
        with np.errstate(invalid="ignore", over="ignore"):
            np.subtract(samples, samples.sum(axis=1, keepdims=True) / samples.shape[1], out=self._tapered)
            self._tapered *= self._taper
            np.fft.rfft(self._tapered, out=self._transform)
            parts = self._transform.view(np.float64)
            parts *= parts
            np.add(parts[:, ::2], parts[:, 1::2], out=power)
        self._oldest = (self._oldest + 1) % len(self._powers)
        self._filled -= self._step
        if self._filled > 0:
            samples[:, : self._filled] = samples[:, self._step :]
