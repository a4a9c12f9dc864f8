"""Welch's spectrum of a window that slides over a stream."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtmon.measures._series import Array, Band, as_block, check_integer, check_positive
from rtmon.measures.bands import band_weights
from rtmon.measures.kernel import hop_kernel
from rtmon.measures.spectra import density_scale, hann

_BATCH_VALUES = 2**18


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
        self._shape = check_integer("n_channels", n_channels), len(self.freqs if bands is None else bands)
        self._powers = np.empty((n_segments, math.prod(self._shape)))
        self.reset()

    def reset(self) -> None:
        """Forget every sample, as after a gap."""
        self._powers[:] = np.nan
        self._oldest = 0
        self._kept: Array = np.empty((self._shape[0], 0))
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
        samples = np.ascontiguousarray(np.concatenate((self._kept, block), axis=1))
        starts = range(self._next, samples.shape[1] - segment + 1, step)
        psd = np.empty((len(stops), *self._shape))
        stops_left, psd_left = np.array(stops, np.int64), psd.reshape(len(stops), self._powers.shape[1])
        together = max(1, _BATCH_VALUES // (segment * len(samples)))  # Which bounds the memory.
        for first in range(0, max(len(starts), 1), together):
            some = starts[first : first + together]
            new = self._periodograms(samples, some).reshape(len(some), -1) if some else self._powers[:0]
            end = some.start + segment - n_kept
            n_done = _slide(new, end, step, self._powers, self._oldest, stops_left, psd_left)
            stops_left, psd_left = stops_left[n_done:], psd_left[n_done:]
            self._oldest = (self._oldest + len(some)) % len(self._powers)
        following = self._next + len(starts) * step
        self._kept, self._next = samples[:, following:], max(0, following - samples.shape[1])
        if self._weights is None:
            psd *= self._scale
        return psd

    @np.errstate(invalid="ignore", over="ignore")
    def _periodograms(self, samples: Array, starts: range) -> Array:
        segments = np.empty((len(starts), len(samples), len(self._taper)))
        _cut(samples, starts.start, starts.step, self._taper, segments)
        spectra = np.empty((*segments.shape[:2], len(self.freqs)), complex)
        parts = np.fft.rfft(segments, out=spectra).view(np.float64)
        if self._weights is not None:
            return np.vecdot(np.square(parts[..., None, : self._weights.shape[1]]), self._weights)
        parts *= parts
        return parts[..., ::2] + parts[..., 1::2]


@hop_kernel(fastmath={"reassoc"})
def _cut(samples: Array, first: int, step: int, taper: Array, segments: Array) -> None:
    """Fill (segments, channels, samples), each without its mean and tapered."""
    for k in range(len(segments)):
        for channel in range(len(samples)):
            x, total = samples[channel, first + k * step :], 0.0
            for i in range(len(taper)):
                total += x[i]
            mean = total / len(taper)
            for i in range(len(taper)):
                segments[k, channel, i] = (x[i] - mean) * taper[i]


@hop_kernel
def _slide(
    new: Array, end: int, step: int, ring: Array, oldest: int, stops: NDArray[np.int64], sums: Array
) -> int:
    """Put `new` segments into the ring, the first of which ends at `end`, and sum it at the stops on the way.

    Returns how many of the stops come before the end of the segment after these.
    """
    n_summed = 0
    for k in range(len(new) + 1):
        while n_summed < len(stops) and stops[n_summed] < end + k * step:
            for slot in range(len(ring)):
                for i in range(ring.shape[1]):
                    sums[n_summed, i] = ring[slot, i] + (sums[n_summed, i] if slot else 0.0)
            n_summed += 1
        if k < len(new):
            slot = (oldest + k) % len(ring)
            for i in range(ring.shape[1]):
                ring[slot, i] = new[k, i]
    return n_summed
