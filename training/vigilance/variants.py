"""Figures with other equipment, settings, artifacts and calibrations."""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import signal

from rtmon import RtmonError, StreamInfo
from rtmon.estimators.vigilance import tuning
from rtmon.offline.calibration import calibrate
from rtmon.offline.evaluation.figures import figures
from rtmon.offline.evaluation.wording import in_words, value_in_words
from rtmon.offline.vigilance_fit.augment import ARTIFACTS, on_a_headband, with_artifacts
from rtmon.stream import Array
from rtmon_devices.files import open_recording
from training.vigilance.corpus import DAYTIME, EYES_CLOSED, MUSE, SLEEP
from training.vigilance.left_out import Alter, LeftOut, Results, by_person, share, show

_OF_SLEEPERS = ("sensitivity", "specificity", "false_alarms_per_hour")


def as_a_muse(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
    """The first channel as TP9, TP10 and AF7, each with noise, lines and gain of its own."""
    rng, fast = np.random.default_rng(3), signal.resample_poly(samples[0], 256, round(info.sfreq))
    channels = np.array([on_a_headband(fast, 256, rng) for _ in range(3)])
    return StreamInfo(256, ["TP9", "TP10", "AF7"]), channels


def at_50_hz(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
    return replace(info, sfreq=50), signal.resample_poly(samples, 50, round(info.sfreq), axis=1)


def low_passed(info: StreamInfo, samples: Array) -> tuple[StreamInfo, Array]:
    if info.sfreq <= 60:
        return info, samples
    return info, signal.sosfilt(signal.butter(4, 30, fs=info.sfreq, output="sos"), samples)


def headband(left_out: LeftOut) -> None:
    awake = figures(by_person(left_out.as_they_are(MUSE), MUSE))
    asleep = figures(by_person(left_out.all(left_out.files(SLEEP), as_a_muse), SLEEP))
    rows = [
        [
            "Awake on a Muse: false alarms/h",
            in_words("false_alarms_per_hour", awake["false_alarms_per_hour"]),
        ],
        ["Sleepers dressed as a Muse: alarm in N1/N2", in_words("sensitivity", asleep["sensitivity"])],
        ["Sleepers dressed as a Muse: no alarm in wake", in_words("specificity", asleep["specificity"])],
    ]
    show("A headband", ["", ""], rows)


def other_settings(left_out: LeftOut) -> None:
    def line(results: Results) -> list[str]:
        sleep, daytime = (figures(by_person(results, folder)) for folder in (SLEEP, DAYTIME))
        return [
            *(value_in_words(name, sleep[name]) for name in (*_OF_SLEEPERS, "delay_s")),
            value_in_words("false_alarms_per_hour", daytime["false_alarms_per_hour"]),
        ]

    files = left_out.files(SLEEP, DAYTIME)
    rows = [["default", *line(left_out.as_they_are(SLEEP, DAYTIME))]]
    rows += [[f"sensitivity {s}", *line(left_out.all(files, sensitivity=s))] for s in (0.25, 0.75)]
    rows.append(["resampled to 50 Hz", *line(left_out.all(files, at_50_hz))])
    rows.append(["low-passed at 30 Hz", *line(left_out.all(files, low_passed))])
    with mock.patch.object(tuning, "OWN_SHARE", 0.0):
        rows.append(["without the person's own sleep", *line(left_out.all(files))])
    header = [
        "",
        "Alarm in N1/N2",
        "No alarm in wake",
        "False alarms/h in bed",
        "Delay (s)",
        "Daytime alarms/h",
    ]
    show("Other settings", header, rows)


def artifacts(left_out: LeftOut) -> None:
    asleep = [file for file in left_out.files(SLEEP) if file.person.startswith(("dreams", "brown"))]
    awake = left_out.files(EYES_CLOSED)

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

    rows = [["none", *line(left_out.all(asleep) | left_out.as_they_are(EYES_CLOSED))]]
    for name in ARTIFACTS:
        rows.append(
            [name, *line(left_out.all(asleep, adding(name, 15)) | left_out.all(awake, adding(name, 5)))]
        )
    show("Added artifacts", ["", "Alarm in N1/N2, one in 15 s", "Alarm with eyes closed, one in 5 s"], rows)


def calibration(left_out: LeftOut) -> None:
    """No eyes-open EEG exists of the people at rest, so their arithmetic stands in for both steps."""
    resting = [file for file in left_out.files(EYES_CLOSED) if file.path.stem.endswith("_rest")]
    after, n_refused = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for file in resting:
            other = open_recording(file.path.with_name(file.path.name.replace("rest", "arithmetic")))
            path: Path | None = Path(folder, f"{file.person}.json")
            try:
                calibrate(other.info, left_out.settings(file), other.load(), other.load()).write(path)
            except RtmonError:
                path, n_refused = None, n_refused + 1
            after.append(left_out.run(file, calibration=path))
    runs = {"default": [left_out.as_they_are(EYES_CLOSED)[file] for file in resting], "calibrated": after}
    runs |= {
        f"{name} alone": list(left_out.all(resting, channels=[name]).values()) for name in ("O1", "C3", "Fp1")
    }
    rows = [[name, share(results, "warning"), share(results, "alarm")] for name, results in runs.items()]
    show("At rest with closed eyes", ["", "warning", "alarm"], rows)
    rows = [["awake with closed eyes", f"{n_refused} of {len(resting)}"]]
    rows += [[stage, _refused_minutes(left_out, stage)] for stage in ("N1", "N2")]
    show("Calibrations refused", ["", "Refused"], rows)


def _refused_minutes(left_out: LeftOut, stage: str) -> str:
    """Of the first minute of up to ten bouts of each sleeper."""
    n_refused = n_tried = 0
    for file in left_out.files(SLEEP):
        labelled = file.labelled()
        info, samples = labelled.recording.info, labelled.recording.load()
        for start in [a for a, b, name in labelled.stages if name == stage and b - a >= 60][:10]:
            steps = np.split(samples[:, round(start * info.sfreq) :][:, : 60 * round(info.sfreq)], 2, axis=1)
            n_tried += 1
            try:
                calibrate(info, left_out.settings(file), *steps)
            except RtmonError:
                n_refused += 1
    return f"{n_refused} of {n_tried}"
