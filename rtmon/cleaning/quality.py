"""Which channels can be trusted, judged from the last second of unfiltered samples.

Only the samples count, not a file's header, so a recording and its live stream are judged alike.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.settings import QualitySettings
from rtmon.stream import Array, StreamInfo

QUALITY_HOP = 0.25
STATES = ("ok", "mains", "out_of_range", "flat", "railed", "invalid")
_OK, _MAINS, _OUT_OF_RANGE, _FLAT, _RAILED, _INVALID = range(len(STATES))
USABLE = ("ok", "mains")  # The notch takes care of mains.
ADVICE = {
    "ok": "good again",
    "mains": "strong mains hum; check the contact and the ground electrode",
    "out_of_range": "too large for EEG; check for movement or a loose electrode, or set --unit",
    "flat": "flat; check the electrode and its cable, or set --unit",
    "railed": "at the amplifier's limit; check the contact and the ear clips, or set --unit",
    "invalid": "NaN or infinite samples; check the sender",
}
_LOWEST_RAIL_UV = 900.0  # A line held beyond this is at a rail; a Muse's is at 1000.
_NEVER = 2**62


@dataclass(frozen=True)
class Quality:
    """The state of every channel at one moment."""

    states: tuple[str, ...]
    usable_from: tuple[int, ...]
    """For each channel, the position since which it has been usable; far ahead while it is not."""


class QualityCheck:
    """Follows the EEG and EOG channels of a stream; all others always count as ok."""

    def __init__(self, info: StreamInfo, settings: QualitySettings) -> None:
        n_channels = len(info.ch_names)
        self.quality = Quality(("ok",) * n_channels, (0,) * n_channels)
        self._picks = np.array(info.picks("eeg", "eog"), dtype=np.int64)
        self._second = max(4, round(info.sfreq))
        self._limits = np.array([settings.flat_uv, settings.rail_uv, settings.max_sd_uv, settings.mains_uv])
        self._codes = np.zeros(n_channels, dtype=np.int64)
        phase = 2 * np.pi * np.arange(self._second) / info.sfreq
        self._mains_waves = np.array(
            [
                [wave(hertz * phase) * (hertz < 0.49 * info.sfreq) for wave in (np.cos, np.sin)]
                for hertz in (50, 60)
            ]
        )

    def update(self, raw: RingBuffer) -> dict[str, list[int]]:
        """Judge the newest samples. Returns the channels that have changed, by their new state."""
        n_samples = min(self._second, raw.end - raw.origin)
        if 2 * n_samples < self._second:
            return {}
        column = raw.column(raw.end - n_samples, raw.end)
        if not _judge(
            raw.storage, self._picks, column, n_samples, self._mains_waves, self._limits, self._codes
        ):
            return {}
        states = tuple(STATES[code] for code in self._codes)
        changed: dict[str, list[int]] = {}
        usable_from = list(self.quality.usable_from)
        for channel, (before, now) in enumerate(zip(self.quality.states, states, strict=True)):
            if now != before:
                changed.setdefault(now, []).append(channel)
                usable_from[channel] = min(usable_from[channel], raw.end) if now in USABLE else _NEVER
        self.quality = Quality(states, tuple(usable_from))
        return changed


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _judge(
    samples: Array,
    picks: NDArray[np.int64],
    start: int,
    n: int,
    mains_waves: Array,
    limits: Array,
    codes: NDArray[np.int64],
) -> bool:
    """Update each picked channel's code, and say whether any has changed."""
    flat, rail, max_sd, mains_limit = limits[0], limits[1], limits[2], limits[3]
    changed = False
    for channel in picks:
        x = samples[channel, start : start + n]
        half_second = x[n - mains_waves.shape[2] // 2 :]
        largest = 0.0
        for i in range(n):
            largest = max(largest, abs(x[i]))
        mains, rest = _powers(x, mains_waves)
        # Leaving a state takes twice the evidence, so that a channel near a limit does not flicker.
        mains_margin = 2.0 if codes[channel] == _MAINS else 1.0
        range_margin = 2.0 if codes[channel] == _OUT_OF_RANGE else 1.0
        if not np.isfinite(mains + rest):
            code = _INVALID
        elif largest >= rail:
            code = _RAILED
        elif _spans_less(half_second, flat):
            code = _RAILED if abs(x[-1]) > _LOWEST_RAIL_UV else _FLAT
        elif rest * range_margin > max_sd**2:
            code = _OUT_OF_RANGE
        else:
            code = _MAINS if mains * mains_margin**2 > max(rest, mains_limit**2) else _OK
        changed |= code != codes[channel]
        codes[channel] = code
    return changed


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _powers(x: Array, mains_waves: Array) -> tuple[float, float]:
    """The power at the mains frequencies, and that of everything else but the linear trend."""
    n = len(x)
    middle = (n - 1) / 2
    total = ramp = 0.0
    for i in range(n):
        total += x[i]
        ramp += x[i] * (i - middle)
    mean, slope = total / n, 12 * ramp / (n * (n**2 - 1))
    squares = cos50 = sin50 = cos60 = sin60 = 0.0
    for i in range(n):
        residual = x[i] - mean - slope * (i - middle)
        squares += residual * residual
        cos50 += residual * mains_waves[0, 0, i]
        sin50 += residual * mains_waves[0, 1, i]
        cos60 += residual * mains_waves[1, 0, i]
        sin60 += residual * mains_waves[1, 1, i]
    mains = 2 * (cos50**2 + sin50**2 + cos60**2 + sin60**2) / n**2
    return mains, squares / n - mains


@njit(cache=True, nogil=True)
def _spans_less(x: Array, span: float) -> bool:
    low = high = x[0]
    for value in x:
        low, high = min(low, value), max(high, value)
        if high - low >= span:
            return False
    return True
