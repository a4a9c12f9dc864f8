"""Labelled spectra of single channels, as recorded and altered, by the live estimator's own code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.estimators.vigilance import eyelids, spectra
from rtmon.estimators.vigilance.eyes import eye_channels
from rtmon.estimators.vigilance.tuning import BLINK_IN_WINDOW_S
from rtmon.offline.evaluation.labels import Span
from rtmon.offline.vigilance_fit.augment import ARTIFACTS, on_a_headband, other_equipment, with_artifacts
from rtmon.settings import FilterSettings
from rtmon.stream import Array, StreamInfo

HOP = 0.25
BLIND, UNKNOWN, W, N1, N2, N3 = range(-2, 4)
_STAGES = {"W": W, "N1": N1, "N2": N2, "N3": N3}
_FLAT_UV = 0.2
_NEW_RUN_S = 1e5  # After such a gap nothing is remembered.


@dataclass(frozen=True)
class Segment:
    """One channel, with a line for each hop in which it was neither flat nor missing."""

    t: Array
    power: Array
    blinking: NDArray[np.bool_]
    stages: NDArray[np.int8]


def blinking_in(info: StreamInfo, samples: Array) -> NDArray[np.bool_]:
    """For each sample, whether a blink lies within the second before it."""
    blinking, signs = np.zeros(samples.shape[1], bool), eye_channels(info)
    if not signs:
        return blinking
    near_eyes, lids = samples[list(signs)], eyelids.Eyelids(info.sfreq, list(signs.values()))
    clean, finite = _filtered(near_eyes, info.sfreq, eyelids.BAND), np.isfinite(near_eyes)
    step = max(1, round(HOP * info.sfreq))
    for end in range(step, len(blinking), step):
        lids.update(end / info.sfreq, clean[:, end - step : end].copy(), finite[:, end].copy())
        blinking[end - step : end] = end / info.sfreq - lids.lids["moved_at"][0] < BLINK_IN_WINDOW_S
    return blinking


def versions(
    samples: Array,
    sfreq: float,
    blinking: NDArray[np.bool_],
    spans: Sequence[Span],
    n_altered: int,
    rng: Generator,
) -> Iterator[Segment]:
    """The channel as it is, and then as other equipment and other heads would have given it."""
    stages = _stage_of_each_sample(samples, sfreq, spans)
    yield _segment(samples, sfreq, blinking, stages)
    present = np.flatnonzero(np.isfinite(samples))
    if len(present):
        whole = np.interp(np.arange(len(samples)), present, samples[present] - np.median(samples[present]))
        for _ in range(n_altered):
            altered = other_equipment(whole, sfreq, rng)
            if rng.random() < 1 / 3:  # Wake and sleep alike, so that a headband's noise says nothing.
                altered = on_a_headband(altered, sfreq, rng)
            altered = _disturbed(altered, sfreq, stages, rng)
            # Another clock rate moves every rhythm, as another head would.
            yield _segment(altered, sfreq * rng.uniform(0.92, 1.08), blinking, stages)


def spliced(segment: Segment, n_hops: int, rng: Generator) -> Segment | None:
    """Short runs that change abruptly: people in bed drift off slowly, but a driver may not.

    A quarter of the changes are to other wake, so that a change alone is no sign of sleep. A quarter of the
    runs begin asleep, so that a young memory is no sign of wake.
    """
    wake, *sleep = (np.flatnonzero(segment.stages == stage) for stage in (W, N1, N2))
    sleep = [pool for pool in sleep if len(pool) * HOP > 25]
    if len(wake) * HOP < 40:
        return None
    pieces, times, labels, now, total = [], [], [], 0.0, 0
    while total < n_hops:
        now += _NEW_RUN_S
        first = int(rng.random() < 0.25)
        for turn in range(first, first + rng.integers(2, 5)):
            asleep = turn % 2 == 1 and sleep and (turn == first or rng.random() > 0.25)
            pool = sleep[rng.integers(len(sleep))] if asleep else wake
            length = round((rng.uniform(8, 40) if turn else rng.uniform(20, 120)) / HOP)
            piece = pool[rng.integers(max(1, len(pool) - length)) :][:length]
            stages = segment.stages[piece]
            stages[: round(1.5 / HOP) if turn else -round(15 / HOP)] = UNKNOWN
            pieces.append(piece)
            times.append(now + HOP * np.arange(len(piece)))
            labels.append(stages)
            now, total = now + HOP * len(piece), total + len(piece)
    order = np.concatenate(pieces)
    return Segment(
        np.concatenate(times), segment.power[order], segment.blinking[order], np.concatenate(labels)
    )


def interrupted(segment: Segment, rng: Generator) -> Segment:
    """With gaps of seconds to hours, after the longest of which it is as if a run had just begun."""
    gaps = np.where(rng.random(len(segment.t)) < HOP / 150, 10 ** rng.uniform(0.5, 5, len(segment.t)), 0)
    return replace(segment, t=segment.t + np.cumsum(gaps))


def _stage_of_each_sample(samples: Array, sfreq: float, spans: Sequence[Span]) -> NDArray[np.int8]:
    """REM counts as unknown."""
    stages = np.full(len(samples), UNKNOWN, np.int8)
    for start, end, stage in spans:
        stages[max(0, round(start * sfreq)) : max(0, round(end * sfreq))] = _STAGES.get(stage, UNKNOWN)
    half = round(sfreq / 2)
    sizes = np.ptp(sliding_window_view(samples, half)[::half], axis=1)
    for first in np.flatnonzero(~(sizes >= _FLAT_UV)) * half:
        stages[first : first + 4 * half] = BLIND
    return stages


def _filtered(samples: Array, sfreq: float, band: tuple[float, float]) -> Array:
    causal_filter = CausalFilter(design(sfreq, band, FilterSettings().notch), range(len(samples)))
    return causal_filter.apply(samples.astype(np.float32), 0, samples.shape[1])


def _segment(samples: Array, sfreq: float, blinking: NDArray[np.bool_], stages: NDArray[np.int8]) -> Segment:
    seconds = sliding_window_view(_filtered(samples[None], sfreq, spectra.BAND)[0], round(sfreq))
    starts = np.arange(0, len(seconds) - 1, HOP * sfreq).astype(int)
    ends = starts + round(sfreq) - 1
    seen = stages[ends] != BLIND
    power = []
    for batch in np.array_split(starts[seen], 1 + len(starts) // 500):  # Each second poses as a channel.
        transform = spectra.Spectra(len(batch), sfreq, len(batch))
        transform.update(seconds[batch], np.arange(len(batch)))
        power.append(transform.power)
    t = 1 + HOP * np.flatnonzero(seen)
    return Segment(t, np.concatenate(power), blinking[ends[seen]], stages[ends[seen]])


def _disturbed(samples: Array, sfreq: float, stages: NDArray[np.int8], rng: Generator) -> Array:
    """With artifacts in some stretches: many in wake, and a few in sleep, which stays sleep."""
    n_parts = max(1, round(len(samples) / sfreq / 150))
    parts = np.array_split(samples, n_parts)
    for index, part_stages in enumerate(np.array_split(stages, n_parts)):
        if rng.random() < 0.3:
            every = rng.uniform(1.5, 8) if (part_stages == W).all() else rng.uniform(8, 30)
            kind = ARTIFACTS[rng.choice(list(ARTIFACTS))]
            parts[index] = with_artifacts(parts[index], sfreq, kind, every, rng)
    return np.concatenate(parts)
