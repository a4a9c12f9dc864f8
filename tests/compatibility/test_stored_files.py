"""What release 0.1.0 stored opens whole and can be used. Today's results may differ from its own."""

import json
import shutil
import tomllib
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rtmon import Monitor, load_settings
from rtmon.cleaning.correction import Correction
from rtmon.estimators.intent.model import IntentModel
from rtmon.estimators.vigilance.calibration import Calibration
from rtmon.estimators.vigilance.model import VigilanceModel
from rtmon.runs.folder_reader import Run
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import SyntheticEeg
from run_support import command, read_table

pytestmark = pytest.mark.usefixtures("release")
ASLEEP_FROM = 30  # In driver.edf and the live run, until their end at 65 s.
GAP = slice(12 * 128, 15 * 128)  # The samples that the live run lost.


def succeed(*arguments):
    assert command(*arguments) == 0


def read_json(path):
    return json.loads(Path(path).read_text("utf-8"))


def read_events(folder):
    return [json.loads(line) for line in Path(folder, "events.jsonl").read_text("utf-8").splitlines()]


def assert_holds(new, old, place=""):
    """`new` has every value of `old` in the same place, and may have more keys."""
    if isinstance(old, dict):
        for key in old.keys() - {"v", "version"}:
            assert key in new, f"{place}.{key} is lost"
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert new == old, place


def alarm_times(folder):
    events = read_events(folder)
    return [event["t"] for event in events if (event["type"], event["state"]) == ("vigilance", "alarm")]


@pytest.mark.parametrize("folder", ["live", "study/driver"])
def test_a_run_folder_gives_every_event_and_value(folder):
    run, rows = Run(Path(folder)), read_table(f"{folder}/metrics.csv")
    assert_holds(run.description, read_json(f"{folder}/run.json"))
    assert_holds([json.loads(event.to_json()) for event in run.events], read_events(folder))
    for name in rows[0]:
        cells = [row[name] for row in rows]
        numeric = run.metrics[name].dtype.kind == "f"
        assert_array_equal(run.metrics[name], [float(cell or "nan") for cell in cells] if numeric else cells)
    assert run.duration == 65
    assert run.eeg_path.is_file()


def test_the_recording_has_its_samples_gap_and_markers():
    recording, then = open_recording("live/recording.xdf"), read_json("recording_as_read.json")
    assert (recording.info.sfreq, list(recording.info.ch_names)) == (then["sfreq"], then["ch_names"])
    assert recording.n_samples == then["n_samples"]
    samples, played = recording.load(), open_recording("driver.edf").load()
    assert_array_equal(samples[:, ::500], then["every_500th_sample"])
    played[:, GAP] = np.nan
    assert_allclose(samples, played, atol=1e-4)
    assert [[marker.stream, marker.text] for marker in recording.markers] == [m[1:] for m in then["markers"]]
    assert_allclose([marker.t for marker in recording.markers], [m[0] for m in then["markers"]], atol=1e-3)


def test_the_recording_is_analysed_again_with_its_task_markers():
    succeed("analyze", "live/recording.xdf", "--out", "again")
    then, now = (
        sorted(event["text"] for event in read_events(folder) if event["type"] == "marker")
        for folder in ("live", "again/recording")
    )
    assert now == then
    assert sum('"departure"' in text for text in now) == 6
    assert alarm_times("again/recording")[0] > ASLEEP_FROM
    assert read_table("again/recording/metrics.csv")[0].keys() >= read_table("live/metrics.csv")[0].keys()


def test_the_recording_is_exported():
    succeed("export", "live/recording.xdf", "--out", "live.edf")
    exported = mne.io.read_raw_edf("live.edf", verbose="error").get_data(["O1", "Cz"], units="uV")
    played = open_recording("driver.edf").load()
    assert_allclose(exported[:, : GAP.start], played[:, : GAP.start], atol=0.1)


def test_the_report_has_the_tasks_reaction_times():
    succeed("report", "live")
    page = Path("live/report.html").read_text("utf-8")
    assert "1070 ms" in page  # The median, as the task itself gave it.


def test_runs_are_evaluated_from_their_stored_events(capsys):
    succeed("evaluate", "live", "study", "--json")
    scores = json.loads(capsys.readouterr().out)
    assert (scores["onsets"], scores["onsets_missed"]) == (2, 0)
    assert scores["delay_s"]["value"] == pytest.approx(6)  # The alarms came after 7.25 and 4.75 s.
    assert scores["sensitivity"]["value"] == pytest.approx(0.829, abs=0.01)


