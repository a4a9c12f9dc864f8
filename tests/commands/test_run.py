import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import pyxdf

from monitoring import driver, eeg_outlet, monitored, states
from rtmon import Event
from rtmon.cli.live import new_folder
from rtmon.runs.folder_reader import Run
from rtmon_devices.files import open_recording
from support import RTMON, assert_refused, open_inlet, rtmon, unique, wait_until

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
QUIET = ("--no-gui", "--no-sound")


@contextmanager
def running(source, folder, *arguments):
    command = [*RTMON, "run", source, *QUIET, "--out", str(folder), *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def drained(inlet):
    return inlet.pull_chunk(max_samples=10_000)[0]


def test_the_demo_reaches_alarm_and_its_recording_gives_the_same_events(tmp_path):
    result = rtmon("demo", *QUIET, "--speed", 100, "--out", tmp_path / "demo")
    assert result.returncode == 0, result.stderr
    assert "alarm" in result.stdout
    run = Run(tmp_path / "demo")
    assert "alarm" in states(run.events)
    assert run.description["complete"]
    assert {"t", "vigilance", "drowsiness", "alpha_theta", "apen", "hypnagogic", "hori"} <= set(run.metrics)
    recording = open_recording(run.eeg_path)
    assert [event.to_json() for event in monitored(recording.info, recording)[0]] == [
        e.to_json() for e in run.events
    ]

    before = {path: path.read_bytes() for path in run.folder.iterdir()}
    assert_refused(rtmon("demo", *QUIET, "--out", run.folder), "never overwritten")
    assert before == {path: path.read_bytes() for path in run.folder.iterdir()}


@posix
def test_a_real_recording_over_lsl_gives_the_events_of_its_file(data, tmp_path):
    recording = open_recording(data / "sleep" / "dreams_5.edf")
    samples = recording.load()[:, : 240 * 200]
    expected, rows = monitored(recording.info, [samples])
    eeg, name = unique("eeg"), unique("monitor")
    with running(f"lsl:{eeg}", tmp_path / "run", "--name", name) as process:
        markers, codes, metrics = (open_inlet(name + suffix) for suffix in ("", "-codes", "-metrics"))
        labels = metrics.info().get_channel_labels()
        heartbeat, _ = metrics.pull_sample(60)
        assert heartbeat[labels.index("vigilance")] == 4
        assert np.isnan(heartbeat[labels.index("drowsiness")])
        outlet = eeg_outlet(eeg, recording.info)
        assert outlet.wait_for_consumers(60)
        for block in np.split(samples, 960, axis=1):
            outlet.push_chunk(np.ascontiguousarray(block.T, np.float32))
        heard = []
        while not heard or heard[-1].t < 240 or heard[-1].state != "no_signal":
            heard.append(Event.from_json(markers.pull_sample(60)[0][0]))
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
        assert process.stderr.read() == ""
        last_row = [row for row in drained(metrics) if row[labels.index("vigilance")] != 4][-1]
        heard_codes = {code for (code,) in drained(codes)}
    assert [event.to_json() for event in heard[:-1] if event.t > 0] == [event.to_json() for event in expected]
    assert len(expected) > 10
    assert last_row[labels.index("apen")] == pytest.approx(rows[-1].values["apen"])
    assert {4, 10} <= heard_codes
    assert Run(tmp_path / "run").events[-len(heard) :] == heard


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_what_was_recorded_opens_however_the_run_ends(tmp_path, stop):
    folder, name = tmp_path / "run", unique("monitor")
    with running("brainflow:synthetic", folder, "--name", name) as process:
        metrics = open_inlet(f"{name}-metrics")
        t_heard = wait_until(lambda: max((row[0] for row in drained(metrics) if row[0] > 6), default=None))
        process.send_signal(getattr(signal, stop))
        assert process.wait(30) == (0 if stop == "SIGINT" else -signal.SIGKILL)
    run = Run(folder)
    assert run.description["complete"] == (stop == "SIGINT")
    assert run.duration > t_heard - 1
    assert np.isfinite(run.metrics["alpha_theta"]).any()
    assert states(run.events)
    (eeg,) = [stream for stream in pyxdf.load_xdf(run.eeg_path)[0] if stream["info"]["type"] == ["EEG"]]
    assert len(eeg["time_series"]) > 250 * (t_heard - 1)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["missing.edf"], ["missing.edf"]),
        (["lls"], ["lls", "lsl"]),
        (["brainflow:cyton", "--serial-port", "./no-such-port"], ["no-such-port", "--serial-port"]),
        (["synthetic", "--channels", "P9"], ["P9", "O1"]),
        (["synthetic", "--config", "none.toml"], ["none.toml"]),
        (["synthetic", "--duration", "soon"], ["--duration"]),
    ],
)
def test_bad_input_gets_one_clear_line_and_leaves_nothing_behind(tmp_path, arguments, words):
    assert_refused(rtmon("run", *arguments, *QUIET, "--out", "run", cwd=tmp_path), *words)
    assert not list(tmp_path.iterdir())


def test_two_seats_that_start_in_the_same_second_get_a_folder_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({new_folder("run") for _ in range(3)}) == 3


def test_files_run_where_liblsl_is_missing(tmp_path):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('liblsl not found')")
    result = rtmon(
        *("run", "synthetic", *QUIET, "--speed", 200, "--out", tmp_path / "run"),
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
    )
    assert result.returncode == 0
    assert "PYLSL_LIB" in result.stderr
    assert "alarm" in states(Run(tmp_path / "run").events)


def test_help_imports_nothing_heavy():
    code = "import json, sys, rtmon.cli.app; print(json.dumps(list(sys.modules)))"
    modules = set(json.loads(subprocess.check_output([sys.executable, "-c", code])))
    assert not modules & {"numpy", "numba", "pydantic", "pylsl", "PySide6", "rich"}


def test_doctor_and_sources_show_a_stream_with_its_name_as_text():
    outlet = eeg_outlet("[red]a\x1b[2J", driver()[0])
    for command in (["doctor", "--no-sound"], ["sources"]):
        result = rtmon(*command)
        assert result.returncode == 0
        assert "[red]a\\x1b[2J" in result.stdout
    assert "cyton_daisy" in result.stdout
    del outlet
