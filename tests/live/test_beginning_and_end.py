"""Set-up, Record, and runs that end badly."""

import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from monitoring import Tap, monitored, states
from rtmon import Chunk, RtmonError, SourceOptions, load_settings
from rtmon.cli.live import run_live
from rtmon.live.keep_awake import keep_awake
from rtmon.live.playback import Playback
from rtmon.outputs.base import Output
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_reader import Run
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import open_synthetic
from support import unique

OPTIONS = SourceOptions(extra={"channels": "O1,Cz"})


@pytest.fixture(autouse=True)
def interpreter_left_as_it_is(monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr("sys.setswitchinterval", lambda _: None)


def run(folder, views, source="synthetic:drive", options=OPTIONS, speed=200, **more):
    return run_live(source, options, load_settings(), folder, views, name=unique("seat"), speed=speed, **more)


def test_the_recording_begins_at_record_and_gives_the_events_of_the_run(tmp_path):
    folder, view, listener = tmp_path / "run", Tap(), Tap()
    listener.hears_set_up = False

    class Experimenter(Output):
        set_up_s = 0.0

        def row(self, row):
            if not self.session.recording:
                self.set_up_s = row.t
                assert not folder.exists() and not listener.events
                if row.t == 20:
                    self.session.change(sensitivity=0.7)
                    self.session.record(session="2", condition=None)

        def views(self, session):
            self.session = session
            return [self, view, listener]

    experimenter = Experimenter()
    run(folder, experimenter.views, set_up=True, labels=RunLabels("P<1>", "1", "night"))
    stored = Run(folder)
    assert not view.statuses[-1].failed_outputs
    assert stored.labels == RunLabels("P<1>", "2")
    assert stored.description["settings"]["sensitivity"] == 0.7
    assert len(view.rows) - len(listener.rows) >= 80
    recording = open_recording(stored.eeg_path)
    assert monitored(recording.info, recording, sensitivity=0.7)[0] == listener.events == stored.events
    assert "alarm" in states(stored.events)
    whole = open_synthetic("drive", OPTIONS)
    skipped = (whole.n_samples - recording.n_samples) / whole.info.sfreq
    later = [marker.t - skipped for marker in whole.markers if marker.t > skipped]
    assert [marker.t for marker in recording.markers] == pytest.approx(later)


def test_a_set_up_that_is_stopped_leaves_nothing(tmp_path):
    assert not run(tmp_path / "run", lambda _: [], set_up=True, speed=2000).recording
    assert not list(tmp_path.iterdir())


def test_a_run_that_gets_no_eeg_is_an_error_and_leaves_its_folder_free(tmp_path):
    with pytest.raises(RtmonError, match="No EEG arrived"):
        run(tmp_path / "run", lambda _: [], "lsl:absent", SourceOptions(), speed=1, duration=0.5)
    assert not list(tmp_path.iterdir())


def test_a_crash_ends_on_no_signal_and_is_not_complete(tmp_path, monkeypatch):
    read = Playback.read
    monkeypatch.setattr(
        Playback, "read", lambda self, timeout: 1 / (self.position < 15) and read(self, timeout)
    )
    tap = Tap()
    with pytest.raises(ZeroDivisionError):
        run(tmp_path, lambda _: [tap])
    stored = Run(tmp_path)
    assert not stored.description["complete"]
    assert [event.state for event in stored.events[-2:]] == ["no_signal", "crashed"]
    n_samples = sum(item.data.shape[1] for item in tap.items if isinstance(item, Chunk))
    assert open_recording(stored.eeg_path).n_samples == n_samples


@pytest.mark.parametrize("desktop", ["works", "refuses", "raises"])
def test_keeping_awake_is_held_for_the_run_and_never_waited_for_or_fatal(monkeypatch, desktop):
    answer, held = threading.Event(), []

    @contextmanager
    def mode(on_fail):
        answer.wait()
        held.append(1 / (desktop != "raises"))
        yield SimpleNamespace(active=desktop == "works", active_method="desktop")
        held.pop()

    keep = SimpleNamespace(presenting=mode, running=mode)
    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=keep))
    with keep_awake() as method:
        answer.set()
        assert (method.result(30), len(held)) == (("desktop", 1) if desktop == "works" else ("", 0))
    assert not held


def test_keeping_awake_fits_the_real_wakepy(monkeypatch):
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    with keep_awake() as method:
        assert method.result(30)


def test_a_monitor_whose_name_is_taken_says_so_and_takes_another(tmp_path, capsys):
    first = LslOutlets(name := unique("seat"), [], 0.25)
    run_live("synthetic:alpha=2", OPTIONS, load_settings(), tmp_path, lambda _: [], name=name, speed=100)
    first.close()
    assert f"so this one is '{name}-2'" in capsys.readouterr().err
    assert Run(tmp_path).description["monitor"] == f"{name}-2"
    assert states(Run(tmp_path).events, "system") == ["name_taken"]
