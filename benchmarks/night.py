"""`rtmon analyze --profile sleep` on a whole night: beside yasa, and beside a tenth of the night."""

import subprocess
import time
import warnings
from pathlib import Path

import edfio
import psutil

from rig import RTMON, Result, main, real_data, scratch


def _analyze(path: Path, out: Path) -> tuple[float, float]:
    """The seconds and the peak memory of the whole command."""
    start, peak = time.perf_counter(), 0
    command = [*RTMON, "analyze", path, "--profile", "sleep", "--out", out]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"rtmon could not analyse {path}.")
    return time.perf_counter() - start, peak


def _yasa(path: Path) -> float:
    """Reading, staging, spindles and slow waves."""
    import mne
    import yasa

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        yasa.SleepStaging(raw, raw.ch_names[0]).predict()
        yasa.spindles_detect(raw)
        yasa.sw_detect(raw)
    return time.perf_counter() - start


def measure() -> list[Result]:
    night = real_data() / "sleep" / "ucddb_018.edf"
    with scratch() as folder:
        edf = edfio.read_edf(night)
        hours, tenth = edf.duration / 3600, edf.duration // 10
        edf.slice_between_seconds(5 * tenth, 6 * tenth)
        edf.write(folder / "tenth.edf")
        _analyze(folder / "tenth.edf", folder / "warm-up")
        _yasa(night)
        turns = [(*_analyze(night, folder / str(turn)), _yasa(night)) for turn in range(3)]
        ours, memory, theirs = map(min, zip(*turns, strict=True))
        short, short_memory = _analyze(folder / "tenth.edf", folder / "short")
    return [
        (
            f"The whole command on {hours:.1f} h ({ours:.1f} s)",
            f"yasa, warmed up ({theirs:.1f} s)",
            ours / theirs,
        ),
        ("Its time", f"a tenth of that night ({short:.1f} s)", ours / short),
        (f"Its peak memory ({memory / 1e6:.0f} MB)", "a tenth of that night", memory / short_memory),
    ]


if __name__ == "__main__":
    main(measure)
