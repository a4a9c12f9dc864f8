"""What the research profile costs on 8 channels of real EEG at 250 Hz, in all and measure by measure.

It runs as shipped, and again with every measure on every channel. A live run looks for new samples between
pieces of optional work, so the longest piece is about the longest that an alert can be kept waiting.
"""

import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.signal import resample_poly

from rig import Result, main, real_data
from rtmon import StreamInfo, load_settings
from rtmon.channels.montage import pick_channels
from rtmon.estimators import Priority
from rtmon.estimators.registry import plan_estimators
from rtmon.estimators.windowed import Windowed
from rtmon.monitor import Monitor
from rtmon_devices.files import open_recording

_CHANNELS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
_SFREQ, _FILLING_S, _TIMED_S = 250, 60, 60


def _run(estimators: dict) -> tuple[float, dict[str, list[float]]]:
    """The share of a core once every window is full, and the seconds of each update by estimator."""
    recording = open_recording(real_data() / "artifacts" / "eegmmidb_S001R03.edf")
    eeg = recording.load()[list(pick_channels(recording.info.ch_names, _CHANNELS))]
    eeg = resample_poly(eeg, _SFREQ, round(recording.info.sfreq), axis=1)[
        :, : (_FILLING_S + _TIMED_S) * _SFREQ
    ]
    settings = load_settings(profile="research", estimators=estimators)
    monitor = Monitor(StreamInfo(_SFREQ, _CHANNELS), settings, on_row=lambda row: None)
    events, updates = monitor.push(eeg[:, : _FILLING_S * _SFREQ]), defaultdict(list)
    for name, estimator in monitor.estimators.items():
        if estimator.priority == Priority.OPTIONAL:
            estimator.update = _timed(estimator.update, updates[name])
    start = time.process_time()
    for block in np.split(eeg[:, _FILLING_S * _SFREQ :], _TIMED_S * 25, axis=1):
        events += monitor.push(block)
    if any(event.state == "estimator_failed" for event in events):
        raise SystemExit("An estimator failed, so the times say nothing.")
    return (time.process_time() - start) / _TIMED_S, updates


def _timed(update: Callable, seconds: list[float]) -> Callable:
    def timed(tick):
        start = time.process_time()
        values = update(tick)
        seconds.append(time.process_time() - start)
        return values

    return timed


def _everywhere(per_channel: bool) -> dict:
    plans = plan_estimators(load_settings(profile="research"))
    chosen = {"per_channel": per_channel, "per_region": per_channel}
    return {plan.name: chosen for plan in plans if issubclass(plan.estimator_type, Windowed)}


def measure() -> list[Result]:
    results = []
    for what, estimators in [
        ("The research profile", {}),
        ("Every measure on every channel", _everywhere(True)),
    ]:
        share, updates = _run(estimators)
        longest = max(updates, key=lambda name: max(updates[name]))
        results += [
            (f"{what}, 8 channels at 250 Hz: cores", "one core", share),
            (
                f"{what}: longest optional update ({longest}, {max(updates[longest]) * 1e3:.1f} ms)",
                "the 250 ms between two vigilance decisions",
                max(updates[longest]) / 0.25,
            ),
        ]
    return results


if __name__ == "__main__":
    main(measure)
    for name, seconds in _run(_everywhere(False))[1].items():
        print(f"{name} | one update of the best channel | {np.median(seconds) * 1e3:.2f} ms")
