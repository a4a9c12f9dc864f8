"""Seoni's (2018, equation 35) test for the alpha-dominated state that leads into sleep."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rtmon.measures._series import Array, Values, as_series, check_positive
from rtmon.measures.iterative_filtering import first_modes

ALPHA, BETA = (7.0, 14.0), (14.0, 40.0)  # In hertz: the rule's own bands, wider than the usual ones.


def hypnagogic_index(x: ArrayLike, sfreq: float, stop: float = 0.01) -> Values:
    """[beta / alpha of the first mode] / [2 alpha / beta of the signal]: above 1 is H0 (vigilant), else H1.

    The rule was made for 5 or 10 s at 200 Hz, filtered to 0.3-35 Hz. It only divides wakefulness:
    sleep falls on both sides.
    """
    if check_positive("sfreq", sfreq) <= 2 * BETA[0]:
        raise ValueError(f"The hypnagogic index needs the beta band, which {sfreq:g} Hz cannot hold.")
    x = as_series(x, round(sfreq), "The hypnagogic index")
    freqs, taper = np.fft.rfftfreq(x.shape[-1], 1 / sfreq), _tukey(x.shape[-1])
    rows = x.reshape(-1, x.shape[-1])
    both = np.empty((2, *rows.shape))
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        # An offset would count as energy and end the sifting at once.
        np.subtract(rows, np.add.reduce(rows, axis=1, keepdims=True) / rows.shape[1], out=both[0])
        first_modes(both[0], check_positive("stop", stop), both[1])
        both *= taper
        parts = np.fft.rfft(both).view(np.float64)
        alpha, beta = (
            np.multiply(*np.add.reduce(np.square(parts[..., 2 * first : 2 * last]), axis=2))
            for first, last in freqs.searchsorted((ALPHA, BETA)).tolist()
        )
        return np.where(alpha > 0, beta / (2 * alpha), np.nan).reshape(x.shape[:-1])[()]


@lru_cache(maxsize=4)
def _tukey(n: int) -> Array:
    """A Tukey taper that fades a tenth at each end. A Hann taper would leave only the middle to decide."""
    to_edge = np.minimum(np.arange(n), np.arange(n)[::-1]) / (0.1 * (n - 1))
    return np.sin(np.pi / 2 * to_edge.clip(max=1)) ** 2
