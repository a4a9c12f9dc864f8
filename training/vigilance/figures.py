"""The tables of docs/accuracy.md:  python -m training.vigilance.figures [--models DIR]

Each recording goes through the real Monitor, with a model that was fitted without that person.
"""

import argparse
import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import signal

from rtmon import Monitor, Row, StreamInfo, load_settings
from rtmon.estimators.vigilance import verdict
from rtmon.offline.calibration import calibrate
from rtmon.offline.evaluation import Figure, figures, median, press_auc
from rtmon.offline.evaluation_comparison import Comparison
from rtmon.offline.evaluation_labels import scored_stages
from rtmon.offline.evaluation_runs import in_words
from rtmon.settings import Settings
from rtmon.stream import Array
from rtmon_devices.files import open_recording
from training.data import data_folder
from training.vigilance import simple_rules
from training.vigilance.augment import ARTIFACTS, with_artifacts
from training.vigilance.corpus import (
    DAYTIME,
    DRIVING,
    EYES_CLOSED,
    FOLDERS,
    IN_BED,
    N_FOLDS,
    PRESS,
    SLEEP,
    Source,
    sources,
)
from training.vigilance.fit import Fitter, save

Results = dict[Source, Comparison]
Alter = Callable[[StreamInfo, Array], tuple[StreamInfo, Array]]

_HEADER = ("Alarm in N1/N2", "No alarm in wake", "Delay (s)", "Daytime alarms/h", "Alarm, eyes closed")


class LeftOut:
    """Runs recordings with the model of their fold."""

    def __init__(self, data: Path, folder: Path) -> None:
        self._paths = [folder / f"without-fold-{fold}.json" for fold in range(N_FOLDS)]
        if not all(path.exists() for path in self._paths):
            folder.mkdir(parents=True, exist_ok=True)
            fitter = Fitter(data)
            for fold, path in enumerate(self._paths):
                save(fitter.fit(without_fold=fold), path)

    def settings(self, source: Source, **changes: Any) -> Settings:
        alone = dict.fromkeys(load_settings().estimators, False)
        return load_settings(
            estimators={**alone, "vigilance": {"model": self._paths[source.fold]}}, **changes
        )

    def run(self, source: Source, alter: Alter | None = None, **changes: Any) -> Comparison:
        recording = open_recording(source.path)
        info, samples = recording.info, recording.load()
        info, samples = alter(info, samples) if alter else (info, samples)
        presses = [marker.t for marker in recording.markers if marker.text == PRESS]
        rows: list[Row] = []
        monitor = Monitor(info, self.settings(source, **changes), on_row=rows.append if presses else None)
        said = [(event.t, event.state) for event in monitor.push(samples) if event.type == "vigilance"]
        starts, states = zip((0.0, "no_signal"), *said, strict=True)
        t, score = np.array([(row.t, row.values["drowsiness"]) for row in rows], float).reshape(-1, 2).T
        spans = list(zip(starts, [*starts[1:], monitor.t], states, strict=True))
        stages = scored_stages(recording.markers, monitor.t)
        return Comparison(source.path.stem, spans, stages, press_auc(t, score, presses))

    def all(self, files: Iterable[Source], alter: Alter | None = None, **changes: Any) -> Results:
        return {source: self.run(source, alter, **changes) for source in files}


def by_person(results: Results, folder: str) -> list[Comparison]:
    """The files of each person laid end to end, so that intervals resample people."""
    people: dict[str, Comparison] = {}
    for source, one in results.items():
        if source.folder == folder:
            so_far = people.get(source.person, Comparison(source.person, [], []))
            offset = so_far.states[-1][1] if so_far.states else 0.0
            states, stages = (
                [(a + offset, b + offset, n) for a, b, n in spans] for spans in (one.states, one.stages)
            )
            people[source.person] = Comparison(
                source.person, [*so_far.states, *states], [*so_far.stages, *stages]
            )
    return list(people.values())


