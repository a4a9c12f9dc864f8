import json
from contextlib import ExitStack, closing

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent

from rtmon.cli.drive import drive
from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_CODES, VIGILANCE_COLORS, Column, Event, Row
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon_simulators.drive.autopilot import Autopilot
from rtmon_simulators.drive.clocks import SignalClock, WallClock
from rtmon_simulators.drive.listener import MonitorListener
from rtmon_simulators.drive.outlets import TaskOutlets
from rtmon_simulators.drive.session import TaskSession
from rtmon_simulators.drive.tasks import LaneKeeping, Pvt
from rtmon_simulators.drive.window import TaskWindow
from rtmon_simulators.synthetic.script import Script
from support import open_inlet, unique, wait_until


class HandClock(WallClock):
    t = 0.0

    def now(self):
        return self.t


def until_stimulus(task):
    while task.onset is None:
        task.advance(task.t + 0.01)
    return task.t


def started(kind):
    task = kind(seed=1)
    task.start(0)
    return task


def reports(task, *kinds):
    return [report for report in task.take_reports() if report["type"] in kinds]


def monitor_outlets(name):
    return LslOutlets(name, [Column("vigilance", VIGILANCE_CODES)], 0.25)


def test_pvt_intervals_span_2_to_15_seconds():
    task, waits = started(Pvt), []
    for _ in range(200):
        waits.append(-task.t + until_stimulus(task))
        task.press(task.t + 0.3, "space")
    assert 2 <= min(waits) < 2.5
    assert 14.5 < max(waits) <= 15.01


@pytest.mark.parametrize(
    ("delay", "kind", "lapse", "shown"),
    [
        (0.05, "false_start", None, "too soon"),
        (0.5, "response", False, "500"),
        (0.501, "response", True, "501"),
    ],
)
def test_pvt_scores_a_press(delay, kind, lapse, shown):
    task = started(Pvt)
    task.press(until_stimulus(task) + delay, "space")
    last = task.take_reports()[-1]
    assert (last["type"], last.get("lapse"), task.display) == (kind, lapse, shown)


def test_only_steering_back_answers_a_departure():
    task = started(LaneKeeping)
    onset = until_stimulus(task)
    side = reports(task, "departure")[0]["side"]
    task.press(onset + 0.3, side)
    task.release(onset + 0.4, side)
    task.press(onset + 0.8, {"left": "right", "right": "left"}[side])
    assert task.offset == pytest.approx({"left": -0.98, "right": 0.98}[side])
    task.advance(onset + 1.3)
    response, recovered = reports(task, "response", "recovered")
    assert (response["rt"], response["lapse"]) == (0.8, False)
    assert (recovered["duration"], recovered["widest"]) == (1.3, 0.98)


@pytest.mark.parametrize("holds_the_key", [False, True])
def test_trials_go_on_while_the_driver_sleeps(holds_the_key):
    task = started(LaneKeeping)
    if holds_the_key:
        task.press(0, "left")
    for t in np.arange(0, 120, 0.05):
        task.advance(t)
        assert abs(task.offset) < 5
    assert task.n_lapses == task.n_misses == len(reports(task, "miss")) >= 6


@pytest.mark.parametrize("kind", [LaneKeeping, Pvt])
def test_the_autopilot_slows_with_the_true_state_at_any_frame_rate(kind):
    def sitting(state, frame):
        task, clock = kind(seed=2), HandClock()
        with TaskOutlets(unique("drive"), lane=False) as outlets:
            session = TaskSession(task, clock, outlets, None, Autopilot(task, Script([(state, 200)]), 2), 200)
            while not session.finished:
                session.tick()
                clock.t += frame
        return task

    alert, drowsy, asleep = (sitting(state, 5) for state in ("eyes open", "alpha", "theta"))
    assert (
        np.median(alert.reaction_times) * 1.5 < np.median(drowsy.reaction_times) < min(asleep.reaction_times)
    )
    assert alert.n_lapses == 0
    assert asleep.n_lapses == len(asleep.reaction_times) > 10
    assert sitting("alpha", 0.017).reaction_times == drowsy.reaction_times


