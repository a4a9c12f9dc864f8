"""The traits of one second's spectrum, and whether that second is an artifact."""

import math

import numpy as np

from rtmon.estimators.vigilance.tuning import (
    BANDS_HZ,
    MOVEMENT_JUMP,
    MUSCLE_JUMP,
    NARROW_MUSCLE_JUMP,
    SIGNAL_DROP,
)
from rtmon.measures.kernel import subroutine
from rtmon.stream import Array

TRAITS = (*(f"{low}-{high} Hz" for low, high in BANDS_HZ), "alpha peak", "alpha share", "entropy")
N_TRAITS, N_BANDS, N_NARROW_BANDS = len(TRAITS), len(BANDS_HZ), 9
WIDE_ONLY = TRAITS[N_NARROW_BANDS:N_BANDS]
THETA, _LOW_ALPHA, _SIGMA, _BETA = 2, 4, 7, 8
_PEAK, _SHARE, _ENTROPY = range(N_BANDS, N_TRAITS)
_EDGES = np.array(BANDS_HZ)

CLEAN, MUSCLE, MOVEMENT = range(3)


@subroutine
def measure(power: Array, n_bands: int, traits: Array) -> None:
    """Write the values that TRAITS names. Those of the bands are log powers."""
    for band in range(N_BANDS):
        low, high = _EDGES[band, 0], _EDGES[band, 1]
        total = 0.0
        for hertz in range(low, high + 1):
            total += power[hertz]
        traits[band] = math.log(total / (high - low + 1)) if band < n_bands else 0.0
    total = alpha = peak = weighted_log = 0.0
    for hertz in range(2, 20):
        total += power[hertz]
        weighted_log += power[hertz] * math.log(power[hertz])
        if 8 <= hertz <= 12:
            alpha += power[hertz]
            peak = max(peak, power[hertz])
    traits[_PEAK] = max(0.0, math.log(peak) - max(traits[THETA], traits[_SIGMA]))
    traits[_SHARE] = alpha / total
    traits[_ENTROPY] = math.log(total) - weighted_log / total


@subroutine
def discount_blink(traits: Array, usual: Array) -> None:
    """A blink has power up to 9 Hz, which would pass for the slow waves of sleep."""
    for band in range(_LOW_ALPHA + 1):
        traits[band] = min(traits[band], usual[band])
    traits[_SHARE], traits[_ENTROPY] = usual[_SHARE], usual[_ENTROPY]


@subroutine
def alpha_share(power: Array, n_bands: int, alpha_bins: Array) -> float:
    """The share of the power from 2 Hz up that lies near this person's alpha peak."""
    alpha = total = 0.0
    for hertz in range(2, _EDGES[n_bands - 1, 1] + 1):
        alpha += alpha_bins[hertz] * power[hertz]
        total += power[hertz]
    return alpha / total


@subroutine
def level(traits: Array) -> float:
    """The mean log power from 2 to 19 Hz."""
    total = 0.0
    for band in range(1, N_NARROW_BANDS):
        total += traits[band]
    return total / (N_NARROW_BANDS - 1)


@subroutine
def artifact_in(traits: Array, usual: Array, n_bands: int) -> int:
    if n_bands == N_BANDS:
        if traits[_BETA + 1] + traits[_BETA + 2] - usual[_BETA + 1] - usual[_BETA + 2] > 2 * MUSCLE_JUMP:
            return MUSCLE
    elif traits[_BETA] - usual[_BETA] > NARROW_MUSCLE_JUMP:
        return MUSCLE
    slow_jump = (traits[0] + traits[1] - usual[0] - usual[1]) / 2
    return MOVEMENT if slow_jump > MOVEMENT_JUMP or level(traits) - level(usual) < SIGNAL_DROP else CLEAN
