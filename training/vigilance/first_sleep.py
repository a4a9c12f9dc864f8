"""Figures on the first sleep of a run: real onsets from a fresh start, and wake spliced to sleep."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import Figure, median
from rtmon.offline.evaluation.labels import Span
from rtmon.offline.evaluation.wording import value_in_words
from rtmon.stream import Array
from training.vigilance.corpus import SLEEP
from training.vigilance.left_out import LeftOut, monitored, show

WAKE_S, AFTER_S, FADE_S = 60, 30, 1
_MOST_SPLICES = 40  # Of each stage and person.
_LONGEST_WAKE_S = 300


def first_onsets(left_out: LeftOut) -> None:
    """Each onset after a minute or more of wake, in a run that starts up to five minutes before it."""
    delays, leads = defaultdict(list), defaultdict(list)
    for file in left_out.files(SLEEP):
        labelled = file.labelled()
        info, samples, stages = labelled.recording.info, labelled.recording.load(), labelled.stages
        for woke, onset, end in Comparison("", [(0, math.inf, "")], stages).onsets():
            if onset - woke >= WAKE_S:
                start = max(woke, onset - _LONGEST_WAKE_S)
                end = min(end, onset + 600)
                piece = samples[:, round(start * info.sfreq) : round(end * info.sfreq)]
                truth = [(0, onset - start, "W"), (onset - start, end - start, "N1")]
                result = monitored(info, piece, left_out.settings(file), truth)
                for name in (file.person, "all"):
                    delays[name] += result.delays()
                    leads[name] += result.leads()
    rows = [
        [
            name,
            len(found),
            _seconds(found),
            sum(delay <= 15 for delay in found),
            found.count(math.inf),
            _seconds(leads[name]),
        ]
        for name, found in sorted(delays.items(), key=lambda item: item[0] == "all")
    ]
    show(
        "Real onsets as first ones",
        ["", "Onsets", "Median delay (s)", "Within 15 s", "Missed", "Median lead of warning (s)"],
        rows,
    )


def spliced_sleep(left_out: LeftOut) -> None:
    """A minute of a person's wake, faded into 30 s of their N2, their N1, or other wake."""
    rng, delays = np.random.default_rng(0), defaultdict(lambda: defaultdict(list))
    truth = [(0, WAKE_S, "W"), (WAKE_S, WAKE_S + AFTER_S, "N1")]
    for file in left_out.files(SLEEP):
        labelled, settings = file.labelled(), left_out.settings(file)
        info, samples = labelled.recording.info, labelled.recording.load()
        for stage in ("N2", "N1", "W"):
            for wake_at, other_at in _pairs(labelled.stages, stage, rng):
                result = monitored(info, _spliced(samples, info.sfreq, wake_at, other_at), settings, truth)
                for name in (file.person, "all"):
                    delays[name][stage] += result.delays()
    rows = [
        [
            name,
            _seconds(of["N2"]),
            _within(of["N2"], 10),
            _within(of["N2"], AFTER_S),
            _within(of["N1"], AFTER_S),
            _within(of["W"], AFTER_S),
        ]
        for name, of in sorted(delays.items(), key=lambda item: item[0] == "all")
    ]
    header = [
        "",
        "N2, median (s)",
        "N2 within 10 s",
        "N2 within 30 s",
        "N1 within 30 s",
        "Other wake, alarm within 30 s",
    ]
    show("Spliced sleep", header, rows)


def _pairs(stages: Sequence[Span], stage: str, rng: Generator) -> Iterator[tuple[float, float]]:
    """The start of a minute of wake, and that of a piece of `stage`. No piece is used twice."""
    minutes = [t for a, b, name in stages if name == "W" for t in np.arange(a, b - WAKE_S + 1, 10)]
    pieces = [t for a, b, name in stages if name == stage for t in np.arange(a, b - AFTER_S + 1, AFTER_S)]
    for piece in rng.permutation(pieces)[:_MOST_SPLICES]:
        if apart := [t for t in minutes if not t - AFTER_S < piece < t + WAKE_S]:
            yield rng.choice(apart), piece


def _spliced(samples: Array, sfreq: float, wake_at: float, other_at: float) -> Array:
    """The fade keeps the power constant, and takes the last second of the wake."""
    wake, other = (
        samples[:, round(at * sfreq) :][:, : round(seconds * sfreq)]
        for at, seconds in ((wake_at, WAKE_S), (other_at, AFTER_S + FADE_S))
    )
    wake, other = (piece - piece.mean(axis=1, keepdims=True) for piece in (wake, other))
    n_fade = round(FADE_S * sfreq)
    angle = np.linspace(0, np.pi / 2, n_fade)
    fade = wake[:, -n_fade:] * np.cos(angle) + other[:, :n_fade] * np.sin(angle)
    return np.hstack([wake[:, :-n_fade], fade, other[:, n_fade:]])


def _seconds(values: Sequence[float]) -> str:
    return value_in_words("delay_s", Figure(median(values)))


def _within(delays: Sequence[float], seconds: float) -> str:
    count = sum(delay <= seconds for delay in delays)
    return f"{count / len(delays):.0%} of {len(delays)}" if delays else "-"