def test_the_signal_clock_never_passes_the_heartbeat_and_stamps_by_it():
    listener = MonitorListener("unused")
    clock = SignalClock(listener, speed=1e9)
    assert not clock.ready
    listener.beats.extend([(50.0, 1000.0), (50.25, 1000.1), (50.25, 1003.0), (50.5, 1000.2)])
    assert (clock.start(), clock.ended) == (50, False)
    assert (clock.now(), clock.ended) == (50.5, True)
    assert clock.stamp(50.375) == pytest.approx(1000.15)


def test_the_listener_learns_the_state_late_and_follows_a_restart():
    name = unique("monitor")

    def hears(monitor, state):
        monitor.row(Row(1.0, {"vigilance": state}))
        return listener.changes and listener.changes[-1][0] == state

    with MonitorListener(name) as listener:
        with closing(monitor_outlets(name)) as monitor:
            wait_until(lambda: hears(monitor, "alarm"))
        wait_until(lambda: not listener.connected)
        with closing(monitor_outlets(name)) as monitor:
            wait_until(lambda: hears(monitor, "awake"))
            assert [state for state, _ in listener.changes] == ["alarm", "no_signal", "awake"]


@pytest.mark.parametrize("kind", [LaneKeeping, Pvt])
def test_a_person_at_the_window(qtbot, kind):
    name, monitor_name, task, clock = unique("drive"), unique("monitor"), kind(seed=1), HandClock()
    with ExitStack() as stack:
        monitor = stack.enter_context(closing(monitor_outlets(monitor_name)))
        listener = stack.enter_context(MonitorListener(monitor_name))
        outlets = stack.enter_context(TaskOutlets(name, lane=kind is LaneKeeping))
        inlet, session = open_inlet(name), TaskSession(task, clock, outlets, listener)
        lane = open_inlet(f"{name}-lane") if kind is LaneKeeping else None
        window = TaskWindow(session)
        qtbot.addWidget(window)
        window.show()
        qtbot.keyClick(window, Qt.Key.Key_Space)
        clock.t = 15
        qtbot.waitUntil(lambda: task.onset is not None, timeout=30_000)
        key = getattr(Qt.Key, f"Key_{task.way_back.title()}") if lane else Qt.Key.Key_Space
        clock.t += 0.2
        window.keyPressEvent(
            QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, autorep=True)
        )
        clock.t += 0.2
        qtbot.keyClick(window, key)

        assert window.grab().toImage().pixelColor(2, 2).name() != VIGILANCE_COLORS["alarm"]
        assert listener.found.wait(30)
        monitor.event(Event(15, "vigilance", "alarm"))
        qtbot.waitUntil(lambda: session.vigilance == "alarm", timeout=30_000)
        assert window.grab().toImage().pixelColor(2, 2).name() == VIGILANCE_COLORS["alarm"]
        qtbot.keyClick(window, Qt.Key.Key_Escape)

        heard = {}
        while "end" not in heard:
            (text,), stamp = inlet.pull_sample(30)
            heard[json.loads(text)["type"]] = {**json.loads(text), "stamp": stamp}
        if lane:
            assert max(abs(offset) for offset, _ in lane.pull_chunk(1.0)[0]) == pytest.approx(0.4)
        inlet.close_stream()
    assert heard["response"]["rt"] == 0.4
    assert heard["response"]["stamp"] - heard["departure" if lane else "stimulus"]["stamp"] == pytest.approx(
        0.4
    )
    assert heard["alert"]["state"] == "alarm"
    assert session.summary().startswith("Trials: 1, median reaction 400 ms, lapses: 0")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"no_gui": True}, "--autopilot"),
        ({"task": "pvd"}, "pvt"),
        ({"duration": 0}, "above 0"),
        ({}, "no display"),
    ],
)
def test_what_cannot_run_is_refused(monkeypatch, options, words):
    monkeypatch.setattr("rtmon.gui.link.has_display", lambda: False)
    with pytest.raises(RtmonError, match=words):
        drive(**options)
