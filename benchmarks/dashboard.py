"""The dashboard at 32 channels and 500 Hz: its frame rate, and what it costs an alert, running or frozen.

It draws on the display if there is one, and else on a 1920x1080 screen in memory. The latency runs come one
after another, since a window drawing beside the run without one would slow that run too and flatter itself.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np

from latency import Contender, blinking_driver, deciding_samples, latencies, monitor
from rig import QUIET, Result, main, scratch, unique
from rtmon.gui.link import has_display
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic.scalp import sites

_N_CHANNELS, _SFREQ = 32, 500
_SETTLING_S = 12  # Until then, the traces do not fill the window.

# The real window, noting the time of each painted frame in which the traces have moved.
_WINDOW = """
import sys, time, psutil
from rtmon.gui import process, traces

log, paint, shown = open(sys.argv[1], "w", buffering=1), traces.Traces.paintEvent, None

def noting_paint(self, event):
    global shown
    paint(self, event)
    if self.t != shown:
        shown = self.t
        print(time.perf_counter(), time.process_time(), file=log)
    if sys.argv[2] == "frozen":
        psutil.Process().suspend()

traces.Traces.paintEvent = noting_paint
process.main()
"""
# The real monitor, waiting until that window is up.
_MONITOR = """
import os, sys, time
from rtmon.cli.app import main
from rtmon.gui import link
from rtmon.live.session import Session

window, log, mode = (sys.argv.pop(1) for _ in range(3))
link.WINDOW_COMMAND, run = [sys.executable, "-c", window, log, mode], Session.run

def waiting_run(self, *arguments):
    deadline = time.monotonic() + 120
    while not (os.path.exists(log) and os.path.getsize(log)):
        assert time.monotonic() < deadline, "the window never opened"
        time.sleep(0.1)
    time.sleep(2)
    return run(self, *arguments)

Session.run = waiting_run
main()
"""


def _with_window(folder: Path, mode: str, *arguments: str) -> list[str]:
    start = [sys.executable, "-c", _MONITOR, _WINDOW, str(folder / f"{mode}.frames"), mode]
    return [*start, "run", *arguments, "--no-sound", "--out", str(folder / mode)]


def _frame_rate(folder: Path, seconds: int) -> list[Result]:
    source = ["synthetic:drive", "-o", f"channels={_N_CHANNELS}", "--sfreq", str(_SFREQ)]
    flags = ["--name", unique("frames"), "--duration", str(_SETTLING_S + seconds)]
    subprocess.run(_with_window(folder, "steady", *source, *flags), check=True, stdout=subprocess.DEVNULL)
    frames = np.loadtxt(folder / "steady.frames")
    times, cpu = frames[frames[:, 0] > frames[-1, 0] - seconds].T
    slowest, share = 1000 * np.percentile(np.diff(times), 99), np.ptp(cpu) / np.ptp(times)
    what = f"Dashboard frames a second, {_N_CHANNELS} channels at {_SFREQ} Hz"
    detail = f"p99 between frames {slowest:.0f} ms; {share:.0%} of a core"
    return [(f"{what} ({detail})", "the clock", (len(times) - 1) / np.ptp(times))]


def _cost_to_alerts(folder: Path, n_events: int) -> list[Result]:
    driver = blinking_driver(n_events, sfreq=_SFREQ, ch_names=sites(_N_CHANNELS))
    samples = driver.load()
    deciding = deciding_samples(driver.info, samples, "vigilance")

    def median_ms(contender: Contender) -> float:
        return 1000 * np.median(latencies({"": contender}, driver.info, samples, deciding, "vigilance")[""])

    def windowed(mode: str) -> Contender:
        return lambda eeg, name, _: _with_window(folder, mode, f"lsl:{eeg}", "--name", name)

    running, without, frozen = map(median_ms, (windowed("running"), monitor(*QUIET), windowed("frozen")))
    for mode in ("running", "frozen"):
        if "output_failed" in (folder / mode / "events.jsonl").read_text("utf-8"):
            raise RuntimeError(f"an output failed in the run with a {mode} window")
    baseline, sent = f"no window ({without:.2f} ms)", deciding[-1] + 1
    rows = [
        (
            f"Alert latency with a {mode} window, median of {len(deciding)} ({ms:.2f} ms)",
            baseline,
            ms / without,
        )
        for mode, ms in (("running", running), ("frozen", frozen))
    ]
    recorded = open_recording(folder / "frozen" / "recording.xdf").n_samples
    return [*rows, ("Samples lost with a frozen window", f"{sent:,} sent", sent - recorded)]


def _screen_in_memory(folder: Path) -> dict[str, str]:
    (folder / "screen.json").write_text(json.dumps({"screens": [{"width": 1920, "height": 1080}]}), "utf-8")
    return {"QT_QPA_PLATFORM": f"offscreen:configfile={folder / 'screen.json'}"}


def measure(n_events: int = 100, seconds: int = 30) -> list[Result]:
    with scratch() as folder, patch.dict(os.environ, {} if has_display() else _screen_in_memory(folder)):
        return _frame_rate(folder, seconds) + _cost_to_alerts(folder, n_events)


if __name__ == "__main__":
    main(measure)
