"""Filter coefficients. They equal scipy.signal's, whose import would double the time a run takes to start."""

import math
from collections.abc import Sequence

import numpy as np

from rtmon.stream import Array

_NOTCH_Q = 15.0


def design(sfreq: float, band: tuple[float, float], notch: Sequence[float] = ()) -> Array:
    """Second-order sections: Butterworth high-pass (order 2) and low-pass (order 4), and notches.

    A low-pass or notch too near the Nyquist frequency has nothing to remove and is left out.
    """
    low, high = band
    highest = 0.48 * sfreq
    sections = _butterworth(2, min(low, highest) / sfreq, high_pass=True)
    if high < highest:
        sections += _butterworth(4, high / sfreq, high_pass=False)
    return np.array(sections + [_notch(mains / sfreq) for mains in notch if mains < highest])


def windowed_sinc(window: Array, cutoff: float) -> Array:
    """The taps of a low-pass with unit gain; `cutoff` is in cycles per sample."""
    taps = window * np.sinc(2 * cutoff * (np.arange(len(window)) - (len(window) - 1) / 2))
    return taps / taps.sum()


def _butterworth(order: int, cutoff: float, high_pass: bool) -> list[Array]:
    """The bilinear transform of each pair of poles."""
    k = math.tan(math.pi * cutoff)
    zeros = [1.0, -2.0, 1.0] if high_pass else [k * k, 2 * k * k, k * k]
    sections = []
    for pair in range(order // 2):
        damping = 2 * k * math.cos(math.pi * (2 * pair + 1) / (2 * order))
        poles = [1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k]
        sections.append(np.array(zeros + poles) / poles[0])
    return sections


def _notch(frequency: float) -> Array:
    gain = 1 / (1 + math.tan(math.pi * frequency / _NOTCH_Q))
    middle = -2 * gain * math.cos(2 * math.pi * frequency)
    return np.array([gain, middle, gain, 1.0, middle, 2 * gain - 1])
