"""What is remembered of one channel's traits, and the model's inputs from that.

Every input is a ratio within one channel, so the amplifier's gain cancels.
"""

import math
from typing import Any

import numpy as np

from rtmon.estimators.vigilance.traits import (
    CLEAN,
    MOVEMENT,
    N_TRAITS,
    TRAITS,
    artifact_in,
    discount_blink,
    level,
)
from rtmon.estimators.vigilance.tuning import (
    LONGEST_ARTIFACT_S,
    OWN_FADING_S,
    OWN_MEMORY_S,
    RANGE_FADING_S,
    RANGE_NARROWING_S,
    RANGE_WIDENING_S,
    SPANS_S,
)
from rtmon.measures.kernel import subroutine
from rtmon.stream import Array

_N_SPANS = len(SPANS_S)
INPUTS = (
    *(f"{trait}, mean of {span:g} s" for span in SPANS_S for trait in TRAITS),
    *(f"{trait}, spread in {span:g} s" for span in SPANS_S[1:3] for trait in TRAITS),
    *(f"{trait}, against its {edge}" for edge in ("floor", "ceiling") for trait in TRAITS),
    *(f"level, {SPANS_S[k]:g} s against {SPANS_S[k + 1]:g} s" for k in range(_N_SPANS - 1)),
    *(f"signal seen of {span:g} s" for span in SPANS_S[1:3]),
    "age of floor and ceiling",
)
OWN_INPUTS = INPUTS[: 2 * N_TRAITS]
"""These are also compared with their values in the same person's sleep."""
N_INPUTS, N_OWN_INPUTS = len(INPUTS), len(OWN_INPUTS)

MEMORY = np.dtype(
    [
        ("t", float),
        ("seen", float, _N_SPANS),  # From 0 to 1: how much of each span there has been clean signal for.
        ("mean", float, (_N_SPANS, N_TRAITS)),
        ("variance", float, (_N_SPANS, N_TRAITS)),
        ("floor", float, N_TRAITS),  # The usual range of the shortest mean.
        ("ceiling", float, N_TRAITS),
        ("range_s", float),  # The signal behind that range.
        ("artifact_s", float),
        ("moving", float),  # The recent share of movement artifacts.
        ("slept_s", float),
        ("own_sleep", float, N_OWN_INPUTS),
    ]
)


@subroutine
def remember(memory: Any, traits: Array, n_bands: int, t: float, hop: float, blinking: bool) -> int:
    """Add a second to the memory unless it is a brief artifact, and say which artifact it is."""
    missed = t - memory.t - hop
    memory.t = t
    if missed > hop / 2:
        memory.slept_s *= math.exp(-missed / OWN_FADING_S)
        memory.range_s *= math.exp(-missed / RANGE_FADING_S)
        for span in range(_N_SPANS):
            memory.seen[span] *= math.exp(-missed / SPANS_S[span])
    artifact = CLEAN
    if memory.seen[1] > 0.1:
        if blinking:
            discount_blink(traits, memory.mean[1])
        artifact = artifact_in(traits, memory.mean[1], n_bands)
    memory.moving += hop / SPANS_S[1] * ((artifact == MOVEMENT) - memory.moving)
    if artifact == CLEAN:
        memory.artifact_s = max(0.0, memory.artifact_s - hop / 2)
    else:
        memory.artifact_s = min(memory.artifact_s + hop, LONGEST_ARTIFACT_S + 2)
        if memory.artifact_s <= LONGEST_ARTIFACT_S:
            return artifact
    for span in range(_N_SPANS):
        rate = hop / (SPANS_S[span] + hop / 2)
        memory.seen[span] += rate * (1 - memory.seen[span])
        share = rate / memory.seen[span]  # A young memory is the plain mean of what it has seen.
        for k in range(N_TRAITS):
            step = traits[k] - memory.mean[span, k]
            memory.mean[span, k] += share * step
            memory.variance[span, k] = (1 - share) * (memory.variance[span, k] + share * step**2)
    _follow_range(memory, hop)
    return artifact


@subroutine
def _follow_range(memory: Any, hop: float) -> None:
    """A young range moves faster, and is no range at all until the shortest mean has settled."""
    memory.range_s += hop
    widening = narrowing = 1.0
    if memory.range_s >= 2 * SPANS_S[0]:
        widening = hop / min(memory.range_s / 2, RANGE_WIDENING_S)
        narrowing = hop / min(memory.range_s * 3, RANGE_NARROWING_S)
    for k in range(N_TRAITS):
        above_floor, above_ceiling = (
            memory.mean[0, k] - memory.floor[k],
            memory.mean[0, k] - memory.ceiling[k],
        )
        memory.floor[k] += above_floor * (narrowing if above_floor > 0 else widening)
        memory.ceiling[k] += above_ceiling * (widening if above_ceiling > 0 else narrowing)


@subroutine
def describe(memory: Any, n_bands: int, inputs: Array) -> None:
    """Write the values that INPUTS names."""
    spreads, ranges, levels = _N_SPANS * N_TRAITS, (_N_SPANS + 2) * N_TRAITS, (_N_SPANS + 4) * N_TRAITS
    shorter = 0.0
    for span in range(_N_SPANS):
        mean_level = level(memory.mean[span])
        for k in range(N_TRAITS):
            inputs[span * N_TRAITS + k] = memory.mean[span, k] - (mean_level if k < n_bands else 0.0)
        if span > 0:
            inputs[levels + span - 1] = shorter - mean_level
        shorter = mean_level
    for span in range(1, 3):
        for k in range(N_TRAITS):
            inputs[spreads + (span - 1) * N_TRAITS + k] = math.sqrt(max(0.0, memory.variance[span, k]))
        inputs[levels + _N_SPANS + span - 2] = memory.seen[span]
    for k in range(N_TRAITS):
        inputs[ranges + k] = memory.mean[0, k] - memory.floor[k]
        inputs[ranges + N_TRAITS + k] = memory.mean[0, k] - memory.ceiling[k]
    inputs[N_INPUTS - 1] = min(memory.range_s / (3 * RANGE_WIDENING_S), 1.0)


@subroutine
def compare_with_own_sleep(memory: Any, inputs: Array, asleep: bool, hop: float) -> None:
    """Learn from this hop if it is `asleep`, and write the differences of OWN_INPUTS after the inputs."""
    share = 0.0
    if asleep:
        memory.slept_s = min(memory.slept_s + hop, OWN_MEMORY_S)
        share = hop / memory.slept_s
    else:
        memory.slept_s *= 1 - hop / OWN_FADING_S
    for k in range(N_OWN_INPUTS):
        memory.own_sleep[k] += share * (inputs[k] - memory.own_sleep[k])
        inputs[N_INPUTS + k] = inputs[k] - memory.own_sleep[k]
