import json
from contextlib import ExitStack, closing

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from rtmon.cli.drive import drive
from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_CODES, VIGILANCE_COLORS, Column, Event, Row
from rtmon.lsl import MONITOR_ID_PREFIX, load_pylsl
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon_simulators.drive.autopilot import Autopilot
from rtmon_simulators.drive.clocks import SignalClock, WallClock
from rtmon_simulators.drive.listener import MonitorListener
from rtmon_simulators.drive.outlets import TaskOutlets
from rtmon_simulators.drive.session import TaskSession
from rtmon_simulators.drive.tasks import LaneKeeping, Pvt
from rtmon_simulators.drive.window import TaskWindow
from rtmon_simulators.synthetic.script import Script
from support import open_inlet, rtmon, unique, wait_until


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


@pytest.mark.parametrize("delay", [0.3, 0.6, 0.85, 0.95, 1.5, 3, 11])
def test_a_lane_exit_is_reported_once_when_a_tyre_crosses_the_line(delay):
    task = started(LaneKeeping)
    onset = until_stimulus(task)
    for t in np.arange(onset, onset + 12, 0.01):
        if task.trial == 1 and task.onset is not None and t >= onset + delay:
            task.press(t, task.way_back)
        if task.steering and abs(task.offset) < 0.1:
            break
        task.advance(t)
    departure, *crossings = reports(task, "departure", "lane_exit", "lane_return")
    assert [each["type"] for each in crossings] == ["lane_exit", "lane_return"] * (delay > 0.9)
    if crossings:
        assert crossings[0]["t"] - onset == pytest.approx(0.9, abs=0.02)
        assert crossings[0]["side"] == departure["side"]
        assert crossings[1]["widest"] == pytest.approx(min(delay, 4.6), abs=0.02)


class Collected:
    """In place of the outlets."""

    heard = True

    def __init__(self):
        self.reports, self.positions = [], []

    def report(self, report, stamp):
        self.reports.append(report)

    def position(self, offset, steering, stamp):
        self.positions.append(stamp)

    def of(self, *kinds):
        return [report for report in self.reports if report["type"] in kinds]


@pytest.mark.parametrize("kind", [LaneKeeping, Pvt])
def test_sleepiness_is_asked_at_the_start_between_trials_and_at_the_end(kind):
    task, clock, sent = kind(seed=1, kss_every=40), HandClock(), Collected()
    pilot = Autopilot(task, Script([("eyes open", 60), ("theta", 60)]), 1)
    session = TaskSession(task, clock, sent, None, pilot, 120)
    while not session.finished:
        session.tick()
        clock.t += 0.25
    assert [each["t"] for each in sent.of("kss_prompt")] == pytest.approx([0, 40, 80, 120], abs=7)
    assert [each["rating"] for each in sent.of("kss")] == [3, 3, 9, 9]
    kinds = [each["type"] for each in sent.reports]
    for index in [index for index, each in enumerate(kinds) if each == "kss_prompt"][:-1]:
        assert kinds[index - 1] in ("start", "recovered" if kind is LaneKeeping else "response")
        assert kinds[index + 1] == "kss"
    for asked, rated in zip(sent.of("kss_prompt"), sent.of("kss"), strict=True):
        assert not [t for t in sent.positions if clock.stamp(asked["t"]) < t < clock.stamp(rated["t"])]
    assert not sent.of("abort")
    assert not sent.of("end")[0]["aborted"]


@pytest.mark.parametrize(
    ("keys", "rating"),
    [("7", 7), ("right right space", 6), ("left " * 12 + "space", 1), ("space", None), ("left", None)],
)
def test_a_rating_needs_a_choice_and_steering_it_does_not_move_the_car(keys, rating):
    task = LaneKeeping(kss_every=300)
    task.start(0)
    task.advance(0)
    for key in keys.split():
        task.press(1, key)
    task.advance(30)
    assert (task.ratings, task.offset, task.n_false_starts) == ([rating], 0, 0)


def test_a_control_condition_shows_and_reports_no_alert(qtbot):
    listener, sent = MonitorListener("unused"), Collected()
    session = TaskSession(Pvt(), HandClock(), sent, listener, show_alerts=False)
    session.start()
    listener.changes.append(("alarm", 0))
    session.tick()
    qtbot.addWidget(window := TaskWindow(session))
    assert window.grab().toImage().pixelColor(2, 2).name() != VIGILANCE_COLORS["alarm"]
    assert [(each["type"], each["alerts"]) for each in sent.reports] == [("start", False)]


