"""What one channel says about sleep: the fitted models, applied to the memory of its spectrum."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.vigilance.memory import (
    MEMORY,
    N_INPUTS,
    N_OWN_INPUTS,
    compare_with_own_sleep,
    describe,
    remember,
)
from rtmon.estimators.vigilance.spectra import N_BINS
from rtmon.estimators.vigilance.traits import (
    CLEAN,
    N_BANDS,
    N_NARROW_BANDS,
    N_TRAITS,
    THETA,
    alpha_share,
    measure,
)
from rtmon.estimators.vigilance.tuning import (
    LOWEST_WIDE_SFREQ,
    OWN_LEAST_S,
    OWN_SCALE,
    OWN_TRUST_S,
    SURE_ASLEEP,
)
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.stream import Array


class Weights(NamedTuple):
    """A fitted model as the kernel takes it. Each array ends with the bias."""

    hidden: NDArray[np.float32]
    output: NDArray[np.float32]
    own: NDArray[np.float32]
    threshold: float


class Reading(NamedTuple):
    """The columns of `Evidence.readings`."""

    general: float
    """Log odds of sleep above the alarm's threshold, by what sleep looks like in other people."""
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
    """The recent share of movement artifacts."""


class Evidence:
    """Each channel has its own memory, which fades while the channel is not looked at."""

    def __init__(self, n_channels: int, sfreq: float, hop: float, weights: Weights, alpha_hz: float) -> None:
        self.memories = np.zeros(n_channels, MEMORY)
        self.inputs = np.zeros((2, N_INPUTS + N_OWN_INPUTS))
        self.readings = np.zeros((2, len(Reading._fields)))
        n_bands = N_BANDS if sfreq >= LOWEST_WIDE_SFREQ else N_NARROW_BANDS
        alpha_bins = np.clip(2.75 - np.abs(np.arange(N_BINS) - alpha_hz), 0, 1)
        arrays = self.memories, self.inputs, self.readings, np.empty(N_TRAITS)
        self._arguments = (hop, n_bands, alpha_bins, *weights, *arrays)

    def update(self, t: float, power: Array, rows: NDArray[np.int64], blinking: bool = False) -> None:
        """Fill a line of `inputs` and `readings` for each of `rows`, from its line of `power`."""
        _weigh(t, power, rows, blinking, *self._arguments)


@hop_kernel
def _weigh(
    t: float,
    power: Array,
    rows: NDArray[np.int64],
    blinking: bool,
    hop: float,
    n_bands: int,
    alpha_bins: Array,
    hidden: Array,
    output: Array,
    own: Array,
    threshold: float,
    memories: NDArray[Any],
    inputs: Array,
    readings: Array,
    traits: Array,
) -> None:
    for line in range(len(rows)):
        memory, reading = memories[rows[line]], readings[line]
        measure(power[line], n_bands, traits)
        artifact = remember(memory, traits, n_bands, t, hop, blinking)
        describe(memory, n_bands, inputs[line])
        general = _network(inputs[line], hidden, output)
        # Only the general model decides what counts as sleep, so the other cannot feed on its own mistakes.
        compare_with_own_sleep(memory, inputs[line], general > SURE_ASLEEP and artifact == CLEAN, hop)
        personal = float(own[N_OWN_INPUTS])
        for k in range(N_OWN_INPUTS):
            personal += own[k] * inputs[line, N_INPUTS + k]
        reading[0] = general - threshold
        reading[1] = OWN_SCALE * personal
        reading[2] = 1 - math.exp(-max(0.0, memory.slept_s - OWN_LEAST_S) / OWN_TRUST_S)
        reading[3] = alpha_share(power[line], n_bands, alpha_bins)
        reading[4] = artifact
        reading[5] = memory.seen[1]
        reading[6] = memory.mean[0, THETA] - memory.mean[0, n_bands - 1]
        reading[7] = memory.moving


@subroutine(fastmath={"reassoc", "contract"})
def _network(inputs: Array, hidden: Array, output: Array) -> float:
    total = float(output[len(hidden)])
    for unit in range(len(hidden)):
        drive = float(hidden[unit, N_INPUTS])
        for k in range(N_INPUTS):
            drive += hidden[unit, k] * inputs[k]
        total += output[unit] * max(drive, 0.0)
    return total