def headline(results: Results, intervals: bool = False) -> list[str]:
    sleep, daytime, closed = (figures(by_person(results, folder)) for folder in (SLEEP, DAYTIME, EYES_CLOSED))
    value, low, high = closed["specificity"]
    closed["alarm"] = Figure(1 - value, 1 - high, 1 - low)
    cells = [
        *((name, sleep[name]) for name in ("sensitivity", "specificity", "delay_s")),
        ("false_alarms_per_hour", daytime["false_alarms_per_hour"]),
        ("alarm", closed["alarm"]),
    ]
    return [in_words(name, figure if intervals else figure._replace(low=math.nan)) for name, figure in cells]


def share(comparisons: Iterable[Comparison], state: str) -> str:
    spans = [span for comparison in comparisons for span in comparison.states]
    return f"{sum(b - a for a, b, name in spans if name == state) / sum(b - a for a, b, _ in spans):.1%}"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def beside_simple_rules(ours: Results) -> None:
    bands = [simple_rules.bands_of(source) for source in ours]
    rules = {
        "rtmon": ours,
        "theta/alpha": dict(zip(ours, map(simple_rules.ratio_rule, bands), strict=True)),
        "logistic": dict(zip(ours, simple_rules.logistic_rule(bands), strict=True)),
    }
    show(
        "People left out",
        ["", *rules],
        zip(_HEADER, *(headline(r, True) for r in rules.values()), strict=True),
    )
    rules["alpha share"] = dict(zip(ours, map(simple_rules.alpha_share, bands), strict=True))
    drives = [source for source in ours if source.folder == DRIVING]
    rows = []
    for name, results in rules.items():
        auc = figures([results[source] for source in drives])["press_auc"]
        rows.append([name, in_words("press_auc", auc), *(f"{results[s].press_auc:.2f}" for s in drives)])
    show("Press AUC", ["", "median", *(source.path.stem[3:] for source in drives)], rows)


def _until_first_n2(person: Comparison) -> Comparison:
    first = next(start for start, _, stage in person.stages if stage == "N2")
    bout_ends = next((start for start, _, stage in person.stages if start > first and stage == "W"), math.inf)
    return replace(person, stages=[span for span in person.stages if span[0] < bout_ends])


def in_detail(ours: Results) -> None:
    rows = []
    sleepers = by_person(ours, SLEEP)
    for person in sleepers:
        found, seconds = figures([person]), person.tally().sum(axis=0)
        cells = [
            in_words(n, found[n]._replace(low=math.nan)) for n in ("sensitivity", "specificity", "delay_s")
        ]
        rows.append(
            [person.name, round(seconds[0] / 60), round(seconds[2] / 60), len(person.delays()), *cells]
        )
    show("Each sleeper", ["", "N1/N2 (min)", "Wake (min)", "Onsets", *_HEADER[:3]], rows)
    onsets = {
        "all": [person.delays() for person in sleepers],
        "with a minute of wake before and of sleep after": [person.delays(60) for person in sleepers],
        "up to the run's first N2": [_until_first_n2(person).delays() for person in sleepers],
        "after it": [person.delays()[len(_until_first_n2(person).delays()) :] for person in sleepers],
    }
    rows = []
    for name, of_each in onsets.items():
        delays = np.concatenate(of_each)
        middle = in_words("delay_s", Figure(median(delays.tolist())))
        rows.append([name, len(delays), middle, (delays <= 10).sum(), np.isinf(delays).sum()])
    show("Sleep onsets", ["", "Onsets", "Median delay (s)", "Within 10 s", "Missed"], rows)
    rows = []
    for stage in ("N1", "N2", "N3"):
        only = [
            replace(p, stages=[(a, b, "N1") for a, b, name in p.stages if name == stage]) for p in sleepers
        ]
        rows.append([stage, in_words("sensitivity", figures(only)["sensitivity"])])
    rows.append(
        ["alarms/h in wake", in_words("false_alarms_per_hour", figures(sleepers)["false_alarms_per_hour"])]
    )
    show("By stage", ["", "Alarm"], rows)
    states = ("awake", "warning", "alarm", "no_signal")
    rows = [
        [f, *(share(by_person(ours, f), s) for s in states)] for f in (DAYTIME, IN_BED, EYES_CLOSED, DRIVING)
    ]
    show("Time in each state", ["", *states], rows)


