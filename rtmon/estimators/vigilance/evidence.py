"""What one channel says about sleep: traits of each second, their memory, and the fitted models on top.

Every input is a ratio within one channel, so the amplifier's gain cancels.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rtmon.estimators.vigilance.spectra import N_BINS
from rtmon.stream import Array

# Whole hertz, both ends included. 20 to 24 Hz is left out: some amplifiers have a line there.
_BANDS = ((1, 1), (2, 3), (4, 5), (6, 7), (8, 9), (10, 11), (12, 13), (14, 15), (16, 19), (25, 31), (32, 42))
_N_BANDS, _N_NARROW_BANDS, _THETA, _SIGMA, _BETA = len(_BANDS), 9, 2, 7, 8
_EDGES = np.array(_BANDS)
TRAITS = (*(f"{low}-{high} Hz" for low, high in _BANDS), "alpha peak", "alpha share", "entropy")
WIDE_ONLY = TRAITS[_N_NARROW_BANDS:_N_BANDS]
LOWEST_WIDE_SFREQ = 90.0
_N_TRAITS = len(TRAITS)

_SPANS = (2.0, 8.0, 30.0, 120.0)  # Time constants of the memories, in seconds.
_N_SPANS = len(_SPANS)
INPUTS = (
    *(f"{trait}, mean of {span:g} s" for span in _SPANS for trait in TRAITS),
    *(f"{trait}, spread in {span:g} s" for span in _SPANS[1:3] for trait in TRAITS),
    *(f"level, {_SPANS[k]:g} s against {_SPANS[k + 1]:g} s" for k in range(_N_SPANS - 1)),
    *(f"signal seen of {span:g} s" for span in _SPANS[1:3]),
)
OWN_INPUTS = INPUTS[: 2 * _N_TRAITS]
"""These are also compared with their values in the same person's sleep."""
_N_INPUTS, _N_OWN_INPUTS = len(INPUTS), len(OWN_INPUTS)

CLEAN, MUSCLE, MOVEMENT = range(3)
# A second is an artifact if its log power departs this far from the last 8 s. No sleep wave does for long.
_MUSCLE_JUMP, _NARROW_MUSCLE_JUMP, _MOVEMENT_JUMP, _DROP = 1.8, 2.3, 3.6, -3.0
_LONGEST_ARTIFACT_S = 3.0  # What lasts longer is the new state of affairs: someone is awake and moving.
_SURE_ASLEEP = 2.0  # Log odds above which a second teaches what this person's sleep looks like.
_OWN_TRUST_S, _OWN_MEMORY_S, _OWN_FADING_S = 45.0, 300.0, 7200.0

_MEMORY = np.dtype(
    [
        ("t", float),
        ("seen", float, _N_SPANS),  # From 0 to 1: how much of each span there has been clean signal for.
        ("mean", float, (_N_SPANS, _N_TRAITS)),
        ("variance", float, (_N_SPANS, _N_TRAITS)),
        ("artifact_s", float),
        ("moving", float),  # The recent share of movement artifacts.
        ("slept_s", float),
        ("own_sleep", float, _N_OWN_INPUTS),
    ]
)


class Weights(NamedTuple):
    """A fitted model as the kernel takes it. Each array ends with the bias."""

    hidden: NDArray[np.float32]
    output: NDArray[np.float32]
    own: NDArray[np.float32]


class Reading(NamedTuple):
    """The columns of `Evidence.readings`."""

    general: float
    """The log odds of sleep, by what sleep looks like in other people."""
    own: float
    """The same, by what it has looked like in this person."""
    own_trust: float
    """From 0 to 1, growing with the sleep seen so far."""
    alpha: float
    """The share of the last second's power that is near the alpha peak."""
    artifact: float
    seen: float
    """From 0 to 1: how much clean signal the last 8 s had."""
    slope: float
    """Log power of theta over that of the fastest band: near 0 for noise."""
    moving: float


_N_READINGS = len(Reading._fields)


class Evidence:
    """Each channel has its own memory, which fades while the channel is not looked at."""

    def __init__(self, n_channels: int, sfreq: float, hop: float, weights: Weights, alpha_hz: float) -> None:
        self.inputs = np.zeros((2, _N_INPUTS + _N_OWN_INPUTS))
        self.readings = np.zeros((2, _N_READINGS))
        n_bands = _N_BANDS if sfreq >= LOWEST_WIDE_SFREQ else _N_NARROW_BANDS
        alpha_bins = np.clip(2.75 - np.abs(np.arange(N_BINS) - alpha_hz), 0, 1)
        memories = np.zeros(n_channels, _MEMORY)
        self.arguments = (hop, n_bands, alpha_bins, *weights, memories, self.inputs, self.readings)
        """The rest of the arguments of `weigh`, which the fitting also calls."""

    def update(self, t: float, power: Array, rows: NDArray[np.int64]) -> None:
        """Fill a line of `inputs` and `readings` for each of `rows`, from its line of `power`."""
        weigh(t, power, rows, *self.arguments)


@njit(cache=True, nogil=True)
def weigh(
    t: float,
    power: Array,
    rows: NDArray[np.int64],
    hop: float,
    n_bands: int,
    alpha_bins: Array,
    hidden: Array,
    output: Array,
    own: Array,
    memories: NDArray[Any],
    inputs: Array,
    readings: Array,
) -> None:
    traits = np.empty(_N_TRAITS)
    for lane in range(len(rows)):
        memory, reading = memories[rows[lane]], readings[lane]
        _measure(power[lane], n_bands, traits)
        artifact = _remember(memory, traits, n_bands, t, hop)
        _describe(memory, n_bands, inputs[lane])
        general = _network(inputs[lane], hidden, output)
        reading[0] = general
        reading[1] = _compare(memory, inputs[lane], own, general > _SURE_ASLEEP and artifact == CLEAN, hop)
        reading[2] = 1 - math.exp(-memory.slept_s / _OWN_TRUST_S)
        alpha = total = 0.0
        for hertz in range(2, _EDGES[n_bands - 1, 1] + 1):
            alpha += alpha_bins[hertz] * power[lane, hertz]
            total += power[lane, hertz]
        reading[3] = alpha / total
        reading[4] = artifact
        reading[5] = memory.seen[1]
        reading[6] = memory.mean[0, _THETA] - memory.mean[0, n_bands - 1]
        reading[7] = memory.moving


