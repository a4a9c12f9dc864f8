"""Seoni's (2018, section 6.3) detectors, on the intrinsic mode functions of the last 30 s."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.model import ImfLimits
from rtmon.estimators.waves.trace import FEED_SFREQ
from rtmon.estimators.waves.wave import Wave
from rtmon.measures import iterative_filtering
from rtmon.stream import Array

_SECOND = round(FEED_SFREQ)
_LONGEST_S = {"spindle": tuning.SPINDLE_MAX_S, "alpha_train": tuning.ALPHA_DURATION_S[1]}


def longest_window(feed: Feed, tick: Tick, rows: Sequence[int]) -> Array | None:
    for seconds in tuning.IMF_WINDOWS_S:
        window = feed.window(tick, seconds)
        if window is not None and all(feed.usable(tick, row, seconds) for row in rows):
            return window
    return None


def brain_waves(central: Array, occipital: Array | None, limits: ImfLimits) -> list[Wave]:
    """The waves in a window of whole seconds, with onsets from its start.

    `occipital` is None where the central channel has to serve for alpha too.
    """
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
    return waves + list(slow_waves(central, modes[3:].sum(axis=0), limits))


def slow_waves(x: Array, slow: Array, limits: ImfLimits) -> Iterator[Wave]:
    """Where the sum of modes 4 to 6 leaves the baseline in one direction and then in the other."""
    baseline, least_peak = limits.baseline * x.std(), limits.peak * slow.std()
    rises, max_gap = _runs(slow > baseline), tuning.IMF_MAX_PHASE_GAP_S * _SECOND
    for first, trough_end in _runs(slow < -baseline):
        stop = next((end for start, end in rises if 0 <= start - trough_end < max_gap), trough_end)
        onset, duration = first / FEED_SFREQ, (stop - first) / FEED_SFREQ
        is_long = duration >= tuning.SLOW_MIN_DURATION_S
        if np.abs(slow[first:stop]).max() > least_peak:
            yield Wave("k_complex" if is_long else "vertex", onset, duration, "a peak of modes 4 to 6")
        elif is_long and np.ptp(x[first:stop]) >= tuning.IMF_DELTA_UV:
            yield Wave("delta", onset, duration, f"a slow wave of over {tuning.IMF_DELTA_UV:g} µV")


def rapid_eye_movements(eog: Array, limits: ImfLimits) -> list[Wave]:
    """Short peaks of modes 4 to 6 in the first of two channels, where the second has the opposite sign."""
    one, other = iterative_filtering(eog, 6)[:, 3:].sum(axis=1)
    return [
        Wave(
            "rapid_eye_movement", first / FEED_SFREQ, (stop - first) / FEED_SFREQ, "opposite peaks in the EOG"
        )
        for first, stop in _runs(np.abs(one) > limits.baseline * eog[0].std())
        if stop - first < 0.5 * _SECOND
        and np.abs(one[first:stop]).max() > limits.peak * one.std()
        and one[first:stop] @ other[first:stop] < 0
    ]


class OverlapFilter:
    """Windows overlap, so a wave is found many times. This passes it on once.

    That is from the first window in which it ends before the newest second, where the modes are unreliable.
    """

    def __init__(self) -> None:
        self._reported_until: dict[str, float] = {}

    def __call__(self, waves: list[Wave], seconds: float, t: float) -> Iterator[Wave]:
        """`waves` are those of a window of `seconds` that ends at `t`."""
        for wave in waves:
            family = wave.kind if wave.kind in _LONGEST_S or wave.kind.endswith("movement") else "slow"
            onset, end = t - seconds + wave.onset, t - seconds + wave.end
            reported_until = self._reported_until.get(family, -np.inf)
            if family == "alpha_train":  # A long train comes in parts.
                onset = max(onset, reported_until)
            complete = wave.end <= seconds - 1 or end - onset >= _LONGEST_S["alpha_train"]
            if (
                complete
                and end > t - 2 - tuning.IMF_STRIDE_S
                and onset >= reported_until
                and end - onset > 0.02
            ):
                self._reported_until[family] = end
                yield wave._replace(onset=onset, duration=end - onset)


def _share(x: Array, low: int, high: int) -> Array:
    """For each second, the share of its power from `low` to `high` Hz."""
    power = np.abs(np.fft.rfft(x.reshape(-1, _SECOND))) ** 2
    return power[:, low : high + 1].sum(axis=1) / (power.sum(axis=1) + 1e-30)


def _runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
