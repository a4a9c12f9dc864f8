"""Collects each 30 s epoch: the band powers of one spectrum a second, and the count of each kind of wave."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtmon.estimators.context import Context
from rtmon.estimators.stage.tuning import BANDS_HZ, EPOCH_S, FEED_BAND_HZ, SEGMENT_S, SFREQ
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import Wave, central_first
from rtmon.stream import Array

_TAPER = np.hanning(round(SEGMENT_S * SFREQ) + 1)[:-1]
_FREQS = np.fft.rfftfreq(len(_TAPER), 1 / SFREQ)
_IN_BAND = np.array([(low <= _FREQS) & (high > _FREQS) for low, high in BANDS_HZ.values()])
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


class EpochCollector:
    """To be updated once a second. An epoch goes on across a gap, though no segment does."""

    def __init__(self, context: Context) -> None:
        self._feed = context.feed(SEGMENT_S, band=FEED_BAND_HZ, sfreq=SFREQ)
        self._rows = central_first(context)
        self._number = 0
        self._segments: defaultdict[int, list[Array]] = defaultdict(list)
        self._waves: Counter[str] = Counter()
        self._counted: Sequence[Wave] = ()

    def update(self, tick: Tick) -> Iterator[Epoch]:
        """The epochs that have ended and had usable signal."""
        if tick.t > (self._number + 1) * EPOCH_S + 0.5:  # Its end fell into a gap.
            yield from self._close(tick)
        window, row = self._feed.window(tick, SEGMENT_S), self._feed.best(tick, SEGMENT_S, self._rows)
        if window is not None and row is not None:
            self._segments[row].append(window[row].copy())
        recent = tick.values.get("recent_waves", self._counted)
        if recent is not self._counted:
            counted = set(map(id, self._counted))
            self._waves.update([wave.kind for wave in recent if id(wave) not in counted])
            self._counted = recent
        if tick.t > (self._number + 1) * EPOCH_S - 1e-6:
            yield from self._close(tick)

    def _close(self, tick: Tick) -> Iterator[Epoch]:
        """The epoch, on the channel that was used for most of it."""
        if self._segments:
            row = max(self._segments, key=lambda row: len(self._segments[row]))
            power = np.abs(np.fft.rfft(np.array(self._segments[row]) * _TAPER)) ** 2
            yield Epoch(
                self._number, self._feed.ch_names[row], np.log(power @ _BAND_MEANS.T + 1e-30), self._waves
            )
        self._number = int((tick.t + 1e-6) // EPOCH_S)
        self._segments, self._waves = defaultdict(list), Counter()
