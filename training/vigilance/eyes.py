"""Figures on the eyes: blinks against the EOG, and `warning` with open and closed eyes."""

import numpy as np
from scipy import signal

from rtmon import Monitor, StreamInfo
from rtmon.stream import Array
from rtmon_devices.files import open_recording
from training.vigilance.corpus import EYES_CLOSED, MUSE, SLEEP
from training.vigilance.left_out import LeftOut, monitored, share, show, vigilance_alone

_NEVER_FITTED = (
    "artifacts/eeglab_blinks",
    "eyes_open_closed/S001_open",
    "eyes_open_closed/S001_closed",
    "eyes_blocks/yasa_open",
)


def eye_events(info: StreamInfo, samples: Array, kind: str = "blink") -> Array:
    """The middle of each."""
    events = Monitor(info, vigilance_alone()).push(samples)
    return np.array([e.details["onset"] + e.details["duration"] / 2 for e in events if e.state == kind])


def blinks_in_eog(below_eye: Array, sfreq: float) -> Array:
    """The reference, by another method: dips of 6 robust SD between 1 and 10 Hz.

    The filter rings at a step, so a dip must also lie below the unfiltered EOG of the second before it.
    """
    band = signal.sosfiltfilt(signal.butter(2, (1, 10), "bandpass", fs=sfreq, output="sos"), below_eye)
    least, second = 6 * 1.4826 * np.median(np.abs(band)), round(sfreq)
    dips = signal.find_peaks(-band, height=least, distance=sfreq / 2)[0]
    smooth = signal.sosfiltfilt(signal.butter(2, 10, fs=sfreq, output="sos"), below_eye)
    return np.array([at / sfreq for at in dips if smooth[at] < smooth[at - second : at].max() - least])


def eyes(left_out: LeftOut) -> None:
    recording = open_recording(left_out.data / "artifacts/eeglab_blinks.edf")
    info, samples = recording.info, recording.load()
    truth = blinks_in_eog(samples[info.ch_names.index("EOG1")], info.sfreq)
    eeg = list(info.picks("eeg"))
    found = eye_events(StreamInfo(info.sfreq, [info.ch_names[pick] for pick in eeg]), samples[eeg])
    near = np.abs(found[:, None] - truth) < 0.5
    row = [len(truth), len(found), f"{near.any(axis=1).mean():.0%}", f"{near.any(axis=0).mean():.0%}"]
    show("Blinks", ["In the EOG", "Found in the EEG", "Precision", "Recall"], [row])

    rows = []
    for name in _NEVER_FITTED:
        recording = open_recording(left_out.data / f"{name}.edf")
        result = monitored(recording.info, recording.load(), vigilance_alone(), [])
        rows.append([name, *(share([result], state) for state in ("warning", "alarm"))])
    show("Open and closed eyes", ["", "warning", "alarm"], rows)

    rows = []
    with_eyes = [file for file in left_out.files(SLEEP) if file.person == "dreams_3"]
    for name, files in {
        MUSE: left_out.files(MUSE),
        EYES_CLOSED: left_out.files(EYES_CLOSED),
        "dreams_3": with_eyes,
    }.items():
        recordings = [open_recording(file.path) for file in files]
        minutes = sum(each.n_samples / each.info.sfreq for each in recordings) / 60
        states = [e.state for each in recordings for e in Monitor(each.info, vigilance_alone()).run(each)]
        rows.append(
            [
                name,
                f"{states.count('blink') / minutes:.1f}",
                f"{states.count('eye_closure') / minutes * 60:.1f}",
            ]
        )
    show("Events of the eyes", ["", "Blinks a minute", "Long closures an hour"], rows)