@njit(cache=True, nogil=True)
def _measure(power: Array, n_bands: int, traits: Array) -> None:
    for band in range(_N_BANDS):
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
    traits[_N_BANDS] = max(0.0, math.log(peak) - max(traits[_THETA], traits[_SIGMA]))
    traits[_N_BANDS + 1] = alpha / total
    traits[_N_BANDS + 2] = math.log(total) - weighted_log / total


@njit(cache=True, nogil=True)
def _level(traits: Array) -> float:
    """The mean log power from 2 to 19 Hz."""
    total = 0.0
    for band in range(1, _N_NARROW_BANDS):
        total += traits[band]
    return total / (_N_NARROW_BANDS - 1)


@njit(cache=True, nogil=True)
def _artifact(traits: Array, usual: Array, n_bands: int) -> int:
    if n_bands == _N_BANDS:
        if traits[_BETA + 1] + traits[_BETA + 2] - usual[_BETA + 1] - usual[_BETA + 2] > 2 * _MUSCLE_JUMP:
            return MUSCLE
    elif traits[_BETA] - usual[_BETA] > _NARROW_MUSCLE_JUMP:
        return MUSCLE
    slow_jump = (traits[0] + traits[1] - usual[0] - usual[1]) / 2
    return MOVEMENT if slow_jump > _MOVEMENT_JUMP or _level(traits) - _level(usual) < _DROP else CLEAN


@njit(cache=True, nogil=True)
def _remember(memory: Any, traits: Array, n_bands: int, t: float, hop: float) -> int:
    """Add a second to the running means and variances, unless it is a brief artifact."""
    missed = t - memory.t - hop
    memory.t = t
    if missed > hop / 2:
        memory.slept_s *= math.exp(-missed / _OWN_FADING_S)
        for span in range(_N_SPANS):
            memory.seen[span] *= math.exp(-missed / _SPANS[span])
    artifact = _artifact(traits, memory.mean[1], n_bands) if memory.seen[1] > 0.1 else CLEAN
    memory.moving += hop / _SPANS[1] * ((artifact == MOVEMENT) - memory.moving)
    if artifact == CLEAN:
        memory.artifact_s = max(0.0, memory.artifact_s - hop / 2)
    else:
        memory.artifact_s = min(memory.artifact_s + hop, _LONGEST_ARTIFACT_S + 2)
        if memory.artifact_s <= _LONGEST_ARTIFACT_S:
            return artifact
    for span in range(_N_SPANS):
        rate = hop / (_SPANS[span] + hop / 2)
        memory.seen[span] += rate * (1 - memory.seen[span])
        share = rate / memory.seen[span]  # A young memory is the plain mean of what it has seen.
        for k in range(_N_TRAITS):
            step = traits[k] - memory.mean[span, k]
            memory.mean[span, k] += share * step
            memory.variance[span, k] = (1 - share) * (memory.variance[span, k] + share * step**2)
    return artifact


@njit(cache=True, nogil=True)
def _describe(memory: Any, n_bands: int, inputs: Array) -> None:
    """Write the values that INPUTS names."""
    spreads, levels = _N_SPANS * _N_TRAITS, (_N_SPANS + 2) * _N_TRAITS
    shorter = 0.0
    for span in range(_N_SPANS):
        level = _level(memory.mean[span])
        for k in range(_N_TRAITS):
            inputs[span * _N_TRAITS + k] = memory.mean[span, k] - (level if k < n_bands else 0.0)
        if span > 0:
            inputs[levels + span - 1] = shorter - level
        shorter = level
    for span in range(1, 3):
        for k in range(_N_TRAITS):
            inputs[spreads + (span - 1) * _N_TRAITS + k] = math.sqrt(max(0.0, memory.variance[span, k]))
        inputs[levels + _N_SPANS + span - 2] = memory.seen[span]


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _network(inputs: Array, hidden: Array, output: Array) -> float:
    total = float(output[len(hidden)])
    for unit in range(len(hidden)):
        drive = float(hidden[unit, _N_INPUTS])
        for k in range(_N_INPUTS):
            drive += hidden[unit, k] * inputs[k]
        total += output[unit] * max(drive, 0.0)
    return total


@njit(cache=True, nogil=True)
def _compare(memory: Any, inputs: Array, own: Array, asleep: bool, hop: float) -> float:
    """The log odds of sleep from the distance to this person's own.

    Only the general model decides what counts as sleep here, so this one cannot feed on its own mistakes.
    """
    share = 0.0
    if asleep:
        memory.slept_s = min(memory.slept_s + hop, _OWN_MEMORY_S)
        share = hop / memory.slept_s
    else:
        memory.slept_s *= 1 - hop / _OWN_FADING_S
    total = float(own[_N_OWN_INPUTS])
    for k in range(_N_OWN_INPUTS):
        memory.own_sleep[k] += share * (inputs[k] - memory.own_sleep[k])
        inputs[_N_INPUTS + k] = inputs[k] - memory.own_sleep[k]
        total += own[k] * inputs[_N_INPUTS + k]
    return total
