"""Store what a release writes and offers, for the tests in this folder.

Run it once, with the Python of an installed release, and commit the result:

    python make_release_files.py 0.1.0

The folder 0.1.0 was made by commit 74018fc. All EEG in it is synthetic. Never make it again with later code.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from importlib import resources
from pathlib import Path

from public_surface import flags, names

from rtmon.lsl import keep_on_loopback
from rtmon_devices.files import open_recording

SCENARIO = "eyes open=22,alpha=8,theta=10,n2=25"
SETTINGS = """\
version = 1
profile = "sleep"
channels = ["O1", "Cz"]
hop = 0.5
sensitivity = 0.6
calibration = "calibration.json"

[filter]
band = [0.5, 30]
notch = [60]

[quality]
flat_uv = 0.1
rail_uv = 500000
max_sd_uv = 400
mains_uv = 25

[spatial]
reference = "none"
bads = []

[estimators]
vigilance = { model = "vigilance_model.json" }
hypnagogic = false
waves = { method = "bands" }
permen = true
apen_fixed = { kind = "apen", r = 4.0, per_channel = true }

[estimators.rules]
much_theta = { metric = "theta", above = 40, duration = 2 }
"""


def start(*arguments):
    return subprocess.Popen([sys.executable, "-m", "rtmon", *map(str, arguments)])


def rtmon(*arguments):
    if start(*arguments).wait():
        raise SystemExit(f"rtmon {arguments[0]} failed")


def fit_models():
    rtmon("simulate", "open.edf", "--scenario", "awake", "--duration", 40, "--channels", "O1,Cz")
    rtmon("simulate", "closed.edf", "--scenario", "eyes-closed", "--duration", 40, "--channels", "O1,Cz")
    rtmon("calibrate", "open.edf", "--closed", "closed.edf", "--out", "calibration.json")
    rtmon("simulate", "moves.edf", "--scenario", "left-right", "--sfreq", 100)
    rtmon("rp", "train", "moves.edf", "--model", "rp_model.json")
    rtmon("simulate", "blinks.edf", "--scenario", "blinks=120", "--channels", 12, "--sfreq", 100)
    rtmon("ica", "fit", "blinks.edf", "--out", "correction.json")
    for name in ("open.edf", "closed.edf", "moves.edf", "blinks.edf", "correction.png"):
        Path(name).unlink()
    # Fitting this one needs real sleep, so the release's own serves. `training.vigilance.fit` wrote it.
    shutil.copyfile(resources.files("rtmon.estimators.vigilance") / "model.json", "vigilance_model.json")


def forget_folder(path):
    """A run.json names files by their absolute paths. The tests put their own folder back in."""
    path.write_text(path.read_text("utf-8").replace(f"{Path.cwd()}/", "FOLDER/"), "utf-8")


def run_live():
    """The driving task beside an LSL stream that loses 3 s of its samples."""
    keep_on_loopback(session=f"release-files-{os.getpid()}")
    monitor = start("run", "lsl:driver", "--no-gui", "--no-sound", "--out", "live")
    task = start(
        "drive", "--autopilot", "--no-gui", "--monitor", "rtmon", "--scenario", SCENARIO, "--seed", 1
    )
    try:
        while not Path("live/run.json").exists():
            time.sleep(0.1)
        time.sleep(10)  # For the monitor and the task to find each other.
        rtmon("replay", "driver.edf", "--fault", "freeze=12+3", "--wait", "inf")
        task.wait(60)
        time.sleep(2)
    finally:
        for child in (task, monitor):
            child.terminate()
            child.wait()


def as_read(path):
    recording = open_recording(path)
    return {
        "sfreq": recording.info.sfreq,
        "ch_names": recording.info.ch_names,
        "n_samples": recording.n_samples,
        "every_500th_sample": recording.load()[:, ::500].tolist(),
        "markers": [[marker.t, marker.stream, marker.text] for marker in recording.markers],
    }


def write_lines(path, table):
    """JSON with a line for each key."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(__file__).resolve().with_name(sys.argv[1])
    folder.mkdir()
    os.chdir(folder)
    write_lines("names.json", names())
    write_lines("flags.json", flags())
    fit_models()
    Path("settings.toml").write_text(SETTINGS, encoding="utf-8")
    rtmon("simulate", "driver.edf", "--scenario", SCENARIO, "--channels", "O1,Cz", "--sfreq", 128)
    rtmon("analyze", "driver.edf", "--config", "settings.toml", "--out", "study")
    forget_folder(Path("study/driver/run.json"))
    run_live()
    write_lines("recording_as_read.json", as_read("live/recording.xdf"))
