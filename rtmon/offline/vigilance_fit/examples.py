"""Examples to fit on: the model's inputs at hops drawn from a labelled recording."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rtmon.channels.montage import electrodes, region
from rtmon.estimators.vigilance.memory import (
    MEMORY,
    N_INPUTS,
    N_OWN_INPUTS,
    compare_with_own_sleep,
    describe,
    remember,
)
from rtmon.estimators.vigilance.traits import CLEAN, N_BANDS, N_NARROW_BANDS, N_TRAITS, measure
from rtmon.estimators.vigilance.tuning import LOWEST_WIDE_SFREQ, OWN_TRUST_S
from rtmon.measures.kernel import njit
from rtmon.monitor import Monitor
from rtmon.offline.vigilance_fit import segments
from rtmon.offline.vigilance_fit.labels import LabelledRecording
from rtmon.offline.vigilance_fit.segments import HOP, N1, N2, N3, Segment, W
from rtmon.settings import Settings
from rtmon.stream import Array, StreamInfo

N_EXAMPLES = 200_000
"""For a whole model. More do not change it."""
_N_BANDS = {"wide": N_BANDS, "narrow": N_NARROW_BANDS}
_STAGE_WEIGHTS = {W: 2.0, N1: 2.0, N2: 1.0, N3: 0.2}  # The border between wake and sleep is what matters.
_OWN_STAGE_WEIGHTS = {W: 3.0, N1: 4.0, N2: 1.0, N3: 0.1}
_LEAST_SLEEP = 0.3  # Of a recording's examples, or rare lapses would teach nothing.
_SPLICED, _SPLICED_WAKE = 0.6, 0.3  # The share of spliced examples, in recordings with and without sleep.
_OWN_EXAMPLES = 0.2  # Those for the personal model, as a share of the others.
_EXAMPLES_PER_VERSION, _MOST_ALTERED = 1200, 9


@dataclass(frozen=True)
class Examples:
    kind: str
    """`wide` or `narrow`."""
    personal: bool
    """Whether these are differences from the person's own sleep, and not the general inputs."""
    inputs: NDArray[np.float32]
    asleep: NDArray[np.bool_]


def draw_examples(
    labelled: LabelledRecording, n_examples: float, settings: Settings, rng: Generator
) -> Iterator[Examples]:
    """About `n_examples` for each model that the recording's rate allows."""
    monitor = Monitor(labelled.recording.info, settings)
    info, samples = monitor.info, labelled.recording.load()
    if samples.shape[1] < 5 * info.sfreq:
        return
    rows = _two_of_each_region(info, [info.ch_names.index(name) for name in monitor.channels])
    blinking = segments.blinking_in(info, samples)
    kinds = list(_N_BANDS) if info.sfreq >= LOWEST_WIDE_SFREQ else ["narrow"]
    of_channel = n_examples / len(rows)
    n_altered = int(np.clip(of_channel / _EXAMPLES_PER_VERSION, 1, _MOST_ALTERED))
    share = _SPLICED if labelled.seconds("N1", "N2") else _SPLICED_WAKE
    for row in rows:
        versions = segments.versions(samples[row], info.sfreq, blinking, labelled.stages, n_altered, rng)
        for number, segment in enumerate(versions):
            wanted = of_channel * (1 if number else 2) / (n_altered + 2)
            if number == 0:
                slept_s = HOP * np.cumsum(segment.stages >= N2)
                odds = _odds(segment, _OWN_STAGE_WEIGHTS) * (slept_s > 0.7 * OWN_TRUST_S)
                yield from _drawn(segment, odds, _OWN_EXAMPLES * of_channel, kinds, True, rng)
            elif rng.random() < 0.5:
                segment = segments.interrupted(segment, rng)
            if spliced := segments.spliced(segment, round(np.clip(8 * wanted, 1500, 25_000)), rng):
                yield from _drawn(spliced, 1.0 * (spliced.stages >= W), share * wanted, kinds, False, rng)
                wanted *= 1 - share
            yield from _drawn(segment, _odds(segment, _STAGE_WEIGHTS), wanted, kinds, False, rng)


def _two_of_each_region(info: StreamInfo, picks: list[int]) -> list[int]:
    sites, by_region = electrodes(info.ch_names), defaultdict(list)
    for pick in picks:
        by_region[region(sites[pick])].append(pick)
    return [pick for alike in by_region.values() for pick in alike[:2]]


def _odds(segment: Segment, weights: Mapping[int, float]) -> Array:
    odds = np.sum([weight * (segment.stages == stage) for stage, weight in weights.items()], axis=0)
    asleep, awake = odds[segment.stages > W].sum(), odds[segment.stages == W].sum()
    if asleep:
        odds[segment.stages > W] *= max(1.0, _LEAST_SLEEP / (1 - _LEAST_SLEEP) * awake / asleep)
    return odds


def _drawn(
    segment: Segment, odds: Array, wanted: float, kinds: list[str], personal: bool, rng: Generator
) -> Iterator[Examples]:
    if not odds.any():
        return
    hops = np.sort(rng.choice(len(odds), max(1, round(wanted)), p=odds / odds.sum()))
    for kind in kinds:
        inputs = np.empty((len(hops), N_INPUTS + N_OWN_INPUTS), np.float32)
        memories, surely_asleep = np.zeros(1, MEMORY), segment.stages >= N2
        _inputs_at(
            segment.t, segment.power, segment.blinking, surely_asleep, _N_BANDS[kind], memories, hops, inputs
        )
        inputs = inputs[:, N_INPUTS:] if personal else inputs[:, :N_INPUTS]
        yield Examples(kind, personal, inputs, segment.stages[hops] > W)


@njit(nogil=True)
def _inputs_at(
    t: Array,
    power: Array,
    blinking: NDArray[np.bool_],
    surely_asleep: NDArray[np.bool_],
    n_bands: int,
    memories: NDArray[Any],
    hops: NDArray[np.int64],
    inputs: NDArray[np.float32],
) -> None:
    """The inputs at the ascending `hops`. Scored N2 and N3 stand in for the general model being sure."""
    memory, traits, line, done = memories[0], np.empty(N_TRAITS), np.empty(inputs.shape[1]), 0
    for hop in range(hops[-1] + 1):
        measure(power[hop], n_bands, traits)
        artifact = remember(memory, traits, n_bands, t[hop], HOP, blinking[hop])
        describe(memory, n_bands, line)
        compare_with_own_sleep(memory, line, surely_asleep[hop] and artifact == CLEAN, HOP)
        while done < len(hops) and hops[done] == hop:
            for k in range(len(line)):
                inputs[done, k] = line[k]
            done += 1