def at_50_hz(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
    return replace(info, sfreq=50), signal.resample_poly(samples, 50, round(info.sfreq), axis=1)


def low_passed(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
    if info.sfreq <= 60:
        return info, samples
    return info, signal.sosfilt(signal.butter(4, 30, fs=info.sfreq, output="sos"), samples)


def variants(left_out: LeftOut, ours: Results) -> None:
    files = [source for source in ours if source.folder in (SLEEP, DAYTIME, EYES_CLOSED)]
    rows = [["default", *headline(ours)]]
    rows += [[f"sensitivity {s}", *headline(left_out.all(files, sensitivity=s))] for s in (0.25, 0.75)]
    rows.append(["resampled to 50 Hz", *headline(left_out.all(files, at_50_hz))])
    rows.append(["low-passed at 30 Hz", *headline(left_out.all(files, low_passed))])
    with mock.patch.object(verdict, "sleep_margin", verdict.general_margin):
        rows.append(["without the person's own sleep", *headline(left_out.all(files))])
    show("Other settings", ["", *_HEADER], rows)


def with_each_artifact(left_out: LeftOut, ours: Results) -> None:
    asleep = [source for source in ours if source.person.startswith(("dreams", "brown"))]
    awake = [source for source in ours if source.folder == EYES_CLOSED]

    def line(results: Results) -> list[str]:
        sensitivity = figures(by_person(results, SLEEP))["sensitivity"]
        return [f"{sensitivity.value:.1%}", share(by_person(results, EYES_CLOSED), "alarm")]

    def adding(name: str, every: float) -> Alter:
        def alter(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
            # The same seed puts the artifacts at the same times on every channel.
            rows = [
                with_artifacts(x, info.sfreq, ARTIFACTS[name], every, np.random.default_rng(7))
                for x in samples
            ]
            return info, np.array(rows)

        return alter

    rows = [["none", *line({source: ours[source] for source in (*asleep, *awake)})]]
    for name in ARTIFACTS:
        rows.append(
            [name, *line(left_out.all(asleep, adding(name, 15)) | left_out.all(awake, adding(name, 5)))]
        )
    show("Added artifacts", ["", "Alarm in N1/N2, one in 15 s", "Alarm with eyes closed, one in 5 s"], rows)


def calibrated(left_out: LeftOut, ours: Results, folder: Path) -> None:
    """No eyes-open EEG exists of these people, so their arithmetic stands in for both steps."""
    resting = [source for source in ours if source.path.stem.endswith("_rest")]
    after = []
    for source in resting:
        other = open_recording(source.path.with_name(source.path.name.replace("rest", "arithmetic")))
        path = folder / f"{source.person}.json"
        calibrate(other.info, left_out.settings(source), other.load(), other.load()).write(path)
        after.append(left_out.run(source, calibration=path))
    runs = {"default": [ours[source] for source in resting], "calibrated": after}
    runs |= {
        f"{name} alone": list(left_out.all(resting, channels=[name]).values()) for name in ("O1", "C3", "Fp1")
    }
    rows = [[name, share(results, "warning"), share(results, "alarm")] for name, results in runs.items()]
    show("At rest with closed eyes", ["", "warning", "alarm"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the alarm on people left out of the fitting.")
    parser.add_argument("--models", type=Path, help="keep the fitted models in this folder, and reuse them")
    with tempfile.TemporaryDirectory() as scratch:
        left_out = LeftOut(data_folder(), parser.parse_args().models or Path(scratch))
        results = left_out.all(sources(data_folder(), *FOLDERS))
        beside_simple_rules(results)
        in_detail(results)
        calibrated(left_out, results, Path(scratch))
        with_each_artifact(left_out, results)
        variants(left_out, results)