def test_losing_the_keyboard_to_another_window_lets_go_of_the_keys_and_is_marked(qtbot):
    session = TaskSession(LaneKeeping(), HandClock(), sent := Collected())
    window, other = TaskWindow(session), QLineEdit()
    qtbot.addWidget(window)
    qtbot.addWidget(other)
    session.start()
    session.key("left", down=True)
    for active in (window, other, window):
        active.show()
        active.activateWindow()
        qtbot.waitUntil(active.isActiveWindow)
        session.tick()
    assert session.task.steering == 0
    assert [each["connected"] for each in sent.of("keyboard")] == [False, True]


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


def bare_monitor(name):
    """A monitor's two outlets, made without asking whether the name is taken."""
    lsl = load_pylsl()
    kinds = {name: ("Markers", 1, 0, "string"), f"{name}-metrics": ("Metrics", 1, 4, "float32")}
    return [
        lsl.StreamOutlet(lsl.StreamInfo(each, *kind, MONITOR_ID_PREFIX + each))
        for each, kind in kinds.items()
    ]


def test_the_listener_never_takes_another_monitor_of_the_same_name_for_its_own():
    name = unique("monitor")
    ours = bare_monitor(name)
    with MonitorListener(name) as listener:
        assert listener.found.wait(30)
        theirs = bare_monitor(name)
        ours[1].push_sample([0.0])
        wait_until(lambda: listener.waiting)
        assert not listener.beats, "the autopilot must not start during set-up"
        ours[1].push_sample([1.0])
        wait_until(lambda: listener.beats)
        with MonitorListener(name) as newcomer:
            wait_until(lambda: newcomer.ambiguous)
            assert not newcomer.found.is_set()
            del ours
            wait_until(lambda: not listener.connected)
            assert newcomer.found.wait(30)
        restarted = bare_monitor(name)
        wait_until(lambda: listener.connected)
        theirs[0].push_sample([Event(2, "vigilance", "alarm").to_json()])
        restarted[0].push_sample([Event(2, "vigilance", "awake").to_json()])
        wait_until(lambda: "awake" in dict(listener.changes))
        assert "alarm" not in dict(listener.changes)


@pytest.mark.parametrize("kind", [LaneKeeping, Pvt])
def test_a_person_at_the_window(qtbot, kind):
    name, monitor_name, task, clock = unique("drive"), unique("monitor"), kind(seed=1), HandClock()
    with ExitStack() as stack:
        monitor = stack.enter_context(closing(monitor_outlets(monitor_name)))
        listener = stack.enter_context(MonitorListener(monitor_name))
        outlets = stack.enter_context(TaskOutlets(name, kind is LaneKeeping, monitor_name))
        inlet, session = open_inlet(name), TaskSession(task, clock, outlets, listener, duration=60)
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
        assert session.running, "Esc belongs to the dashboard"
        qtbot.keyClick(window, Qt.Key.Key_Q, Qt.KeyboardModifier.ControlModifier)

        heard = {}
        while "end" not in heard:
            (text,), stamp = inlet.pull_sample(30)
            heard[json.loads(text)["type"]] = {**json.loads(text), "stamp": stamp}
        if lane:
            assert max(abs(offset) for offset, _ in lane.pull_chunk(1.0)[0]) == pytest.approx(0.4)
        for each in filter(None, (inlet, lane)):
            assert each.info().desc().child_value("monitor") == monitor_name
        inlet.close_stream()
    assert {report["monitor"] for report in heard.values()} == {monitor_name}
    assert list(heard)[-2:] == ["abort", "end"]
    assert heard["end"]["aborted"]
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
        ({"kss": -1}, "above 0"),
        ({"monitor": " "}, "empty"),
        ({"wheel": True, "autopilot": True}, "wheel"),
        ({"wheel_travel": 2}, "at most 1"),
        ({}, "no display"),
    ],
)
def test_what_cannot_run_is_refused(monkeypatch, options, words):
    monkeypatch.setattr("rtmon.gui.link.has_display", lambda: False)
    with pytest.raises(RtmonError, match=words):
        drive(**options)


def test_a_qt_that_cannot_start_is_named_and_does_not_abort_the_task(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonsense")
    done = rtmon("drive", "--monitor", "none")
    assert done.returncode == 2
    assert "Qt cannot open a window" in done.stderr
