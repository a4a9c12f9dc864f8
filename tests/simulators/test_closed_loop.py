"""Synthetic driver, monitor, driving task and report: a process each, joined by real LSL."""

import re
import subprocess
from contextlib import ExitStack

import numpy as np

from rtmon.offline.results.findings import Findings
from rtmon.offline.results.trials import find_trials
from rtmon.runs.folder_reader import Run
from support import RTMON, open_inlet, rtmon, unique, wait_until

ASLEEP_FROM, ASLEEP_TO, END = 55, 98, 122


def test_the_driver_falls_asleep_the_alarm_reaches_the_task_and_the_report_shows_it(tmp_path):
    eeg, monitor, task, folder = unique("eeg"), unique("monitor"), unique("task"), tmp_path / "run"
    with ExitStack() as stack:

        def start(*arguments):
            child = subprocess.Popen([*RTMON, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
            stack.enter_context(child)
            stack.callback(child.kill)
            return child

        running = start("run", f"lsl:{eeg}", "--name", monitor, "--no-gui", "--no-sound", "--out", folder)
        driving = start("drive", "--autopilot", "--no-gui", "--monitor", monitor, "--name", task, "--seed", 1)
        lane = open_inlet(f"{task}-lane")
        wait_until((folder / "run.json").exists, timeout=180)
        replaying = start("replay", "synthetic:drive", "--name", eeg, "--speed", 15, "--wait", "inf")
        assert replaying.wait(120) == driving.wait(120) == 0
        wait_until(
            lambda: (
                Run(folder).duration >= END and '\\"end\\"' in (folder / "events.jsonl").read_text("utf-8")
            )
        )
        running.terminate()
        running.wait(60)
        summary = driving.stdout.read()

    found = Findings(Run(folder))
    [sitting], trials = found.sittings, find_trials(found)
    first_alarm = found.alarms[0].start
    assert ASLEEP_FROM < first_alarm < ASLEEP_TO
    heard = [alert.t for alert in sitting.of_type("alert") if alert.text("state") == "alarm"]
    assert heard[0] >= first_alarm - 0.02

    # The task's markers land on the EEG's own time line, though it ran 15 times as fast as the clock.
    departures = [(marker.t, marker.number("t")) for marker in sitting.of_type("departure")]
    np.testing.assert_allclose(*zip(*departures, strict=True), atol=0.02)
    alert = [trial for trial in trials if trial.onset < 25]
    asleep = [trial for trial in trials if ASLEEP_FROM < trial.onset < ASLEEP_TO - 2]
    assert {trial.lapse for trial in alert} == {False}
    assert {trial.lapse for trial in asleep} == {True}
    assert max(trial.drowsiness for trial in alert) < asleep[-1].drowsiness
    assert max(abs(offset) for offset, _ in lane.pull_chunk(max_samples=100_000)[0]) > 1.8

    assert rtmon("report", folder).returncode == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("The EEG before and after this alarm") == len(found.alarms)
    n_trials, n_lapses = re.search(r"Trials: (\d+).* lapses: (\d+)", summary).groups()
    assert re.search(rf"<td>all</td><td>{n_trials}</td><td>\d+ ms</td><td>{n_lapses}</td>", page)
