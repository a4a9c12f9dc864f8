"""Labelled spectra to fit on, and the model's inputs from them, all by the live estimator's own code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.estimators.vigilance.calibration import USUAL_ALPHA_HZ
from rtmon.estimators.vigilance.evidence import Evidence, Weights, weigh
from rtmon.estimators.vigilance.spectra import BAND, Spectra
from rtmon.settings import FilterSettings
from rtmon.stream import Array, Marker
from training.vigilance.augment import ARTIFACTS, other_equipment, with_artifacts
from training.vigilance.corpus import DAYTIME, EYES_CLOSED, IN_BED, SLEEP, Source

HOP = 0.25
UNKNOWN, W, N1, N2, N3 = range(-1, 4)
_STAGES = {"Sleep stage W": W, "Sleep stage N1": N1, "Sleep stage N2": N2, "Sleep stage N3": N3}
_CHANNELS = {EYES_CLOSED: ("O1", "Pz", "C3", "Cz", "Fz"), "dreams_3": ("C3", "O1")}
_N_ALTERED = {SLEEP: 12, "ucddb_018": 6, "ucddb_022": 6, IN_BED: 3, DAYTIME: 1, EYES_CLOSED: 1}


@dataclass(frozen=True)
class Segment:
    """One channel of a recording, as it is or altered, with a line for each hop."""

    source: Source
    sfreq: float
    altered: bool
    t: Array
    power: Array
    stages: NDArray[np.int8]


def segments_of(source: Source, rng: Generator) -> Iterator[Segment]:
    for name in _CHANNELS.get(source.person) or _CHANNELS.get(source.folder) or (None,):
        samples, sfreq, markers = source.channel(name)
        stages = _stage_of_each_sample(samples, sfreq, markers)
        yield _segment(source, samples, sfreq, stages, altered=False)
        for number in range(_N_ALTERED.get(source.person, _N_ALTERED[source.folder])):
            altered = _disturbed(other_equipment(samples, sfreq, rng), sfreq, stages, rng)
            # Another clock rate moves every rhythm, as another head would.
            segment = _segment(source, altered, sfreq * rng.uniform(0.92, 1.08), stages, altered=True)
            if number % 3 == 2 and source.folder == SLEEP:
                segment = _spliced(segment, rng)
            yield _interrupted(segment, rng) if number % 2 == 0 else segment


def trace(segment: Segment, sfreq: float, weights: Weights) -> tuple[Array, Array]:
    """The inputs and the readings at each hop, for a stream of this rate."""
    evidence = Evidence(1, sfreq, HOP, weights, USUAL_ALPHA_HZ)
    inputs = np.empty((len(segment.t), evidence.inputs.shape[1]), np.float32)
    readings = np.empty((len(segment.t), evidence.readings.shape[1]))
    _trace(segment.t, segment.power, evidence.arguments, inputs, readings)
    return inputs, readings


@njit
def _trace(t, power, arguments, inputs, readings):
    rows = np.zeros(1, np.int64)
    for hop in range(len(t)):
        weigh(t[hop], power[hop : hop + 1].astype(np.float64), rows, *arguments)
        for k in range(inputs.shape[1]):
            inputs[hop, k] = arguments[-2][0, k]
        for k in range(readings.shape[1]):
            readings[hop, k] = arguments[-1][0, k]


def _stage_of_each_sample(samples: Array, sfreq: float, markers: Sequence[Marker]) -> NDArray[np.int8]:
    """REM counts as unknown, and flat stretches, where the monitor is blind, as one less than that."""
    stages = np.full(len(samples), UNKNOWN, np.int8)
    for marker in markers:
        if marker.text in _STAGES:
            stages[round(marker.t * sfreq) : round((marker.t + marker.duration) * sfreq)] = _STAGES[
                marker.text
            ]
    half = round(sfreq / 2)
    for start in np.flatnonzero(np.ptp(sliding_window_view(samples, half)[::half], axis=1) < 0.2) * half:
        stages[start : start + 4 * half] = UNKNOWN - 1
    return stages


def _segment(
    source: Source, samples: Array, sfreq: float, stages: NDArray[np.int8], altered: bool
) -> Segment:
    causal_filter = CausalFilter(design(sfreq, BAND, FilterSettings().notch), [0])
    clean = causal_filter.apply(samples[None].astype(np.float32), 0, len(samples))[0]
    starts = np.arange(0, len(clean) - round(sfreq), HOP * sfreq).astype(int)
    ends = starts + round(sfreq) - 1
    seen = stages[ends] >= UNKNOWN
    power = []
    for batch in np.array_split(starts[seen], 1 + len(starts) // 500):  # Each second poses as a channel.
        spectra = Spectra(len(batch), sfreq, n_lanes=len(batch))
        spectra.update(sliding_window_view(clean, round(sfreq))[batch], np.arange(len(batch)))
        power.append(spectra.power.astype(np.float32))
    t = 1 + HOP * np.flatnonzero(seen)
    return Segment(source, sfreq, altered, t, np.concatenate(power), stages[ends[seen]])


def _disturbed(samples: Array, sfreq: float, stages: NDArray[np.int8], rng: Generator) -> Array:
    """With artifacts in some stretches: many in wake, and a few in sleep, which stays sleep."""
    n_parts = max(1, round(len(samples) / sfreq / 150))
    parts = np.array_split(samples, n_parts)
    for index, part_stages in enumerate(np.array_split(stages, n_parts)):
        if rng.random() < 0.3:
            every = rng.uniform(1.5, 8) if (part_stages == W).all() else rng.uniform(8, 30)
            parts[index] = with_artifacts(
                parts[index], sfreq, ARTIFACTS[rng.choice(list(ARTIFACTS))], every, rng
            )
    return np.concatenate(parts)


def _spliced(segment: Segment, rng: Generator) -> Segment:
    """Wake and light sleep in quick turns: people in bed drift off slowly, but a driver may not."""
    pools = [np.flatnonzero(segment.stages == W), np.flatnonzero(np.isin(segment.stages, (N1, N2)))]
    if not len(pools[0]):
        return segment
    pieces: list[NDArray[np.int64]] = []
    while sum(map(len, pieces)) < len(segment.t):
        pieces += [pool[rng.integers(len(pool)) :][: round(rng.uniform(15, 120) / HOP)] for pool in pools]
    order = np.concatenate(pieces)
    stages = segment.stages[order]
    for cut in np.cumsum([len(piece) for piece in pieces]):
        stages[cut : cut + round(3 / HOP)] = UNKNOWN
    return replace(segment, t=1 + HOP * np.arange(len(order)), power=segment.power[order], stages=stages)


def _interrupted(segment: Segment, rng: Generator) -> Segment:
    """With gaps of seconds to hours, after the longest of which it is as if a run had just begun."""
    gaps = np.where(rng.random(len(segment.t)) < HOP / 150, 10 ** rng.uniform(0.5, 5, len(segment.t)), 0)
    return replace(segment, t=segment.t + np.cumsum(gaps))
