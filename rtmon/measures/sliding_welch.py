"""Welch's spectrum of a window that slides over a stream."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Band, as_block, check_integer, check_positive
from rtmon.measures.bands import band_weights
from rtmon.measures.spectra import density_scale, hann

_BATCH_VALUES = 2**16


class SlidingWelch:
    """The mean periodogram of the last `n_segments` complete segments, each transformed only once.

    Segments are `segment` samples long and start every `step` samples from the first. The result equals
    scipy.signal.welch of the samples they span, with its Hann taper and the mean of each segment removed.
    With `bands`, the result is their `band_powers` in place of the density, which costs much less.
    """

    def __init__(
        self,
        n_channels: int,
        sfreq: float,
        segment: int,
        step: int,
        n_segments: int,
        *,
        bands: Sequence[Band] | None = None,
    ) -> None:
        self.freqs = np.fft.rfftfreq(check_integer("segment", segment, 2), 1 / check_positive("sfreq", sfreq))
        self._step = check_integer("step", step)
        self._taper = hann(segment)
        self._scale = density_scale(self._taper, sfreq) / check_integer("n_segments", n_segments)
        self._weights = None
        if bands is not None:
            weights = band_weights(self.freqs, bands) * self._scale
            n_bins = self.freqs.searchsorted(max(high for _, high in bands)) or 1
            self._weights = weights[:, :n_bins].repeat(2, axis=1)  # For the real and the imaginary part.
        n_values = len(self.freqs if bands is None else bands)
        self._powers = np.empty((n_segments, check_integer("n_channels", n_channels), n_values))
        self.reset()

    def reset(self) -> None:
        """Forget every sample, as after a gap."""
        self._powers[:] = np.nan
        self._oldest = 0
        self._kept: Array = np.empty((self._powers.shape[1], 0))
        self._next = 0  # Where the next segment starts, counted from the first kept sample.

    def update(self, block: ArrayLike) -> Array:
        """Take (channels, samples) of any length and give the density as (channels, freqs).

        It is NaN until there are enough segments, and for a channel while they hold a non-finite sample.
        """
        samples = as_block(block, len(self._kept))
        return self.update_many(samples, [samples.shape[1]])[0]

    def update_many(self, block: Array, stops: Sequence[int]) -> Array:
        """The same after each ascending number of samples in `stops`, as (stops, channels, freqs)."""
        segment, step, n_kept = len(self._taper), self._step, self._kept.shape[1]
        samples = np.concatenate((self._kept, block), axis=1)
        starts = range(self._next, samples.shape[1] - segment + 1, step)
        psd = np.empty((len(stops), *self._powers.shape[1:]))
        together = max(1, _BATCH_VALUES // (segment * len(samples)))  # So they fit the processor's cache.
        n_done = 0
        for index, stop in enumerate(stops):
            while n_done < len(starts) and starts[n_done] + segment <= n_kept + stop:
                if n_done % together == 0:
                    periodograms = self._periodograms(samples, starts[n_done : n_done + together])
                self._powers[self._oldest] = periodograms[n_done % together]
                self._oldest, n_done = (self._oldest + 1) % len(self._powers), n_done + 1
            np.add.reduce(self._powers, out=psd[index])
        following = self._next + len(starts) * step
        self._kept, self._next = samples[:, following:], max(0, following - samples.shape[1])
        if self._weights is None:
            psd *= self._scale
        return psd

    @np.errstate(invalid="ignore", over="ignore")
    def _periodograms(self, samples: Array, starts: range) -> Array:
        segment = len(self._taper)
        segments = np.array([samples[:, start : start + segment] for start in starts])
        segments -= np.add.reduce(segments, axis=2, keepdims=True) / segment
        segments *= self._taper
        parts = np.fft.rfft(segments).view(np.float64)
        if self._weights is not None:
            return np.vecdot(np.square(parts[..., None, : self._weights.shape[1]]), self._weights)
        parts *= parts
        return parts[..., ::2] + parts[..., 1::2]
