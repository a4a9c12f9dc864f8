"""Seoni's (2018, section 6.3) detectors, on the intrinsic mode functions of the last 30 s."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves.model import Features
from rtmon.estimators.waves.trace import FEED_SFREQ
from rtmon.estimators.waves.wave import Wave
from rtmon.measures import iterative_filtering
from rtmon.stream import Array

WINDOWS_S = (30, 20, 10, 5)
"""The paper's epoch, and what has to do until there is that much signal."""
STRIDE_S = 2.0
_SECOND = round(FEED_SFREQ)
_DELTA_UV = 75.0
_LONGEST_S = {"spindle": 3.0, "alpha_train": 10.0}


def longest_window(feed: Feed, tick: Tick, rows: Sequence[int]) -> Array | None:
    for seconds in WINDOWS_S:
        window = feed.window(tick, seconds)
        if window is not None and all(feed.usable(tick, row, seconds) for row in rows):
            return window
    return None


def brain_waves(central: Array, occipital: Array | None, factors: Features) -> list[Wave]:
    """The waves in whole seconds of signal, with onsets from its start. None: there is only one channel."""
    modes = iterative_filtering(central, 6)
    # The paper has rhythms in modes 2 and 3. In EEG cut off at 35 Hz, mode 1 takes nearly all of a spindle.
    rhythms = modes[:2].sum(axis=0)
    sigma = _share(rhythms, 12, 16) > 0.5
    if occipital is None:
        alpha = (_share(rhythms, 8, 12) > 0.5) & ~sigma
    else:
        alpha = _share(iterative_filtering(occipital, 2).sum(axis=0), 8, 13) > 0.5
    waves = [
        Wave(kind, float(first), float(stop - first), "over half the power of modes 1 and 2")
        for kind, seconds in (("spindle", sigma & ~alpha), ("alpha_train", alpha))
        for first, stop in _runs(seconds)
        if kind != "spindle" or stop - first <= _LONGEST_S[kind]
    ]
    return waves + list(slow_waves(central, modes[3:].sum(axis=0), factors))


def slow_waves(x: Array, slow: Array, factors: Features) -> Iterator[Wave]:
    """Where the sum of modes 4 to 6 leaves the baseline in one direction and then in the other."""
    baseline, least_peak = factors["baseline"] * x.std(), factors["peak"] * slow.std()
    rises = _runs(slow > baseline)
    for first, trough_end in _runs(slow < -baseline):
        stop = next((end for start, end in rises if 0 <= start - trough_end < 0.25 * _SECOND), trough_end)
        onset, duration = first / FEED_SFREQ, (stop - first) / FEED_SFREQ
        if np.abs(slow[first:stop]).max() > least_peak:
            yield Wave(
                "k_complex" if duration >= 0.5 else "vertex", onset, duration, "a peak of modes 4 to 6"
            )
        elif duration >= 0.5 and np.ptp(x[first:stop]) >= _DELTA_UV:
            yield Wave("delta", onset, duration, f"a slow wave of over {_DELTA_UV:g} µV")


def rapid_eye_movements(eog: Array, factors: Features) -> list[Wave]:
    """Short peaks of modes 4 to 6 in the first of two channels, where the second has the opposite sign."""
    one, other = iterative_filtering(eog, 6)[:, 3:].sum(axis=1)
    return [
        Wave(
            "rapid_eye_movement", first / FEED_SFREQ, (stop - first) / FEED_SFREQ, "opposite peaks in the EOG"
        )
        for first, stop in _runs(np.abs(one) > factors["baseline"] * eog[0].std())
        if stop - first < 0.5 * _SECOND
        and np.abs(one[first:stop]).max() > factors["peak"] * one.std()
        and one[first:stop] @ other[first:stop] < 0
    ]


class OverlapFilter:
    """Passes each wave on once, from the first window in which it is clear of the newest second."""

    def __init__(self) -> None:
        self._until: dict[str, float] = {}

    def __call__(self, waves: list[Wave], seconds: float, t: float) -> Iterator[Wave]:
        """`waves` are those of a window of `seconds` that ends at `t`."""
        for wave in waves:
            family = wave.kind if wave.kind in _LONGEST_S or wave.kind.endswith("movement") else "slow"
            onset, end = t - seconds + wave.onset, t - seconds + wave.end
            taken = self._until.get(family, -np.inf)
            if family == "alpha_train":  # A long train comes in parts.
                onset = max(onset, taken)
            over = wave.end <= seconds - 1 or end - onset >= _LONGEST_S["alpha_train"]
            if over and end > t - 2 - STRIDE_S and onset >= taken and end - onset > 0.02:
                self._until[family] = end
                yield wave._replace(onset=onset, duration=end - onset)


def _share(x: Array, low: int, high: int) -> Array:
    power = np.abs(np.fft.rfft(x.reshape(-1, _SECOND))) ** 2
    return power[:, low : high + 1].sum(axis=1) / (power.sum(axis=1) + 1e-30)


def _runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
