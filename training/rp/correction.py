"""The figures of docs/artifacts.md: python -m training.rp.correction"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

from rtmon.offline.corrected import Corrected
from rtmon.offline.ica.fitting import fit_correction
from rtmon.offline.ica.stretch import read_stretch
from rtmon.settings import load_settings
from rtmon.source import Recording
from rtmon.stream import Array
from rtmon_devices.files import open_recording
from training.rp.corpus import SomeChannels, data_file

_SMALL_MONTAGE = ("Fpz", "Fz", "C3", "Cz", "C4", "Pz", "O1", "O2")
_BLINK_UV = 100


def changes(recording: Recording, corrected: Recording, start: float = 0) -> dict[str, float]:
    """From `start` on, each measure's change as a share of its size in the uncorrected recording."""
    sfreq, names = recording.info.sfreq, list(recording.info.ch_names)
    sos = signal.butter(2, (0.5, 30), "bandpass", fs=sfreq, output="sos")
    before, after = (
        signal.sosfiltfilt(sos, each.load())[:, round(start * sfreq) :] for each in (recording, corrected)
    )

    def rows(*wanted: str) -> list[int]:
        return [names.index(name) for name in wanted if name in names]

    def mean_epoch(data: Array, centres: Array) -> Array:
        half = round(0.6 * sfreq)
        epochs = [data[:, at - half : at + half] for at in centres if half <= at < data.shape[1] - half]
        mean = np.mean(epochs, axis=0)
        return mean - mean[:, : half // 3].mean(axis=1, keepdims=True)

    def blink(data: Array, name: str) -> float:
        peaks = signal.find_peaks(before[names.index("Fpz")], height=_BLINK_UV, distance=sfreq / 2)[0]
        mean = mean_epoch(data, peaks)[names.index(name)]
        return abs(mean[len(mean) // 2])

    def alpha(data: Array) -> float:
        freqs, power = signal.welch(data[rows("O1", "Oz", "O2")], sfreq, nperseg=round(2 * sfreq))
        return power[:, (freqs >= 8) & (freqs <= 13)].mean()

    presses = np.array([round(((m.t or 0) - start) * sfreq) for m in recording.markers if m.text == "rt"])
    response = [mean_epoch(data, presses)[rows("Fz", "C3", "Cz", "C4", "Pz")] for data in (before, after)]
    return {
        **{f"blink at {name}": blink(after, name) / blink(before, name) - 1 for name in ("Fpz", "Fz")},
        "occipital alpha": alpha(after) / alpha(before) - 1,
        "rt size": np.ptp(response[1], axis=1).mean() / np.ptp(response[0], axis=1).mean() - 1,
        "rt waveform": np.linalg.norm(response[1] - response[0]) / np.linalg.norm(response[0]),
    }


def corrected_by_own_fit(recording: Recording, folder: Path, stop: float | None = None) -> Recording:
    path = folder / "correction.json"
    fit_correction(read_stretch(recording, load_settings(), stop=stop)).correction.write(path)
    return Corrected(recording, load_settings(correction=path))


def main() -> None:
    whole = open_recording(data_file("artifacts/eeglab_blinks.edf"))
    for name, recording, split in (
        ("ICA, fitted and judged on all 238 s", whole, None),
        ("ICA, fitted on 120 s, judged on the rest", whole, 120),
        (
            "Regression on 2 EOG, 8 EEG channels, split",
            SomeChannels(whole, (*_SMALL_MONTAGE, "EOG1", "EOG2")),
            120,
        ),
        ("Regression on Fpz, 8 EEG channels, split", SomeChannels(whole, _SMALL_MONTAGE), 120),
    ):
        with tempfile.TemporaryDirectory() as folder:
            found = changes(recording, corrected_by_own_fit(recording, Path(folder), split), split or 0)
        print(f"{name:44}", ", ".join(f"{measure} {change:+.1%}" for measure, change in found.items()))


if __name__ == "__main__":
    main()
