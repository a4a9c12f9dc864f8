"""One pass over a run's EEG, keeping only what is drawn: a spectrogram, and the seconds round each alarm."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rtmon.channels.montage import electrode, region
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Gap, StreamInfo

BEFORE, AFTER = 15.0, 5.0
BAND = (0.5, 35.0)
FREQS = np.arange(1, 61) / 2
_COLUMNS = 900
_SEGMENT_SECONDS = 2.0
_SETTLING = 2.0
_MOST_TRACES = 4


class RunSpectrogram:
    """Each column is the mean level of the Hann-windowed segments whose centres fall in it."""

    def __init__(self, channel: str, duration: float) -> None:
        self.channel = channel
        self._step = 0.25 if duration < _COLUMNS else 1.0
        # Wider than a step, so that no column falls between two segments.
        self.column_seconds = max(1.05 * self._step, duration / _COLUMNS)
        n_columns = max(1, math.ceil(duration / self.column_seconds))
        self._sums, self._counts = np.zeros((n_columns, len(FREQS))), np.zeros(n_columns)
        self._held: Array = np.empty(0)

    def interrupt(self) -> None:
        self._held = np.empty(0)

    def add(self, samples: Array, t: float, sfreq: float) -> None:
        size, step = round(_SEGMENT_SECONDS * sfreq), max(1, int(self._step * sfreq))
        start, held = t - len(self._held) / sfreq, np.concatenate([self._held, samples])
        if len(held) < size:
            self._held = held
            return
        segments = np.lib.stride_tricks.sliding_window_view(held, size)[::step]
        self._held = held[len(segments) * step :]
        columns = (
            (start + (np.arange(len(segments)) * step + size / 2) / sfreq) / self.column_seconds
        ).astype(int)
        usable = (abs(segments) < 1e12).all(axis=1) & (columns < len(self._counts))
        usable[usable] = np.ptp(segments[usable], axis=1) > 0
        segments, window = segments[usable], np.hanning(size)
        spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window)[
            :, 1 : len(FREQS) + 1
        ]
        levels = np.full((len(segments), len(FREQS)), np.nan)
        levels[:, : spectra.shape[1]] = 10 * np.log10(
            2 * abs(spectra) ** 2 / (sfreq * window @ window) + 1e-12
        )
        np.add.at(self._sums, columns[usable], levels)
        np.add.at(self._counts, columns[usable], 1)

    @property
    def levels(self) -> Array:
        """(FREQS, columns) in dB re 1 µV²/Hz; NaN where there was no signal."""
        return (self._sums / np.where(self._counts, self._counts, np.nan)[:, None]).T


class Excerpt:
    """A few channels from BEFORE seconds before `t` to AFTER seconds after it."""

    def __init__(self, t: float, lead: str, monitored: Sequence[str]) -> None:
        self.t = t
        self.start, self.end = t - BEFORE - _SETTLING, t + AFTER + _SETTLING
        # The channel that the alarm rested on, then one of each other region, then any.
        names = list(dict.fromkeys([lead, *monitored]))
        regions = [region(electrode(name)) for name in names]
        varied = [name for index, name in enumerate(names) if regions[index] not in regions[:index]]
        self.channels = list(dict.fromkeys(varied + names))[:_MOST_TRACES]
        self.sfreq = 0.0
        self._data: Array = np.empty((0, 0))

    def add(self, data: Array, ch_names: Sequence[str], t: float, sfreq: float) -> None:
        if not self.sfreq:
            self.sfreq = sfreq
            self._data = np.full(
                (len(self.channels), round((self.end - self.start) * sfreq)), np.nan, np.float32
            )
        first = round((t - self.start) * sfreq)
        low, high = max(0, first), min(self._data.shape[1], first + data.shape[1])
        for row, name in enumerate(self.channels):
            if name in ch_names and sfreq == self.sfreq and low < high:
                self._data[row, low:high] = data[ch_names.index(name), low - first : high - first]

    @property
    def has_samples(self) -> bool:
        return bool(np.isfinite(self._data).any())

    def traces(self) -> tuple[Array, Array]:
        """Seconds from the alarm, and the channels within BAND, NaN where samples are missing."""
        from scipy.signal import butter, sosfiltfilt

        sos = butter(2, (BAND[0], min(BAND[1], 0.45 * self.sfreq)), "bandpass", fs=self.sfreq, output="sos")
        t = self.start - self.t + np.arange(self._data.shape[1]) / self.sfreq
        traces = np.full(self._data.shape, np.nan)
        for trace, samples in zip(traces, self._data, strict=True):
            if (known := np.isfinite(samples)).any():
                trace[known] = sosfiltfilt(sos, np.interp(t, t[known], samples[known]))[known]
        every = max(1, int(self.sfreq // 125))
        return t[::every], traces[:, ::every]


def survey(
    recording: Recording,
    spectrogram: RunSpectrogram,
    excerpts: Sequence[Excerpt],
    duration: float,
    advance: Callable[[float], None],
) -> None:
    """Fill `spectrogram` and `excerpts`. `advance` hears of the seconds that have been read."""
    t, sfreq, ch_names = 0.0, recording.info.sfreq, recording.info.ch_names
    for item in recording:
        if isinstance(item, Chunk):
            end = t + item.data.shape[1] / sfreq
            if spectrogram.channel in ch_names:
                spectrogram.add(item.data[ch_names.index(spectrogram.channel)], t, sfreq)
            for excerpt in excerpts:
                if excerpt.start < end and t < excerpt.end:
                    excerpt.add(item.data, ch_names, t, sfreq)
            advance(end - t)
            t = end
        elif isinstance(item, Gap):
            t += item.n_samples / sfreq
            spectrogram.interrupt()
        elif isinstance(item, StreamInfo):
            sfreq, ch_names = item.sfreq, item.ch_names
            spectrogram.interrupt()
        if t > duration + AFTER:
            break
