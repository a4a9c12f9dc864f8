"""CPU time of band powers and ApEn on every channel: beside a user's own loop, and by channel count."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

import users_loop
from rig import QUIET, RTMON, Result, eeg_outlet, main, real_data, scratch, started, unique
from rtmon import Monitor, StreamInfo, load_settings
from rtmon_devices.files import open_recording
from users_loop import HOP, SFREQ, WINDOW_S

_EVERY_CHANNEL = f"""
[estimators]
bands = {{ per_channel = "all", sfreq = {SFREQ} }}
apen = {{ per_channel = "all", sfreq = {SFREQ}, window = {WINDOW_S} }}
"""

_TURNS = 3  # A virtual machine's speed drifts, so the two sides take turns.

_BARE_INLET = """
import sys, pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", sys.argv[1], timeout=60)[0], as_numpy=True)
while True:
    inlet.pull_chunk(1.0, min_samples=1)
"""


def _real_eeg(n_channels: int, sfreq: int, seconds: int) -> tuple[StreamInfo, np.ndarray]:
    """The 64 channels of a real recording at this rate; further channels take later stretches of it."""
    from scipy.signal import resample_poly

    recording = open_recording(real_data() / "artifacts" / "eegmmidb_S001R03.edf")
    eeg = resample_poly(recording.load()[::-1, : 120 * 160], sfreq, 160, axis=1)
    rows = [np.roll(eeg[n % 64], -(n // 64) * 7 * sfreq)[: seconds * sfreq] for n in range(n_channels)]
    return StreamInfo(sfreq, [f"ch{n + 1}" for n in range(n_channels)]), np.array(rows, np.float32)


def _live_cpu(
    name: str, process: subprocess.Popen, n_channels: int, sfreq: int, on_start=lambda: None
) -> float:
    """The share of a core that `process` takes over 16 s of a real-time stream, once its windows are full."""
    info, eeg = _real_eeg(n_channels, sfreq, 28)
    outlet = eeg_outlet(name, info)
    if not outlet.wait_for_consumers(120):
        raise SystemExit(f"{process.args} did not connect.")
    chunks = np.array_split(np.ascontiguousarray(eeg.T), 28 * 32)
    watched, start = psutil.Process(process.pid), time.perf_counter()
    for index, chunk in enumerate(chunks):
        time.sleep(max(0.0, start + index / 32 - time.perf_counter()))
        if index == 12 * 32:
            on_start()
            cpu_before = sum(watched.cpu_times()[:2])
        outlet.push_chunk(chunk)
    return (sum(watched.cpu_times()[:2]) - cpu_before) / 16


def _rtmon_cpu(n_channels: int, sfreq: int, config: str) -> float:
    """NaN if it has paused measures, since its CPU time then says nothing."""
    name = unique("eeg")
    with scratch() as folder:
        (folder / "settings.toml").write_text(config)
        flags = [
            "--config",
            str(folder / "settings.toml"),
            "--name",
            unique("alerts"),
            "--out",
            str(folder / "run"),
        ]
        with started([*RTMON, "run", f"lsl:{name}", *QUIET, *flags]) as process:
            cpu = _live_cpu(name, process, n_channels, sfreq)
        return np.nan if '"overload"' in (folder / "run" / "events.jsonl").read_text() else cpu


def _users_cpu() -> float:
    """Scaled to four updates a second, in case the loop does not manage them."""
    name, counts = unique("eeg"), []
    with scratch() as folder, (folder / "updates").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, users_loop.__file__, name], stdout=log, stderr=subprocess.DEVNULL
        )

        def count() -> None:
            counts.append(len((folder / "updates").read_text().splitlines()))

        try:
            cpu = _live_cpu(name, process, 8, SFREQ, count)
            count()
        finally:
            process.kill()
            process.wait()
    return cpu * 64 / (counts[1] - counts[0])


def _bare_inlet_cpu() -> float:
    name = unique("eeg")
    with started([sys.executable, "-c", _BARE_INLET, name]) as process:
        return _live_cpu(name, process, 8, SFREQ)


def _engine_cpu(n_channels: int, sfreq: int, config: str) -> float:
    info, eeg = _real_eeg(n_channels, sfreq, 32)
    with scratch() as folder:
        (folder / "settings.toml").write_text(config)
        monitor = Monitor(info, load_settings(folder / "settings.toml"), on_row=lambda row: None)
    monitor.push(eeg[:, : 12 * sfreq])
    start = time.process_time()
    list(monitor.run(np.array_split(eeg[:, 12 * sfreq :], 1000, axis=1)))
    return (time.process_time() - start) / 20


def _users_computing_cpu() -> float:
    _, eeg = _real_eeg(8, SFREQ, WINDOW_S + 2)
    users_loop.update(eeg[:, : WINDOW_S * SFREQ])
    start = time.process_time()
    for first in range(0, 2 * SFREQ, HOP):
        users_loop.update(eeg[:, first : first + WINDOW_S * SFREQ])
    return (time.process_time() - start) / 2


def _in_turns(*sides: Callable[[], float]) -> list[float]:
    return np.median([[side() for side in sides] for _ in range(_TURNS)], axis=0).tolist()


def measure() -> list[Result]:
    ours, theirs = _in_turns(lambda: _rtmon_cpu(8, SFREQ, _EVERY_CHANNEL), _users_cpu)
    floor = _bare_inlet_cpu()
    engine, their_computing = _in_turns(lambda: _engine_cpu(8, SFREQ, _EVERY_CHANNEL), _users_computing_cpu)
    few, many = _in_turns(*(partial(_engine_cpu, n, 1000, _EVERY_CHANNEL) for n in (64, 256)))
    default = _rtmon_cpu(8, 250, "")
    most = np.array([_rtmon_cpu(1024, 1000, _EVERY_CHANNEL) for _ in range(_TURNS)])
    kept_up = most[np.isfinite(most)]
    return [
        (
            f"CPU saved by `rtmon run`, all defaults, bands and ApEn on 8 channels ({ours:.1%} of a core)",
            f"a loop of mne-lsl, scipy and antropy ({theirs:.0%})",
            theirs / ours,
        ),
        (
            f"The floor: a bare pylsl inlet that computes nothing ({floor:.1%})",
            "that loop",
            theirs / floor,
        ),
        (
            f"Computing alone, back to back: the engine ({engine:.2%})",
            f"that loop's scipy and antropy calls ({their_computing:.0%})",
            their_computing / engine,
        ),
        (
            "Live runs of those and the default estimators, on 1024 channels at 1 kHz, that paused nothing",
            f"{_TURNS} runs",
            len(kept_up),
        ),
        ("Cores that those runs took", "one core", np.median(kept_up) if len(kept_up) else np.nan),
        (
            "Cores for the engine alone on those 1024 channels",
            "one core",
            _engine_cpu(1024, 1000, _EVERY_CHANNEL),
        ),
        ("Engine's cost at 256 channels", "64 channels", many / few),
        (
            f"Default monitors of 8 channels at 250 Hz on one core ({default:.1%} each)",
            "one core",
            1 / default,
        ),
    ]


if __name__ == "__main__":
    main(measure)
