"""The slope of the spectrum's background."""

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Band, Values, as_series, check_band, each_series, samples_in
from rtmon.measures.spectra import mean_periodogram

_LEAST_PEAK = 0.1  # A peak rises at least this far above the first fit, in log10 of power.


def power_law_exponent(
    x: ArrayLike, sfreq: float, band: Band = (2.0, 40.0), segment: float = 2.0, remove_peaks: bool = True
) -> Values:
    """The beta of a spectrum that falls as 1/f^beta within `band`: 0 for white noise, 2 for Brownian.

    Welch's spectrum (Hamming taper, `segment` seconds, half overlap) is interpolated evenly in log frequency
    and fitted by a line. With `remove_peaks`, each stretch above the line that holds a peak is dropped,
    and the rest is fitted again (Colombo's method, after Ferrara 2021, section 2.1.1).
    """
    n, (low, high) = samples_in("segment", segment, sfreq, 8), check_band(band, sfreq)
    x = as_series(x, n, "The power-law exponent")
    freqs, taper = np.fft.rfftfreq(n, 1 / sfreq), np.hamming(n + 1)[:-1]
    inside = (low <= freqs) & (freqs <= high)
    if inside.sum() < 4:
        raise ValueError(f"The band from {low:g} to {high:g} Hz holds under four bins. Lengthen the segment.")
    log_freqs = np.log10(freqs[inside])
    grid = np.linspace(log_freqs[0], log_freqs[-1], 4 * len(log_freqs))

    def exponent(row: Array) -> float:
        psd = mean_periodogram(row, sfreq, taper)[1][inside]
        if not psd.all():
            return np.nan
        level = np.interp(grid, log_freqs, np.log10(psd))
        slope, residuals = _fit(grid, level)
        if remove_peaks:
            background = ~_under_peaks(residuals)
            slope, _ = _fit(grid[background], level[background])
        return -slope

    return each_series(exponent, x)


def _fit(x: Array, y: Array) -> tuple[float, Array]:
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, y - slope * x


def _under_peaks(residuals: Array) -> np.ndarray:
    """The runs of positive residuals that hold a local maximum above the median absolute deviation."""
    least = max(_LEAST_PEAK, np.median(np.abs(residuals - np.median(residuals))))
    inner = residuals[1:-1]
    peaks = 1 + np.flatnonzero((inner >= least) & (inner > residuals[:-2]) & (inner >= residuals[2:]))
    run = np.cumsum(residuals <= 0)
    return (residuals > 0) & np.isin(run, run[peaks])