def test_a_study_is_resumed():
    shutil.copyfile("driver.edf", "later.edf")
    succeed("analyze", "driver.edf", "later.edf", "--config", "settings.toml", "--out", "study")
    assert [row["status"] for row in read_table("study/summary.csv")] == ["ok", "ok"]


def test_a_study_takes_another_file_and_keeps_its_results():
    [before], events = read_table("study/summary.csv"), read_events("study/driver")
    shutil.copyfile("driver.edf", "later.edf")
    succeed("analyze", "later.edf", "--config", "settings.toml", "--out", "study")
    rows = {row["run"]: row for row in read_table("study/summary.csv")}
    assert_holds(rows["driver"], before)
    assert read_events("study/driver") == events
    assert rows["later"]["status"] == "ok"

    assert alarm_times("study/later")[0] > ASLEEP_FROM
    assert read_table("study/later/metrics.csv")[0].keys() >= read_table("study/driver/metrics.csv")[0].keys()
    then, now = (read_table(f"study/{run}/metrics.csv")[-1] for run in ("driver", "later"))
    for column in ("t", "apen_fixed@O1", "apen_fixed@Cz"):
        assert float(now[column]) == pytest.approx(float(then[column]), rel=0.01)
    assert ("rule", "much_theta") in [(event["type"], event["state"]) for event in read_events("study/later")]


def test_the_settings_keep_their_values():
    written, settings = (
        tomllib.loads(Path("settings.toml").read_text("utf-8")),
        load_settings("settings.toml"),
    )
    assert settings.calibration.samefile(written.pop("calibration"))
    del written["estimators"]  # The test of the study runs them.
    assert_holds(settings.model_dump(mode="json"), written)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (Calibration, "calibration.json"),
        (Correction, "correction.json"),
        (IntentModel, "rp_model.json"),
        (VigilanceModel, "vigilance_model.json"),
    ],
)
def test_a_fitted_file_keeps_every_value(kind, name):
    assert_holds(kind.read(Path(name)).model_dump(mode="json"), read_json(name))


def test_the_calibration_leaves_closed_eyes_a_warning():
    recording = SyntheticEeg([("eyes open", 15), ("alpha", 15)], 128, ["O1", "Cz"])
    monitor = Monitor(recording.info, load_settings(calibration="calibration.json"))
    states = [event.state for event in monitor.run(recording) if event.type == "vigilance"]
    assert states[-2:] == ["awake", "warning"]


def test_the_vigilance_model_decides_the_score():
    def mean_drowsiness(path):
        recording, rows = open_recording("driver.edf"), []
        settings = load_settings(estimators={"vigilance": {"model": path}})
        list(Monitor(recording.info, settings, on_row=rows.append).run(recording))
        return [np.mean([row.values["drowsiness"] for row in rows if t < row.t < t + 10]) for t in (10, 50)]

    awake, asleep = mean_drowsiness("vigilance_model.json")
    assert awake < 0.5 < asleep
    drowsier = read_json("vigilance_model.json")
    drowsier["wide"]["output"][-1] += 3
    Path("drowsier.json").write_text(json.dumps(drowsier), "utf-8")
    assert mean_drowsiness("drowsier.json")[0] > awake


def test_the_bci_model_finds_movements_that_it_was_not_trained_on():
    succeed(
        "simulate", "moves.edf", "--scenario", "left-right", "--sfreq", 100, "--seed", 1, "--duration", 150
    )
    succeed("analyze", "moves.edf", "--profile", "bci", "--rp-model", "rp_model.json", "--out", "bci")
    found = np.array([event["t"] for event in read_events("bci/moves") if event["type"] == "intent"])
    onsets = [
        marker.t for marker in open_recording("moves.edf").markers if marker.text.startswith("movement")
    ]
    hits = sum((np.abs(found - onset) <= 1).any() for onset in onsets)
    assert hits >= len(onsets) / 2
    assert hits >= len(found) / 2


def test_the_correction_removes_blinks_and_spares_the_back_of_the_head():
    succeed(
        "simulate", "blinks.edf", "--scenario", "blinks=20", "--channels", 12, "--sfreq", 100, "--seed", 1
    )
    succeed("ica", "apply", "blinks.edf", "--correction", "correction.json", "--out", "clean.edf")
    before, after = (open_recording(name) for name in ("blinks.edf", "clean.edf"))
    kept = dict(zip(before.info.ch_names, after.load().std(axis=1) / before.load().std(axis=1), strict=True))
    assert kept["Fp1"] < 0.5
    assert kept["O1"] == pytest.approx(1, abs=0.1)
