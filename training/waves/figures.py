"""The figures of docs/waves.md: python -m training.waves.figures (needs yasa)"""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from unittest.mock import patch

import numpy as np
import yasa

from rtmon.estimators.waves.trace import FEED_SFREQ
from rtmon.events import Event
from rtmon.stream import Array, StreamInfo
from training.waves.alone import run_waves
from training.waves.corpus import WAKE_FOLDERS, Labelled, Span, labelled
from training.waves.fit import fit
from training.waves.inserted import trial
from training.waves.scoring import SCORINGS, Scoring, count, f1, spindle_counts

METHODS = ("bands", "imf")
SLEEP_WAVES = ("spindle", "k_complex", "vertex", "delta")
Found = dict[Labelled, list[Span]]


def spans(events: Sequence[Event], kind: str) -> list[Span]:
    details = (event.details for event in events if event.state == kind)
    return [(wave["onset"], wave["onset"] + wave["duration"]) for wave in details]


def left_out(files: Sequence[Labelled], method: str, n_folds: int = 5) -> dict[Labelled, list[Event]]:
    """Each file's events, by a model that was fitted without its person."""
    people, events = sorted({file.person for file in files}), {}
    for fold in range(n_folds):
        absent = tuple(people[fold::n_folds])
        with patch("rtmon.estimators.waves.estimator.shipped_model", return_value=fit(without=absent)):
            for file in (file for file in files if file.person in absent):
                events[file] = run_waves(file.recording.info, file.recording.load(), method=method)
    return events


def yasa_spindles(file: Labelled, **thresholds: float) -> list[Span]:
    sfreq = file.recording.info.sfreq
    broad = (1, min(30, sfreq / 2 - 2))
    found = yasa.spindles_detect(
        file.central(), sfreq, freq_broad=broad, thresh=thresholds or None, verbose="error"
    )
    return [] if found is None else list(found.summary()[["Start", "End"]].itertuples(index=False, name=None))


def pooled(found: Found, scoring: Scoring) -> Array:
    return sum(spindle_counts(found[file], file, scoring) for file in found)


def precision_recall(counts: Array) -> str:
    return f"{counts[0] / max(1, counts[1]):.1%} / {counts[0] / counts[2]:.1%}"


def spindles() -> None:
    files, union = labelled("sleep/dreams"), Scoring("union", 0.2, False)
    found = {
        method: {file: spans(events, "spindle") for file, events in left_out(files, method).items()}
        for method in METHODS
    }
    found["yasa"] = {file: yasa_spindles(file) for file in files}
    grid = product((0.05, 0.1, 0.15), (0.4, 0.5, 0.6), (1.5,))
    tuned = ({file: yasa_spindles(file, rel_pow=a, corr=b, rms=c) for file in files} for a, b, c in grid)
    found["yasa, tuned"] = max(tuned, key=lambda spans: f1(pooled(spans, union)))
    print("| spindle F1 |", " | ".join(found), "|")
    for scoring in SCORINGS:
        print(
            f"| {scoring} |", " | ".join(f"{f1(pooled(each, scoring)):.2f}" for each in found.values()), "|"
        )
    for file in files:
        scores = (f1(spindle_counts(each[file], file, union)) for each in found.values())
        print(f"| {file.name} |", " | ".join(f"{score:.2f}" for score in scores), "|")
    print(
        "| precision / recall |", " | ".join(precision_recall(pooled(each, union)) for each in found.values())
    )


def k_complexes() -> None:
    for method in METHODS:
        events = left_out(labelled("waves/kcomplex"), method)
        counts = sum(count(spans(events[file], "k_complex"), file.spans("K-complex")) for file in events)
        print(f"| marked K-complexes | {method} | {precision_recall(counts)} |")


def inserted() -> None:
    for kind, background in product(("spindle", "k_complex"), ("N2", "1/f")):
        samples, truth = trial(kind, background, np.random.default_rng(0))
        runs = (
            run_waves(StreamInfo(FEED_SFREQ, ["Cz"]), samples[np.newaxis], method=method)
            for method in METHODS
        )
        scores = " | ".join(precision_recall(count(spans(events, kind), truth)) for events in runs)
        print(f"| {len(truth)} inserted: {kind} in {background} noise | {scores} |")


def rates() -> None:
    print("| per minute | minutes |", " | ".join(SLEEP_WAVES), "|")
    groups = [(folder, "bands") for folder in (*WAKE_FOLDERS, "sleep/")] + [("eyes_closed_awake/", "imf")]
    for folder, method in groups:
        events = left_out(labelled(folder), method, n_folds=3)
        seconds = Counter(stage for file in events for stage in file.stages)
        seen = Counter(
            (file.stages[int(e.details["onset"])], e.state) for file in events for e in events[file]
        )
        for stage in sorted(seconds.keys() - {"?"}):
            cells = " | ".join(f"{60 * seen[stage, kind] / seconds[stage]:.2f}" for kind in SLEEP_WAVES)
            print(f"| {folder} {stage} {method} | {seconds[stage] / 60:.0f} | {cells} |")


if __name__ == "__main__":
    for table in (spindles, k_complexes, inserted, rates):
        table()
        print(flush=True)
