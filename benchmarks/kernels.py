"""The measures' CPU time on real EEG, beside antropy's and that of a plain compiled loop.

The contenders take turns, so that they share whatever else the computer is doing, and each ratio is the
median over the turns. Every turn takes other samples, and checks that both found the same value.
"""

import time
from collections.abc import Callable
from functools import partial

import antropy
import numpy as np
from numba import njit

from rig import Result, main, real_data
from rtmon import measures
from rtmon_devices.files import open_recording

WINDOW, HOP = 2560, 64
_HOPS_PER_TURN = 50
_SERIES = [
    ("eyes_open_closed/S001_closed.edf", "O1.."),
    ("eyes_open_closed/S001_open.edf", "C3.."),
    ("sleep/dreams_5.edf", "Cz-A1"),
    ("sleep/brown.edf", "EEG"),
]
_TWINS = [
    ("Approximate entropy", measures.approximate_entropy, antropy.app_entropy),
    ("Sample entropy", measures.sample_entropy, antropy.sample_entropy),
    (
        "Permutation entropy",
        measures.permutation_entropy,
        partial(antropy.perm_entropy, order=4, normalize=True),
    ),
    ("Higuchi's dimension", measures.higuchi_fd, antropy.higuchi_fd),
    ("DFA", measures.dfa, antropy.detrended_fluctuation),
]


@njit
def plain_apen(x, r):
    """ApEn for m = 2, plainly: each pair once, both lengths together, leaving at the first miss."""
    n = len(x)
    short, long = np.ones(n - 1), np.ones(n - 2)
    for i in range(n - 1):
        for j in range(i + 1, n - 1):
            if abs(x[i] - x[j]) <= r and abs(x[i + 1] - x[j + 1]) <= r:
                short[i] += 1
                short[j] += 1
                if j < n - 2 and abs(x[i + 2] - x[j + 2]) <= r:
                    long[i] += 1
                    long[j] += 1
    return np.log(short / (n - 1)).mean() - np.log(long / (n - 2)).mean()


def _stretches() -> list[np.ndarray]:
    """Five of each series, long enough for one turn."""
    length, stretches = WINDOW + _HOPS_PER_TURN * HOP, []
    for name, channel in _SERIES:
        recording = open_recording(real_data() / name)
        x = np.array(recording.load()[recording.info.ch_names.index(channel)], float)
        stretches += [
            x[first : first + length] for first in np.linspace(0, len(x) - length - 200, 5, dtype=int)
        ]
    return stretches


def _timed(function: Callable, inputs: list[np.ndarray]) -> tuple[float, float]:
    """Seconds per call, and the last value."""
    start = time.process_time()
    for x in inputs:
        value = function(x)
    return (time.process_time() - start) / len(inputs), np.ravel(value)[0]


def _turn(ours: Callable, our_inputs: list, theirs: Callable, their_inputs: list) -> tuple[float, float]:
    (our_time, our_value), (their_time, their_value) = _timed(ours, our_inputs), _timed(theirs, their_inputs)
    if not abs(our_value - their_value) <= 1e-9:
        raise SystemExit(f"{our_value} is not the peer's {their_value}, so the times say nothing.")
    return our_time, their_time


def _result(what: str, peer: str, turns: list[tuple[float, float]]) -> Result:
    ours, theirs = np.array(turns).T  # The median also drops the first turn, which compiles.
    return f"{what} ({np.median(ours) * 1e6:.0f} µs)", peer, float(np.median(theirs / ours))


def _sliding_turn(x: np.ndarray, fixed: bool, peer: Callable) -> tuple[float, float]:
    r = 0.2 * float(x.std()) if fixed else None
    sliding = measures.SlidingApEn(1, WINDOW, r=r)
    sliding.update(x[:WINDOW])
    blocks = np.split(x[np.newaxis, WINDOW:], _HOPS_PER_TURN, axis=1)
    windows = [x[len(x) // 4 :][:WINDOW], x[-WINDOW:]]
    return _turn(sliding.update, blocks, lambda window: peer(window, r), windows)


def _twin_turn(
    x: np.ndarray, n: int, ours: Callable, theirs: Callable, slow_peer: bool
) -> tuple[float, float]:
    windows = [x[first : first + n] for first in range(0, _HOPS_PER_TURN * HOP, HOP)]
    return _turn(
        ours, windows, theirs, windows[len(windows) // 2 - 1 :: len(windows) // 2] if slow_peer else windows
    )


def measure() -> list[Result]:
    stretches, results = _stretches(), []
    peers = {
        "antropy": lambda x, r: antropy.app_entropy(x, tolerance=r),
        "a plain numba loop": lambda x, r: plain_apen(x, r or 0.2 * x.std()),
    }
    for fixed, how in [(False, "r from the window"), (True, "r fixed")]:
        for name, peer in peers.items():
            turns = [_sliding_turn(x, fixed, peer) for x in stretches]
            results.append(_result(f"SlidingApEn, N = {WINDOW}, hop {HOP}, {how}", name, turns))
    for name, ours, theirs in _TWINS:
        slow_peer = ours in (measures.approximate_entropy, measures.sample_entropy)
        for n in (WINDOW, 512):
            turns = [_twin_turn(x, n, ours, theirs, slow_peer) for x in stretches]
            results.append(_result(f"{name}, N = {n}", "antropy", turns))
    return results


if __name__ == "__main__":
    main(measure)
