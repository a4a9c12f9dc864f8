"""Refit rtmon/estimators/waves/model.json: python -m training.waves.fit"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
from sklearn.linear_model import LogisticRegression

from rtmon.estimators.waves import imf
from rtmon.estimators.waves.model import (
    SHIPPED,
    ImfLimits,
    SlowWaveFeatures,
    SlowWaveLimits,
    SpindleFeatures,
    WavesModel,
)
from rtmon.estimators.waves.slow import SlowWaveCandidate, SlowWaveFinder, kind_by_shape
from rtmon.estimators.waves.spindles import SigmaBurst, SigmaBurstFinder, classify_burst
from rtmon.estimators.waves.trace import FEED_BAND, FEED_SFREQ, LONG_TERM, Band, Trace
from rtmon.measures import iterative_filtering
from rtmon.stream import Array
from training.waves.corpus import CREDIT, WAKE_FOLDERS, Labelled, as_fed, labelled
from training.waves.scoring import EXPERT_1_STOPS_S, SCORINGS, count, f1, spindle_counts

Weights = dict[str, float]

_WAKE_HOURS = 1.0  # What all the wake sets together weigh in the spindle model, beside 2.3 h of DREAMS.
_WAKE_SLOW_WAVES = 0.4  # Beside 1 for sleep: large slow waves are that much rarer in wake.


def fed(file: Labelled) -> tuple[Array, float]:
    return as_fed(file.central(), file.recording.info.sfreq, FEED_BAND, FEED_SFREQ)


@cache
def candidates(file: Labelled) -> tuple[list[SigmaBurst], list[SlowWaveCandidate], float]:
    """What the live detectors find before classification, and the median RMS background in microvolts."""
    samples, delay = fed(file)
    trace = Trace()
    burst_finder, slow_wave_finder = SigmaBurstFinder(trace), SlowWaveFinder(trace)
    bursts, slow_waves, levels = [], [], []
    step = round(2 * FEED_SFREQ)
    for stop in range(step, len(samples) + 1, step):
        trace.extend(samples[stop - step : stop], step, stop / FEED_SFREQ - delay)
        bursts += burst_finder.update()
        slow_waves += slow_wave_finder.update()
        levels.append(trace.value(trace.n_frames - 1, LONG_TERM + Band.BROAD))
    return bursts, slow_waves, float(np.exp(np.median(levels) / 2))


def logistic(examples: Sequence[tuple[SpindleFeatures | SlowWaveFeatures, bool, float]]) -> Weights:
    """Weights by name, from (features, label, weight)."""
    features, labels, weights = zip(*examples, strict=True)
    x = np.array(features)
    fitted = LogisticRegression(max_iter=1000).fit(x, labels, sample_weight=0.5 * np.array(weights))
    numbers = np.round([*fitted.intercept_, *fitted.coef_[0]], 3).tolist()
    return dict(zip(["bias", *features[0]._fields], numbers, strict=True))


def fit_spindles(scored: Sequence[Labelled], awake: Sequence[Labelled]) -> Weights:
    examples = []
    for file in scored:
        for expert, until in (("expert1", EXPERT_1_STOPS_S), ("expert2", file.duration)):
            marked = file.spans(f"spindle {expert}")
            for burst in candidates(file)[0]:
                if marked and burst.onset < until:
                    hit = count([(burst.onset, burst.onset + burst.duration)], marked)[0] > 0
                    examples.append((burst.features, hit, 1.0))
    for file in awake:
        weight = _WAKE_HOURS * 3600 / len(awake) / file.duration
        examples += [(burst.features, False, weight) for burst in candidates(file)[0]]
    weights = logistic(examples)

    def mean_f1(weights: Weights) -> float:
        classified = {
            file: (classify_burst(burst, weights) for burst in candidates(file)[0]) for file in scored
        }
        found = {
            file: [(w.onset, w.end) for w in classified[file] if w and w.kind == "spindle"] for file in scored
        }
        return float(
            np.mean(
                [f1(sum(spindle_counts(found[file], file, way) for file in scored)) for way in SCORINGS[::4]]
            )
        )

    # F1 is best at odds below even. The curve is flat and rough there, so its top is taken from a parabola.
    shifts = np.linspace(0, 1.5, 7)
    curve = np.polynomial.Polynomial.fit(
        shifts, [mean_f1(weights | {"bias": weights["bias"] + s}) for s in shifts], 2
    )
    return weights | {"bias": round(weights["bias"] + float(max(shifts, key=curve)), 3)}


def fit_slow_wave_limits(marked: Sequence[Labelled], calibrated: Sequence[Labelled]) -> SlowWaveLimits:
    """The textbook's microvolts in units of the background, and the limits that best find K-complexes."""
    background = float(np.median([candidates(file)[2] for file in calibrated]))
    textbook = {"delta": round(75 / background, 1), "vertex": round(50 / background, 1)}

    def k_complex_f1(limits: SlowWaveLimits) -> float:
        found = {
            file: [s for s in candidates(file)[1] if kind_by_shape(s, limits) == "k_complex"]
            for file in marked
        }
        return f1(
            sum(
                count([(s.onset, s.onset + s.duration) for s in found[file]], file.spans("K-complex"))
                for file in marked
            )
        )

    grid = product(np.arange(16.0, 7, -1), np.arange(14.0, 5, -1))
    return max(
        (SlowWaveLimits(**textbook, k_complex=size, prominence=prominence) for size, prominence in grid),
        key=k_complex_f1,
    )


