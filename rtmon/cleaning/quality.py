"""Whether each channel is intact, judged from its last second of unfiltered samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.settings import QualitySettings
from rtmon.stream import Array, StreamInfo

QUALITY_HOP = 0.25
STATES = ("ok", "mains", "out_of_range", "flat", "railed", "invalid", "not_eeg")
_OK, _MAINS, _OUT_OF_RANGE, _FLAT, _RAILED, _INVALID = range(len(STATES) - 1)
USABLE = ("ok", "mains")
"""The states in which a channel may decide anything. Mains is filtered out."""
INTACT = (*USABLE, "not_eeg")
"""The states in which a channel still gets traces and measures."""
ADVICE = {
    "ok": "good again",
    "mains": "strong mains hum; check the contact and the ground electrode",
    "out_of_range": "too large for EEG; check for movement or a loose electrode, or set --unit",
    "flat": "flat; check the electrode and its cable, or set --unit",
    "railed": "at the amplifier's limit; check the contact and the ear clips, or set --unit",
    "invalid": "NaN or infinite samples; check the sender",
    "not_eeg": "not EEG; check that the electrode is on, or choose others with --channels",
}
NEVER = 2**62
"""The position from which a failed channel is usable."""
_LOWEST_RAIL_UV = 900.0
"""A line held beyond this is at a rail; a Muse's is at 1000."""
_CLIPPED_SHARE = 0.08
"""A channel clips if this share of a second has exactly the highest or the lowest value."""


@dataclass(frozen=True)
class Quality:
    """The state of every channel at one moment. A channel that does not qualify has the position NEVER."""

    states: tuple[str, ...]
    intact_from: tuple[int, ...]
    """For each channel, the position since which its samples have been whole and in range."""
    usable_from: tuple[int, ...]
    """The same, unless the channel was found not to be EEG."""
    content: tuple[str, ...]
    """For each channel, one of `content.FINDINGS`."""
    advice: tuple[str, ...]
    """For each channel, what is wrong with it and what to do."""


class QualityCheck:
    """Follows the EEG and EOG channels of a stream; all others always count as ok."""

    def __init__(self, info: StreamInfo, settings: QualitySettings) -> None:
        self.codes = np.zeros(len(info.ch_names), dtype=np.int64)
        """For each channel, the index of its state in STATES."""
        self._picks = np.array(info.picks("eeg", "eog"), dtype=np.int64)
        self._second = max(4, round(info.sfreq))
        # A sample well beyond the device's range shows that its gain is another, not that it clips.
        device = (0.999 * info.range_uv, 1.01 * info.range_uv) if info.range_uv else (np.inf, np.inf)
        rail = (settings.rail_uv, np.inf) if settings.rail_uv else device
        self._limits = np.array([settings.flat_uv, *rail, settings.max_sd_uv, settings.mains_uv])
        phase = 2 * np.pi * np.arange(self._second) / info.sfreq
        self._mains_waves = np.array(
            [
                [wave(hertz * phase) * (hertz < 0.49 * info.sfreq) for wave in (np.cos, np.sin)]
                for hertz in (50, 60)
            ]
        )

    def update(self, raw: RingBuffer, end: int, cancelled_hum: Array) -> bool:
        """Judge the samples before the position `end`, and say whether any code has changed.

        `cancelled_hum` is the amplitude that has already been taken out of each channel.
        """
        n_samples = min(self._second, end - raw.origin)
        if 2 * n_samples < self._second:
            return False
        column = raw.column(end - n_samples, end)
        return _judge(
            raw.storage,
            self._picks,
            column,
            n_samples,
            self._mains_waves,
            self._limits,
            cancelled_hum,
            self.codes,
        )


@hop_kernel(fastmath={"reassoc", "contract"})
def _judge(
    samples: Array,
    picks: NDArray[np.int64],
    start: int,
    n: int,
    mains_waves: Array,
    limits: Array,
    cancelled_hum: Array,
    codes: NDArray[np.int64],
) -> bool:
    """Update each picked channel's code, and say whether any has changed."""
    flat, rail, beyond_rail, max_sd, mains_limit = limits[0], limits[1], limits[2], limits[3], limits[4]
    changed = False
    for channel in picks:
        x = samples[channel, start : start + n]
        half_second = x[n - mains_waves.shape[2] // 2 :]
        low = high = x[0]
        for i in range(n):
            low, high = min(low, x[i]), max(high, x[i])
        mains, rest = _powers(x, mains_waves)
        # Leaving a state takes twice the evidence, so that a channel near a limit does not flicker.
        mains_margin = 2.0 if codes[channel] == _MAINS else 1.0
        range_margin = 2.0 if codes[channel] == _OUT_OF_RANGE else 1.0
        if not np.isfinite(mains + rest):
            code = _INVALID
        elif rail <= max(high, -low) <= beyond_rail or _clips(x, low, high):
            code = _RAILED
        elif _spans_less(half_second, flat):
            code = _RAILED if abs(x[-1]) > _LOWEST_RAIL_UV else _FLAT
        elif rest * range_margin > max_sd**2:
            code = _OUT_OF_RANGE
        else:
            code = (
                _MAINS
                if (mains + cancelled_hum[channel] ** 2 / 2) * mains_margin**2 > max(rest, mains_limit**2)
                else _OK
            )
        changed |= code != codes[channel]
        codes[channel] = code
    return changed


@subroutine(fastmath={"reassoc", "contract"})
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


@subroutine
def _spans_less(x: Array, span: float) -> bool:
    low = high = x[0]
    for value in x:
        low, high = min(low, value), max(high, value)
        if high - low >= span:
            return False
    return True


@subroutine
def _clips(x: Array, low: float, high: float) -> bool:
    if max(high, -low) < _LOWEST_RAIL_UV:
        return False
    n_low = n_high = 0
    for value in x:
        n_low += value == low
        n_high += value == high
    return max(n_low, n_high) >= max(5, _CLIPPED_SHARE * len(x))
