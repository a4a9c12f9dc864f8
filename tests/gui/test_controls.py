"""The real window's controls, acting on a real session that runs on another thread."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer

from gui_support import pick, some_sources, synthetic, until
from rtmon.cli.live import open_live
from rtmon.cli.views import calibrate, find_sources
from rtmon.estimators.vigilance.calibration import Calibration
from rtmon.gui.messages import Tools
from rtmon.gui.outbox import Outbox
from rtmon.gui.remote import Remote
from rtmon.gui.window import Dashboard
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.live.warm_up import warm_up
from rtmon.lsl import load_pylsl
from rtmon.outputs.base import Output
from rtmon.outputs.sound import Sound
from rtmon.settings import load_settings
from rtmon.stream import Chunk
from support import unique

CLICK = Qt.MouseButton.LeftButton


class Live(Output):
    def __init__(self, qtbot, tools, script, speed, set_up):
        self.qtbot, self.events = qtbot, []
        self.sound, outbox = Sound(lambda _: None), Outbox()
        source = Playback(synthetic(script), speed)
        warm_up(load_settings())
        self.session = Session(source, load_settings(), [self, self.sound, outbox], set_up=set_up)
        self.remote = remote = Remote(self.session, self.sound, open_live)
        self.window = window = Dashboard(remote.obey, tools)
        self.controls, self.transport = window.controls, window.transport

        def frame():
            if outbox.ready.is_set():
                window.take(outbox.take(remote.switches()))
            window.draw_frame()

        self.timer = QTimer(window, interval=50, timeout=frame)
        self.timer.start()
        self.thread = threading.Thread(target=self.session.run, daemon=True)
        self.thread.start()
        window.resize(1000, 600)
        window.show()
        self.wait(lambda: window.run.receiving)

    def event(self, event):
        self.events.append(event)

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def click(self, button):
        assert button.isEnabled()
        self.qtbot.mouseClick(button, CLICK)

    def logged(self, state):
        """The values of the `setting` events of this kind, once there is one."""
        self.wait(lambda: any((e.type, e.state) == ("setting", state) for e in self.events))
        return [e.details.get("value") for e in self.events if (e.type, e.state) == ("setting", state)]


@pytest.fixture
def live(qtbot, players, tmp_path):
    players.install()
    runs = []

    def start(script="eyes open=900", speed=1.0, set_up=False):
        runs.append(Live(qtbot, Tools(tmp_path, some_sources, calibrate), script, speed, set_up))
        qtbot.addWidget(runs[-1].window)
        return runs[-1]

    yield start
    for run in runs:
        run.timer.stop()
        run.session.stop()
        run.thread.join()


def test_a_marker_gain_and_sensitivity_go_on_the_record_and_closing_asks_first(live, qtbot):
    run = live()
    qtbot.keyClicks(run.controls.marker, "<i>door</i> opens")
    qtbot.keyClick(run.controls.marker, Qt.Key.Key_Return)
    run.wait(lambda: "<i>door</i> opens" in run.window.log.pages["Events"].toPlainText())
    assert [e.type for e in run.events if e.state == "<i>door</i> opens"] == ["marker"]
    assert run.controls.marker.text() == ""
    pick(run.window.traces.gain, 50)
    assert run.logged("gain") == [50]
    for _ in range(4):
        qtbot.keyClick(run.controls.sensitivity, Qt.Key.Key_Right)
    assert run.logged("sensitivity") == [0.7] == [run.session.settings.sensitivity]
    run.window.activateWindow()
    run.wait(run.window.isActiveWindow)
    qtbot.keyClick(run.controls.marker, Qt.Key.Key_F2)
    run.wait(
        lambda: [e for e in run.events if (e.state, e.details.get("stream")) == ("movement", "experimenter")]
    )
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Escape):
        assert not run.window.close()
        qtbot.keyClick(run.controls.question, key)
        assert run.window.isVisible()
        assert not run.controls.question.isVisible()
    assert run.thread.is_alive()
    run.click(run.controls.stop)
    run.click(run.controls.question.stop)
    run.wait(lambda: not run.thread.is_alive())


@pytest.mark.parametrize("window_dies", [False, True])
def test_set_up_ends_with_record_or_when_the_window_has_gone(live, qtbot, window_dies):
    run = live(set_up=True)
    assert (run.window.banner.word, run.session.recording) == ("SET-UP", False)
    qtbot.keyClicks(run.window.record_bar.fields["participant"], "P01")
    run.remote.window_has_gone() if window_dies else run.click(run.window.record_bar.record)
    run.wait(lambda: run.window.timeline.isVisible() and run.window.traces.view.t > 0)
    assert run.session.recording
    assert run.session.run_info.labels == ({} if window_dies else {"participant": "P01"})


def test_acknowledge_and_mute(live, qtbot):
    run = live()
    run.click(run.transport.pause)
    run.wait(lambda: run.window.banner.reason == "playback is paused")
    run.window.activateWindow()
    run.wait(run.window.isActiveWindow)
    qtbot.keyClick(run.controls.marker, Qt.Key.Key_Escape)
    assert run.logged("acknowledge") == ["no_signal"]
    run.wait(lambda: "acknowledged" in run.window.banner.detail)
    run.click(run.controls.mute)
    assert run.logged("mute") == [True] == [run.sound.muted]
    run.wait(lambda: "MUTED" in run.window.banner.detail)
    run.click(run.controls.mute)
    run.wait(lambda: run.logged("mute") == [True, False])
    run.remote.mute(True)
    run.remote.window_has_gone()
    assert not run.sound.muted, "a crashed window must not leave the alarm muted"
    assert not run.session.source.paused


def test_pause_seek_and_speed(live, qtbot):
    run = live("eyes open=200")
    playback, slider = run.session.source, run.transport.slider
    run.click(run.transport.pause)
    run.wait(lambda: run.transport.pause.text() == "Play")
    qtbot.mouseClick(slider, CLICK, pos=QPoint(slider.width() // 2, slider.height() // 2))
    assert run.logged("seek") == [pytest.approx(100, abs=3)]
    run.wait(lambda: playback.position > 90)
    pick(run.transport.speed, 2.0)
    run.click(run.transport.pause)
    assert run.logged("speed") == [2.0] == [playback.speed]
    run.wait(lambda: run.logged("pause") == [True, False] and run.window.run.receiving)


def test_picking_channels_and_then_a_source_that_lacks_them(live, qtbot):
    run = live()
    run.click(run.controls.channels)
    dialog = run.controls.dialog
    run.click(dialog.none)
    assert not dialog.apply.isEnabled()
    dialog.list.findItems("Pz", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)
    run.click(dialog.apply)
    assert run.logged("channels") == [["Pz"]]
    run.wait(lambda: run.window.spectrum.caption.text().startswith("Pz"))

    pylsl, name = load_pylsl(), unique("amp")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, 100, "float32", name))
    assert f"lsl:{name}" in [choice.text for choice in find_sources()]
    run.click(run.controls.source)
    run.controls.dialog.text.setText(f"lsl:{name}")
    run.click(run.controls.dialog.switch)
    run.wait(lambda: outlet.push_chunk([[1.0, 2.0], [5.0, -3.0]]) or len(run.window.traces.view.picks) == 2)
    assert run.logged("source") == [f"lsl:{name}"]
    assert not run.transport.isVisible()


def test_a_source_that_cannot_be_opened_is_refused_and_the_run_goes_on(live):
    run = live()
    source = run.session.source
    run.click(run.controls.source)
    dialog = run.controls.dialog
    run.wait(dialog.list.count)
    assert dialog.list.item(0).text() == "lsl:<b>amp</b>  —  <i>8 ch</i>"
    dialog.list.setCurrentRow(1)
    assert dialog.text.text() == "synthetic:awake"
    dialog.text.setText("<b>missing.edf")
    run.click(dialog.switch)
    run.wait(run.window.notice.isVisible)
    assert "<b>missing.edf" in run.window.notice.text()
    assert run.session.source is source


def test_calibrating_guides_saves_beside_an_earlier_file_and_applies(bench, qtbot, live, tmp_path):
    (tmp_path / "calibration.json").write_text("an earlier one")
    person = synthetic("eyes open=31,alpha=31", channels="O1,O2")
    run = bench(person.info, tools=Tools(tmp_path, some_sources, calibrate)).play(until(person, 1))
    qtbot.mouseClick(run.window.controls.calibrate, CLICK)
    dialog = run.window.controls.dialog
    qtbot.mouseClick(dialog.start, CLICK)
    run.play([Chunk(person.load()[:, 250:])])
    qtbot.waitUntil(lambda: dialog.instruction.text() == "Calibrated", timeout=60_000)
    path = tmp_path.resolve() / "calibration-2.json"
    marks = [command[1] for command in run.sent if command[0] == "mark"]
    assert marks == ["eyes open", "eyes closed", "calibration ends"]
    others = [command for command in run.sent if command[0] != "mark"]
    assert others == [("mute", True), *[("cue",)] * 3, ("mute", False), ("calibration", path)]
    assert Calibration.read(path).alpha_closed > 2 * Calibration.read(path).alpha_open
    assert (tmp_path / "calibration.json").read_text() == "an earlier one"

    session = live()
    session.remote.obey(*run.sent[-1])
    assert session.logged("calibration") == [str(path)]
    assert session.session.settings.calibration == path


def test_a_failed_or_cancelled_calibration_changes_nothing_and_ends_the_mute(bench, qtbot, tmp_path):
    person = synthetic("eyes open=1", channels="O1")
    run = bench(person.info, tools=Tools(tmp_path, some_sources, calibrate)).play(person)
    qtbot.mouseClick(run.window.controls.calibrate, CLICK)
    dialog = run.window.controls.dialog
    qtbot.mouseClick(dialog.start, CLICK)
    run.play([Chunk(np.zeros((1, 61 * 250)))])
    qtbot.waitUntil(lambda: dialog.instruction.text() == "Not calibrated", timeout=60_000)
    assert "Check the electrodes" in dialog.sentence.text()
    qtbot.mouseClick(dialog.start, CLICK)
    qtbot.mouseClick(dialog.cancel, CLICK)
    assert [command[1] for command in run.sent if command[0] in ("mute", "calibration")] == [True, False] * 2
    assert not list(tmp_path.iterdir())
