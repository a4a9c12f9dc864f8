"""Real EEG with faults of every size: how much more of N2 is called `awake`, and of wake `alarm`."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rig import Result, main, real_data
from rtmon import Monitor, StreamInfo, load_settings
from rtmon_devices.files import open_recording
from rtmon_simulators.disturbances import hum, losing

_SECONDS, _FAULT_AT = 240, 30
_SHARES = (0.002, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2)
_MICROVOLTS = (3, 10, 30, 100, 300, 1000, 2500, 7000, 20_000)
_SLEEPERS = ("brown", "dreams_1", "dreams_3", "dreams_5", "dreams_6", "dreams_7", "ucddb_018", "ucddb_022")
_AWAKE = ("daytime_wake/SC4001", "wake_in_bed/ucddb_003", "eyes_blocks/yasa_open", "task_wake_muse/cue101_1")
_SETTINGS = load_settings(estimators={name: name == "vigilance" for name in load_settings().estimators})

Fault = Callable[[np.ndarray, float], list]


def _longest_n2(name: str) -> tuple[StreamInfo, np.ndarray]:
    recording = open_recording(real_data() / "sleep" / f"{name}.edf")
    bouts: list[list[float]] = []
    for marker in (marker for marker in recording.markers if marker.text == "Sleep stage N2"):
        if not bouts or marker.t > bouts[-1][1] + 1:
            bouts.append([marker.t, marker.t])
        bouts[-1][1] = marker.t + marker.duration
    start, end = max(bouts, key=lambda bout: bout[1] - bout[0])
    return _excerpt(recording, start, min(end, start + _SECONDS))


def _excerpt(recording, start: float, end: float) -> tuple[StreamInfo, np.ndarray]:
    """Two channels: the recording's two best, or its only one twice, as C3 and C4."""
    info = recording.info
    names = Monitor(info, _SETTINGS).channels[:2]
    rows = [info.ch_names.index(name) for name in (names[0], names[-1])]
    samples = recording.load()[rows, round(start * info.sfreq) : round(end * info.sfreq)]
    return StreamInfo(info.sfreq, names if len(names) == 2 else ["C3", "C4"]), samples


def _loss(share: float, packet_s: float, samples: np.ndarray, sfreq: float) -> list:
    start = round(_FAULT_AT * sfreq)
    return [samples[:, :start], *losing(samples[:, start:], sfreq, share, packet_s)]


def _hum(microvolts: float, hertz: float, rows: list[int], samples: np.ndarray, sfreq: float) -> list:
    start, disturbed = round(_FAULT_AT * sfreq), samples.copy()
    disturbed[rows, start:] += hum(samples.shape[1] - start, sfreq, microvolts, hertz)
    return [disturbed]


def _sweeps() -> Iterator[tuple[str, list[Fault]]]:
    for name, packet_s in (("singly", 0), ("in packets of 48 ms", 0.048), ("in packets of 100 ms", 0.1)):
        yield f"Up to 20% lost {name}", [partial(_loss, share, packet_s) for share in _SHARES]
    for name, rows in (("one channel", [0]), ("all channels", [0, 1])):
        sizes = [partial(_hum, size, hertz, rows) for size in _MICROVOLTS for hertz in (50.03, 59.97)]
        yield f"Up to 20 mV of hum on {name}", sizes


def _shares(info: StreamInfo, items: list, *states: str) -> list[float]:
    rows = []
    list(Monitor(info, _SETTINGS, on_row=rows.append).run(items))
    seen = np.array([row.values["vigilance"] for row in rows if row.t > _FAULT_AT])
    return [100 * np.mean(seen == state) for state in states]


def measure() -> list[Result]:
    asleep = [_longest_n2(name) for name in _SLEEPERS]
    awake = [_excerpt(open_recording(real_data() / f"{name}.edf"), 0, _SECONDS) for name in _AWAKE]
    results = []
    for what, people, wrong in (("N2", asleep, "awake"), ("wake", awake, "alarm")):
        clean = np.array([_shares(info, [samples], wrong, "no_signal") for info, samples in people])
        for sweep, faults in _sweeps():
            shares = [
                [_shares(i, fault(x, i.sfreq), wrong, "no_signal") for i, x in people] for fault in faults
            ]
            excess = np.array(shares) - clean
            worst, blind = excess.mean(axis=1).max(axis=0)
            beside = f"no fault; worst person {excess[..., 0].max():+.1f}, `no_signal` {blind:+.0f}"
            results.append((f"{sweep}: points more `{wrong}` in {what}", beside, round(worst, 1)))
    return results


if __name__ == "__main__":
    main(measure)
