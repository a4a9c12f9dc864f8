"""`rtmon run` with its window in a process of its own."""

import os
import subprocess
import sys

import psutil
import pytest

from gui_support import synthetic
from rtmon.cli.views import make_views
from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.gui import link
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.outputs.base import Output
from rtmon.settings import load_settings
from rtmon_devices.files import open_recording
from support import RTMON, open_inlet, unique, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and display variables")
fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")

# The real window's process, plus a user: who notes what the banner says, types a marker, and closes it.
WATCHED_WINDOW = """
import sys
from pathlib import Path
from rtmon.gui import process, window

folder, draw_frame = Path(sys.argv[1]), window.Dashboard.draw_frame

def watched(self):
    draw_frame(self)
    (folder / "draft").write_text(self.banner.word + "\\n" + self.log.pages["Events"].toPlainText())
    (folder / "draft").replace(folder / "screen")
    if (folder / "close").exists():
        self.controls.marker.setText("goodbye")
        self.controls.marker.returnPressed.emit()
        self.close()
        self.controls.question.stop.click()

window.Dashboard.draw_frame = watched
process.main()
"""
WATCHED_MONITOR = """
import sys
from rtmon.cli.app import main
from rtmon.gui import link

link.WINDOW_COMMAND = [sys.executable, "-c", sys.argv.pop(1), sys.argv.pop(1)]
main()
"""


class Run:
    def __init__(self, folder, source, *options, watched=False, terminal=None):
        self.folder, self.name = folder, unique("monitor")
        start = [sys.executable, "-c", WATCHED_MONITOR, WATCHED_WINDOW, folder] if watched else RTMON
        command = [*start, "run", source, "--out", folder / "run", "--name", self.name, *options]

        def own_the_terminal():
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)

        pipes = {
            "stdin": terminal or subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        self.monitor = psutil.Popen(
            command, text=True, start_new_session=True, preexec_fn=terminal and own_the_terminal, **pipes
        )
        wait_until(self.events)
        self.windows = [child for child in self.monitor.children() if "python" in child.name()]

    def events(self, kind=None):
        path = self.folder / "run" / "events.jsonl"
        lines = path.read_text("utf-8").split("\n")[:-1] if path.exists() else []
        return [event for event in map(Event.from_json, lines) if kind in (None, event.type)]

    def screen(self):
        return (self.folder / "screen").read_text() if (self.folder / "screen").exists() else ""

    def window_has_gone(self):
        (window,) = self.windows
        try:
            return window.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    def finish(self):
        output, _ = self.monitor.communicate(timeout=60)
        assert self.monitor.returncode == 0, output
        assert "Traceback" not in output
        return output


@pytest.fixture
def start(tmp_path, players):
    runs = []

    def start(*arguments, **options):
        runs.append(Run(tmp_path, *arguments, **options))
        return runs[-1]

    yield start
    for process in [process for run in runs for process in (run.monitor, *run.windows)]:
        if process.is_running():
            process.kill()


def test_a_frozen_window_costs_no_alert_and_no_sample_and_catches_up(start, players):
    players.install()
    script = "synthetic:eyes open=20,alpha=900"
    run = start(script, "--speed", "5", "-o", "channels=32", "--sfreq", "500", watched=True)
    wait_until(run.screen)
    assert not any("Qt6" in mapped.path for mapped in run.monitor.memory_maps())
    run.windows[0].suspend()
    heartbeat, rows = open_inlet(f"{run.name}-metrics"), []
    wait_until(
        lambda: rows.extend(heartbeat.pull_chunk(0.1)[0]) or len(rows) > 100
    )  # 1.6 MB: the pipe is full.
    last = wait_until(lambda: [e for e in run.events("vigilance") if e.state == "warning"])[-1]
    run.windows[0].resume()
    wait_until(lambda: run.screen().startswith("WARNING") and last.reason in run.screen())
    (run.folder / "close").touch()
    assert "warning: " not in run.finish()
    assert run.window_has_gone()
    assert "warning" in players.played()
    assert "goodbye" in [e.state for e in run.events("marker")]
    assert not [event for event in run.events() if event.state in ("gap", "output_failed")]
    last_row = (run.folder / "run" / "metrics.csv").read_text("utf-8").splitlines()[-1]
    n_samples = open_recording(run.folder / "run" / "recording.xdf").n_samples
    assert 0 <= n_samples / 500 - float(last_row.split(",")[0]) < 0.25


def test_the_window_says_when_the_monitor_hangs_or_is_killed_and_leaves_no_orphan(start):
    run = start("synthetic:eyes open=900", watched=True)
    wait_until(lambda: run.screen().startswith("AWAKE"))
    run.monitor.suspend()
    wait_until(lambda: run.screen().startswith("NO CONTACT"))
    run.monitor.kill()
    wait_until(lambda: run.screen().startswith("STOPPED"))
    wait_until(run.window_has_gone)


def test_the_terminals_keys_mute_and_acknowledge_and_ctrl_c_ends_even_a_frozen_window(start):
    keyboard, terminal = os.openpty()
    run = start("synthetic:alpha=900", terminal=terminal)
    run.windows[0].suspend()
    wait_until(lambda: [event for event in run.events("vigilance") if event.state == "warning"])
    os.write(keyboard, b"\nm\n")
    wait_until(lambda: [event.state for event in run.events("setting")] == ["acknowledge", "mute"])
    os.write(keyboard, b"\x03")
    output = run.finish()
    os.close(keyboard)
    os.close(terminal)
    assert "failed" not in output
    assert output.count("no audio device") == 1
    assert run.window_has_gone()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("killed", "signal 9"),
        ("no platform", "Qt cannot open a window"),
        ("no Qt", "No module named"),
        ("odd event", "cannot be sent"),
    ],
)
def test_a_failed_window_is_reported_and_the_run_goes_on(fault, cause, monkeypatch, capsys):
    if fault == "no platform":
        monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    elif fault == "no Qt":
        monkeypatch.setattr(link, "WINDOW_COMMAND", [sys.executable, "-S", "-c", "import PySide6"])
    session = Session(Playback(synthetic("eyes open=200")), load_settings())

    class Ending(Output):
        failed_for = 0

        def status(self, status):
            self.failed_for += bool(status.failed_outputs)
            if self.failed_for == 3:
                session.stop()

    views = make_views(session, gui=True, sound=False)
    for view in (*views, Ending()):
        session.add_output(view)
    if fault == "killed":
        views[0].process.kill()
    elif fault == "odd event":
        session.log("note", "from a plug-in", value=lambda: None)
    assert session.run() == []
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "the dashboard failed" in line]
    assert cause in line
    assert line.endswith("the run goes on in the terminal")


def run_without_a_display(monkeypatch, **settings):
    for variable in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)
    session = Session(Playback(synthetic("drive", channels="O1,Cz"), 30), load_settings(**settings))
    for view in make_views(session, gui=True, sound=True):
        session.add_output(view)
    session.run()


def test_without_a_display_the_terminal_and_the_sound_take_over(players, monkeypatch, capsys):
    players.install()
    run_without_a_display(monkeypatch)
    output = capsys.readouterr()
    assert output.err == "There is no display, so the run shows in the terminal.\n"
    assert "alarm" in output.out
    assert "alarm_1" in players.played()


def test_no_note_stands_beside_an_error_about_bad_input(players, monkeypatch, capsys):
    with pytest.raises(RtmonError, match="Xx"):
        run_without_a_display(monkeypatch, channels=["Xx"])
    assert capsys.readouterr().err == ""
