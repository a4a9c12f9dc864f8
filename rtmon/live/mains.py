"""Mains hum as a witness of the true sampling rate."""

from collections.abc import Iterable

import numpy as np

from rtmon.stream import Array

_MAINS_HZ = (50.0, 60.0)
_WINDOW_S = 3.0
_WINDOWS_IN_A_ROW = 2
_LINE_HZ = 0.2  # The grid keeps closer to its frequency than this.
_FLANK_HZ = (0.9, 3.0)  # Beside the line. A rhythm of the brain, sent fast, spreads this far.
_LEAST_PROMINENCE = 100.0  # The line's power over that of its flanks.
_MOST_CHANNELS = 16


class MainsWitness:
    """Looks for the narrow line that mains makes if the samples were really taken at one of `rates`.

    A recording that is only sent fast has its line elsewhere: at 50 or 60 Hz by the declared rate.
    """

    def __init__(self, rates: Iterable[float]) -> None:
        self._windows_with_line = dict.fromkeys(rates, 0)
        self._size = round(_WINDOW_S * max(self._windows_with_line))
        self._pieces: list[Array] = []
        self._n_samples = 0

    def confirms(self, eeg: Array) -> bool:
        """Take the next (channels, samples)."""
        self._pieces.append(eeg[:_MOST_CHANNELS])
        self._n_samples += eeg.shape[1]
        if self._n_samples < self._size:
            return False
        window = np.concatenate(self._pieces, axis=1, dtype=float)[:, -self._size :]
        self._pieces, self._n_samples = [], 0
        steps = np.diff(np.nan_to_num(window, posinf=0, neginf=0))  # Without offset and drift.
        power = np.abs(np.fft.rfft(steps * np.hanning(steps.shape[1]))) ** 2
        for rate, count in self._windows_with_line.items():
            freqs = np.fft.rfftfreq(steps.shape[1], 1 / rate)
            has_line = any(_has_line(power, np.abs(freqs - mains)) for mains in _MAINS_HZ)
            self._windows_with_line[rate] = count + 1 if has_line else 0
        return max(self._windows_with_line.values()) >= _WINDOWS_IN_A_ROW


def _has_line(power: Array, distance: Array) -> bool:
    line = power[:, distance < _LINE_HZ].max(axis=1, initial=0)
    flanks = power[:, (distance > _FLANK_HZ[0]) & (distance < _FLANK_HZ[1])].mean(axis=1)
    return bool((line > _LEAST_PROMINENCE * flanks).any())
