"""Gathering what each 30 s holds: a spectrum a second, and the waves."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import Wave, central_first
from rtmon.stream import Array

EPOCH_S = 30
BANDS = {
    "slow": (0.5, 2.0),
    "delta": (2.0, 4.0),
    "theta": (4.0, 7.5),
    "alpha": (7.5, 11.5),
    "sigma": (11.5, 15.5),
    "beta": (16.0, 20.5),
    "muscle": (25.0, 35.0),
}
_SFREQ, _FEED_BAND, _SEGMENT_S = 100.0, (0.3, 45.0), 2.0
_TAPER = np.hanning(round(_SEGMENT_S * _SFREQ) + 1)[:-1]
_FREQS = np.fft.rfftfreq(len(_TAPER), 1 / _SFREQ)
_IN_BAND = np.array([(low <= _FREQS) & (high > _FREQS) for low, high in BANDS.values()])
_BAND_MEANS = _IN_BAND / _IN_BAND.sum(axis=1, keepdims=True)


class Epoch(NamedTuple):
    number: int
    channel: str
    log_powers: Array
    """(usable segments, bands)"""
    waves: Counter[str]

    @property
    def end(self) -> float:
        return float((self.number + 1) * EPOCH_S)


class Epochs:
    """To be updated once a second. An epoch goes on across a gap, though no segment does."""

    def __init__(self, context: Context) -> None:
        self._feed = context.feed(_SEGMENT_S, band=_FEED_BAND, sfreq=_SFREQ)
        self._rows = central_first(context)
        self._number = 0
        self._segments: defaultdict[int, list[Array]] = defaultdict(list)
        self._waves: Counter[str] = Counter()
        self._counted: Sequence[Wave] = ()

    def update(self, tick: Tick) -> Iterator[Epoch]:
        """The epochs that have ended and had usable signal."""
        if tick.t > (self._number + 1) * EPOCH_S + 0.5:  # Its end fell into a gap.
            yield from self._close(tick)
        window, row = self._feed.window(tick, _SEGMENT_S), self._feed.best(tick, _SEGMENT_S, self._rows)
        if window is not None and row is not None:
            power = np.abs(np.fft.rfft(window[row] * _TAPER)) ** 2
            self._segments[row].append(np.log(_BAND_MEANS @ power + 1e-30))
        recent = tick.values.get("recent_waves", self._counted)
        if recent is not self._counted:
            self._waves.update(wave.kind for wave in recent if wave not in self._counted)
            self._counted = recent
        if tick.t > (self._number + 1) * EPOCH_S - 1e-6:
            yield from self._close(tick)

    def _close(self, tick: Tick) -> Iterator[Epoch]:
        if self._segments:
            row = max(self._segments, key=lambda row: len(self._segments[row]))
            yield Epoch(self._number, self._feed.ch_names[row], np.array(self._segments[row]), self._waves)
        self._number = int((tick.t + 1e-6) // EPOCH_S)
        self._segments, self._waves = defaultdict(list), Counter()
