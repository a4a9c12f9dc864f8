"""The samples that the window keeps, as recorded and filtered for the eye, and their spectra."""

import math
from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.cleaning.spatial import Spatial
from rtmon.errors import RtmonError
from rtmon.gui.messages import TimedSamples
from rtmon.gui.outbox import KEPT_S
from rtmon.measures.spectra import density_scale, hann
from rtmon.outputs.base import Setup
from rtmon.stream import Array

FREQS = np.arange(0.5, 30.1, 0.5)
SEGMENT_S = 2.0
_EMG_BAND = (10.0, 100.0)
_LONGEST_S = 1800
_MOST_VALUES = 10_000_000  # Of channels times samples. Each version of the samples then takes 80 MB.


class Signals:
    """Positions count samples from the start of the run. Whatever is missing reads as NaN."""

    def __init__(self, setup: Setup) -> None:
        self.info = info = setup.info
        self.sfreq = info.sfreq
        kept_s = min(_LONGEST_S, max(KEPT_S, _MOST_VALUES / len(info.ch_names) / info.sfreq))
        capacity = math.ceil(kept_s * info.sfreq)
        self.raw = RingBuffer(len(info.ch_names), capacity, np.float32)
        self.filtered = RingBuffer(len(info.ch_names), capacity, np.float32)
        band, notch = setup.settings.filter.band, setup.settings.filter.notch
        self._eeg_and_eog, emg = list(info.picks("eeg", "eog")), list(info.picks("emg"))
        sections = design(info.sfreq, band, notch)
        self._filters = [
            (self._eeg_and_eog, CausalFilter(sections, self._eeg_and_eog)),
            (emg, CausalFilter(design(info.sfreq, _EMG_BAND, notch), emg, math.inf)),
        ]
        self._correcting = None
        with suppress(RtmonError):  # The monitor has read the correction's file, which may have gone since.
            spatial = Spatial(info, setup.settings)
            if not np.array_equal(spatial.matrix, np.eye(len(info.ch_names))):
                self._correcting = spatial.filter(sections, self._eeg_and_eog)
        self.corrected = RingBuffer(len(info.ch_names), capacity, np.float32) if self._correcting else None
        """Filtered and through the settings' correction, interpolation and reference, if there are any."""

    @property
    def t(self) -> float:
        return self.filtered.end / self.sfreq

    @property
    def earliest(self) -> float:
        return self.filtered.start / self.sfreq

    def add(self, piece: TimedSamples) -> None:
        # After a change of rate the run's time lies between two samples, which is no gap.
        missing = math.floor(piece.t * self.sfreq - self.filtered.end + 0.25)
        if missing > 0:
            self._skip(missing)
        filtered = np.zeros_like(piece.data)
        for picks, causal_filter in self._filters:
            filtered[picks] = causal_filter.apply(piece.data, 0, piece.data.shape[1])
        filtered[~np.isfinite(piece.data)] = np.nan
        self.raw.write(piece.data)
        self.filtered.write(filtered)
        if self.corrected and self._correcting:
            filtered[self._eeg_and_eog] = self._correcting.apply(piece.data, 0, piece.data.shape[1])
            filtered[~np.isfinite(piece.data)] = np.nan
            self.corrected.write(filtered)

    def between(self, start: int, stop: int, picks: list[int], version: str = "filtered") -> Array:
        """`version` is raw, filtered or corrected. With nothing to correct, the last two are the same."""
        ring = {"raw": self.raw, "filtered": self.filtered, "corrected": self.corrected or self.filtered}[
            version
        ]
        samples = np.full((len(picks), stop - start), np.nan, np.float32)
        first, last = max(start, ring.start), min(stop, ring.end)
        if first < last:
            samples[:, first - start : last - start] = ring.window(first, last)[picks]
        return samples

    def density(self, picks: list[int], seconds: float, end: float) -> Array:
        """(picks, FREQS) in µV²/Hz over the seconds before `end`; NaN where there is nothing to show."""
        stop, segment = round(end * self.sfreq), round(SEGMENT_S * self.sfreq)
        samples = self.between(stop - round(seconds * self.sfreq), stop, picks)
        segments = sliding_window_view(samples, segment, axis=1)[:, :: segment // 2]
        power = (np.abs(np.fft.rfft(segments * hann(segment))) ** 2).mean(axis=1)
        psd = (power * density_scale(hann(segment), self.sfreq))[:, 1 : len(FREQS) + 1]
        density = np.full((len(picks), len(FREQS)), np.nan)
        density[:, : psd.shape[1]] = np.where((psd > 0) & np.isfinite(psd), psd, np.nan)
        return density

    def _skip(self, n_samples: int) -> None:
        for ring in filter(None, (self.raw, self.filtered, self.corrected)):
            if ring.end and n_samples < ring.capacity:
                ring.write(np.broadcast_to(np.float32(np.nan), (len(self.info.ch_names), n_samples)))
            else:
                ring.restart(ring.end + n_samples)
        for _, causal_filter in self._filters:
            causal_filter.reset()
        if self._correcting:
            self._correcting.reset()
