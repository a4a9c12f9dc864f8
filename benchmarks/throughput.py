"""CPU time of band powers and ApEn on every channel: beside a user's own loop, and by channel count."""

import subprocess
import sys
import time

import numpy as np
import psutil

from rig import QUIET, RTMON, Result, eeg_outlet, main, real_data, scratch, started, unique
from rtmon import Monitor, StreamInfo, load_settings
from rtmon_devices.files import open_recording

_WINDOW_S, _SFREQ = 10, 256  # N = 2560, and the default hop is 64 samples.
_EVERY_CHANNEL = f"""
[estimators]
bands = {{ per_channel = "all", sfreq = {_SFREQ} }}
apen = {{ per_channel = "all", sfreq = {_SFREQ}, window = {_WINDOW_S} }}
"""

_NOTHING_ELSE = "hypnagogic = false\nwaves = false\nhori = false\n"  # The alarm cannot be turned off.

_USERS_LOOP = f"""
import sys, time
import antropy, numpy as np
from mne_lsl.stream import StreamLSL
from scipy.signal import welch
stream = StreamLSL({_WINDOW_S}, name=sys.argv[1]).connect(acquisition_delay=0.02, timeout=60)
stream.filter(0.3, 35, verbose="error").notch_filter(50, verbose="error")
while True:
    if stream.n_new_samples < 64:
        time.sleep(0.01)
        continue
    data, _ = stream.get_data()
    freqs, psd = welch(data[:, -4 * {_SFREQ}:], {_SFREQ}, nperseg=2 * {_SFREQ}, noverlap=2 * {_SFREQ} - 64)
    bands = (0.5, 4), (4, 8), (8, 13), (13, 25)
    powers = [psd[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in bands]
    apen = [antropy.app_entropy(np.ascontiguousarray(x, float)) for x in data]
    print(flush=True)
"""


def _real_eeg(n_channels: int, sfreq: int, seconds: int) -> tuple[StreamInfo, np.ndarray]:
    """The 64 channels of a real recording at this rate; further channels take later stretches of it."""
    from scipy.signal import resample_poly

    recording = open_recording(real_data() / "artifacts" / "eegmmidb_S001R03.edf")
    eeg = resample_poly(recording.load()[::-1, : 120 * 160], sfreq, 160, axis=1)
    rows = [np.roll(eeg[n % 64], -(n // 64) * 20 * sfreq)[: seconds * sfreq] for n in range(n_channels)]
    return StreamInfo(sfreq, [f"ch{n + 1}" for n in range(n_channels)]), np.array(rows, np.float32)


def _live_cpu(
    name: str, process: subprocess.Popen, n_channels: int, sfreq: int, on_start=lambda: None
) -> float:
    """The share of a core that `process` takes over 20 s of a real-time stream, once its windows are full."""
    info, eeg = _real_eeg(n_channels, sfreq, 40)
    outlet = eeg_outlet(name, info)
    if not outlet.wait_for_consumers(120):
        raise SystemExit(f"{process.args} did not connect.")
    chunks = np.array_split(np.ascontiguousarray(eeg.T), 40 * 32)
    watched, start = psutil.Process(process.pid), time.perf_counter()
    for index, chunk in enumerate(chunks):
        time.sleep(max(0.0, start + index / 32 - time.perf_counter()))
        if index == len(chunks) // 2:
            on_start()
            cpu_before = sum(watched.cpu_times()[:2])
        outlet.push_chunk(chunk)
    return (sum(watched.cpu_times()[:2]) - cpu_before) / 20


def _rtmon_cpu(n_channels: int, sfreq: int, config: str) -> float:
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
        if '"overload"' in (folder / "run" / "events.jsonl").read_text():
            raise SystemExit(
                f"rtmon dropped measures at {n_channels} channels, so its CPU time says nothing."
            )
    return cpu


def _users_cpu() -> float:
    """Scaled to four updates a second, in case the loop does not manage them."""
    name, counts = unique("eeg"), []
    with scratch() as folder, (folder / "updates").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", _USERS_LOOP, name], stdout=log, stderr=subprocess.DEVNULL
        )

        def count() -> None:
            counts.append(len((folder / "updates").read_text().splitlines()))

        try:
            cpu = _live_cpu(name, process, 8, _SFREQ, count)
            count()
        finally:
            process.kill()
            process.wait()
    return cpu * 80 / (counts[1] - counts[0])


def _engine_cpu(n_channels: int) -> float:
    info, eeg = _real_eeg(n_channels, 1000, 32)
    with scratch() as folder:
        (folder / "settings.toml").write_text(_EVERY_CHANNEL)
        monitor = Monitor(info, load_settings(folder / "settings.toml"), on_row=lambda row: None)
    monitor.push(eeg[:, :12_000])
    start = time.process_time()
    list(monitor.run(np.split(eeg[:, 12_000:], 1000, axis=1)))
    return (time.process_time() - start) / 20


def measure() -> list[Result]:
    same_outputs, theirs = _rtmon_cpu(8, _SFREQ, _EVERY_CHANNEL + _NOTHING_ELSE), _users_cpu()
    with_alarm = _rtmon_cpu(8, _SFREQ, _EVERY_CHANNEL)
    default = _rtmon_cpu(8, 250, "")
    few, many = _engine_cpu(64), _engine_cpu(256)
    return [
        (
            f"CPU saved on band powers and ApEn of 8 channels, by `rtmon run` ({same_outputs:.1%} of a core)",
            f"a loop of mne-lsl, scipy and antropy ({theirs:.0%})",
            theirs / same_outputs,
            "≥ 30",
        ),
        (
            f"The same while rtmon also gives H0/H1, waves and Hori stages ({with_alarm:.1%})",
            "that loop, which has none of them",
            theirs / with_alarm,
            "none",
        ),
        (
            "Cores for all of those on 256 channels at 1 kHz, live",
            "one core",
            _rtmon_cpu(256, 1000, _EVERY_CHANNEL),
            "< 1",
        ),
        ("Engine's cost at 256 channels", "64 channels", many / few, "≤ 4"),
        (
            f"Default monitors of 8 channels at 250 Hz on one core ({default:.1%} each)",
            "one core",
            1 / default,
            "none",
        ),
    ]


if __name__ == "__main__":
    main(measure)
