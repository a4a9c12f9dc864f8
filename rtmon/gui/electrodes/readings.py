"""Each electrode's amplitude, hum and unfiltered spectrum over the last two seconds."""

from typing import NamedTuple

import numpy as np
from scipy.signal import welch

from rtmon.gui.run_state import RunState
from rtmon.gui.signals import Signals
from rtmon.gui.widgets import short_name
from rtmon.stream import Array

_MAINS_HZ = (50, 60)
_WINDOW_S = 2.0  # Short, so that pressing on an electrode shows at once.
_HUM_HALF_WIDTH_HZ = 1.5  # At a resolution of 1 Hz, a Hann window spreads a sine over three bins.
_BESIDE_HZ = 5.0


class ElectrodeReading(NamedTuple):
    pick: int
    name: str
    state: str
    amplitude: float
    """µV RMS after the traces' filter. NaN where it is not known."""
    hum: float
    """µV RMS at the mains frequency, before any filter. NaN also where the rate is too low to show it."""


class Readings(NamedTuple):
    electrodes: list[ElectrodeReading]
    freqs: Array
    density: Array
    """(electrodes, freqs) in µV²/Hz."""
    mains_hz: int | None
    """50 or 60, whichever stands out more from the frequencies beside it."""


def take_readings(run: RunState, signals: Signals) -> Readings:
    info, stop = signals.info, signals.filtered.end
    picks, start = list(info.picks("eeg", "eog")), stop - round(_WINDOW_S * info.sfreq)
    raw = signals.between(start, stop, picks, "raw").astype(float)
    clean = signals.between(start, stop, picks).astype(float)
    known = np.isfinite(raw).all(axis=1) & np.isfinite(clean).all(axis=1) & run.receiving
    raw[~known] = clean[~known] = 0
    freqs, density = welch(raw, info.sfreq, nperseg=round(info.sfreq), detrend="linear")
    mains_hz = _mains(freqs, density)
    hum = np.sqrt(density[:, np.abs(freqs - (mains_hz or 0)) <= _HUM_HALF_WIDTH_HZ].sum(axis=1) * freqs[1])
    hum = np.where(known & bool(mains_hz), hum, np.nan)
    amplitudes = np.where(known, clean.std(axis=1), np.nan)
    density[~known] = np.nan
    electrodes = [
        ElectrodeReading(pick, short_name(info.ch_names[pick]), run.quality(pick), amplitudes[row], hum[row])
        for row, pick in enumerate(picks)
    ]
    return Readings(electrodes, freqs, density, mains_hz)


def _mains(freqs: Array, density: Array) -> int | None:
    def prominence(hertz: int) -> float:
        away, level = np.abs(freqs - hertz), np.log(density + 1e-9).mean(axis=0)
        return float(level[away.argmin()] - level[(away > _HUM_HALF_WIDTH_HZ) & (away < _BESIDE_HZ)].mean())

    return max(
        (hertz for hertz in _MAINS_HZ if hertz + _HUM_HALF_WIDTH_HZ < freqs[-1]), key=prominence, default=None
    )


def microvolts(value: float) -> str:
    """In four characters or fewer, up to a volt."""
    if not np.isfinite(value):
        return "–"
    return f"{value / 1000:.0f}k" if value >= 9999.5 else f"{value:.0f}" if value >= 9.95 else f"{value:.1f}"