def fit_slow_waves(files: Sequence[Labelled]) -> Weights:
    """Tells the large slow waves of non-REM sleep from those of wake, which are artifacts."""
    examples = []
    for stages, asleep, total in (
        (("N1", "N2", "N3"), True, 1000.0),
        (("W",), False, 1000 * _WAKE_SLOW_WAVES),
    ):
        by_file = [
            [s for s in candidates(file)[1] if file.stages[int(s.onset)] in stages and s.amplitude > 8]
            for file in files
        ]
        # A file weighs by the root of its count, so that two whole nights do not drown the others.
        unit = total / sum(len(slow_waves) ** 0.5 for slow_waves in by_file)
        examples += [
            (s.features, asleep, unit / len(slow_waves) ** 0.5) for slow_waves in by_file for s in slow_waves
        ]
    return logistic(examples)


def fit_imf(marked: Sequence[Labelled]) -> ImfLimits:
    """The two SD factors that the paper leaves open."""
    signals = {file: fed(file)[0] for file in marked}
    slow = {file: iterative_filtering(x, 6)[3:].sum(axis=0) for file, x in signals.items()}

    def k_complex_f1(factors: ImfLimits) -> float:
        found = {file: imf.slow_waves(signals[file], slow[file], factors) for file in marked}
        spans = {file: [(w.onset, w.end) for w in found[file] if w.kind == "k_complex"] for file in marked}
        return f1(sum(count(spans[file], file.spans("K-complex")) for file in marked))

    grid = product((0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1), np.arange(4.5, 1.4, -0.25))
    return max((ImfLimits(baseline=baseline, peak=peak) for baseline, peak in grid), key=k_complex_f1)


@cache
def fit(without: tuple[str, ...] = ()) -> WavesModel:
    """The whole model, from everyone but these people."""

    def files(*patterns: str) -> list[Labelled]:
        return [file for file in labelled(*patterns) if file.person not in without]

    awake, dreams, marked = files(*WAKE_FOLDERS), files("sleep/dreams"), files("waves/kcomplex")
    return WavesModel(
        credit=CREDIT,
        spindle=fit_spindles(dreams, awake),
        slow_wave=fit_slow_waves(files("sleep/") + awake),
        slow_wave_limits=fit_slow_wave_limits(marked, dreams),
        imf_limits=fit_imf(marked),
    )


if __name__ == "__main__":
    SHIPPED.write_text(fit().model_dump_json(indent=2) + "\n", encoding="utf-8")
