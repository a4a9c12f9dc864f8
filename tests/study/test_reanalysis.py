"""A run folder, analysed again, gives the events that the run gave."""

import json
import shutil
from pathlib import Path

import pytest

from rtmon import RtmonError, SourceOptions, load_settings
from rtmon.estimators.vigilance.calibration import Calibration
from rtmon.live.session import Session
from rtmon.lsl import lsl_clock
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import RECORDING, RunFolder, describe_settings, describe_source
from rtmon.runs.recorder import Recorder
from rtmon.source import LiveSource
from rtmon.stream import Chunk, Gap
from rtmon_simulators.synthetic import SyntheticEeg
from run_support import command, released_run
from support import chunked

RELEASE = Path(__file__).parents[1] / "compatibility" / "0.1.0"


class ScriptedSource(LiveSource):
    """Sends a recording in odd chunks, with a gap, and does what an experimenter would between them."""

    def __init__(self, recording, actions):
        self.info, self.actions = recording.info, actions
        self.chunks = enumerate(chunked(recording.load(), [37]))

    def connect(self):
        return self.info

    def read(self, timeout):
        index, data = next(self.chunks, (None, None))
        self.actions.get(index, lambda: None)()
        return None if data is None else [Gap(37) if index == 20 else Chunk(data)]

    def close(self):
        pass


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A live run whose calibrations and model have since been deleted, and whose folder has been moved."""
    home, files = tmp_path_factory.mktemp("live"), tmp_path_factory.mktemp("files")
    shutil.copy(RELEASE / "vigilance_model.json", files)
    calibration = files / "calibration.json"
    Calibration(alpha_limit=0.3).write(calibration)

    def calibrate_again():
        calibration.unlink()
        Calibration(alpha_limit=0.8).write(calibration)
        session.change(calibration=calibration, channels=["Cz", "O1"])

    actions = {
        30: lambda: session.log("mute", "the sound is muted", value=True),
        40: lambda: session.emit("calibration", "collecting", "Move your foot", labels=["foot"]),
        60: calibrate_again,
        100: lambda: session.change(estimators=session.settings.estimators | {"hypnagogic": {"dwell": 3}}),
        130: lambda: session.change(sensitivity=1.0),
    }
    estimators = {"vigilance": {"model": str(files / "vigilance_model.json")}, "apen": False}
    estimators["rules"] = {"much_theta": {"metric": "theta", "above": 20}}
    settings = load_settings(
        calibration=calibration, ch_names=["O1", "EOG", "Cz"], sensitivity=0.1, estimators=estimators
    )
    eeg = SyntheticEeg([("eyes open", 8), ("alpha", 25), ("theta", 15), ("n2", 15)], 128, ["O1", "Fp1", "Cz"])
    source = describe_source("scripted", SourceOptions())
    folder = RunFolder(home / "made", settings, source, True, RunLabels("p1", condition="night"))
    session = Session(
        ScriptedSource(eeg, actions), settings, [folder, Recorder(folder.folder / RECORDING, lsl_clock())]
    )
    session.run()
    shutil.rmtree(files)
    return Run(folder.folder.rename(home / "p1.night"))


def analyse(folder, out, *options):
    assert command("analyze", folder, "--out", out, *options) == 0
    return Run(out / folder.name)


def test_a_run_gives_its_events_and_metrics_again_and_so_does_its_analysis(live, tmp_path):
    changed = [event.state for event in live.events if event.type == "setting"]
    assert sorted(changed) == ["calibration", "channels", "estimators", "mute", "sensitivity"]
    assert {"alarm", "much_theta", "gap"} <= {event.state for event in live.events}
    run = live
    for name in ("first", "second"):
        run = analyse(run.folder, tmp_path / name)
        assert run.events == live.events
        assert (run.folder / "metrics.csv").read_bytes() == (live.folder / "metrics.csv").read_bytes()
        assert run.labels == RunLabels("p1", None, "night")
    with pytest.raises(RtmonError, match="already holds"):
        analyse(live.folder, tmp_path / "first")


def test_an_option_holds_throughout_and_leaves_the_rest(live, tmp_path, capsys):
    run = analyse(live.folder, tmp_path, "--sensitivity", 0.5, "--session", 2)
    assert "changes of sensitivity give way" in capsys.readouterr().err
    changed = {event.state for event in run.events if event.type == "setting"}
    assert (changed, run.description["settings"]["sensitivity"]) == (
        {"calibration", "channels", "estimators", "mute"},
        0.5,
    )
    assert ("apen" not in run.metrics, run.labels.session) == (True, "2")
    assert list(run.metrics["vigilance"]) != list(live.metrics["vigilance"])


def test_a_bci_run_gives_its_intents_without_its_model_file(tmp_path):
    model, moves = shutil.copy(RELEASE / "rp_model.json", tmp_path), tmp_path / "moves.edf"
    command("simulate", moves, "--scenario", "left-right", "--sfreq", 100, "--seed", 1, "--duration", 60)
    command("analyze", moves, "--profile", "bci", "--rp-model", model, "--out", tmp_path)
    Path(model).unlink()
    first = Run(tmp_path / "moves")
    assert any(event.type == "intent" for event in first.events)
    assert analyse(first.folder, tmp_path / "again").events == first.events


@pytest.mark.parametrize("profile", ["research", "sleep", "bci"])
def test_stored_settings_mean_what_they_meant(profile):
    stored = describe_settings(load_settings(profile=profile))
    assert describe_settings(load_settings(None, **stored)) == stored


def test_a_released_run_is_analysed_again_and_says_which_file_it_lacks(tmp_path, capsys):
    folder = released_run(tmp_path / "old")
    markers = [event for event in Run(folder).events if event.type == "marker"]
    assert [event for event in analyse(folder, tmp_path / "a").events if event.type == "marker"] == markers

    about = json.loads((folder / "run.json").read_text("utf-8"))
    about["settings"]["calibration"] = str(tmp_path / "gone" / "calibration.json")
    (folder / "run.json").write_text(json.dumps(about), "utf-8")
    assert command("analyze", folder, "--out", tmp_path / "b") == 2
    assert "which is gone" in capsys.readouterr().err
    analyse(folder, tmp_path / "b", "--calibration", RELEASE / "calibration.json")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "already holds"),
        (("--sensitivity", 0.7), "other contents"),
        (("--profile", "sleep"), "other contents"),
        (("--device", "cyton"), "other contents"),
        (("--participant", "p1"), "other contents"),
    ],
)
def test_a_study_with_a_releases_defaults_counts_as_done_unless_an_option_differs(tmp_path, options, words):
    about = json.loads((RELEASE / "live" / "run.json").read_text("utf-8"))
    about |= {"live": False, "source": about["source"] | {"name": str(RELEASE / "driver.edf"), "extra": {}}}
    (tmp_path / "driver").mkdir()
    (tmp_path / "driver" / "run.json").write_text(json.dumps(about), "utf-8")
    with pytest.raises(RtmonError, match=words):
        command("analyze", RELEASE / "driver.edf", "--out", tmp_path, *options)
