import subprocess
import sys
from pathlib import Path

import pytest

from bci_support import SFREQ, mover, recording_of
from monitoring import eeg_outlet, live, monitored
from rtmon import SourceOptions
from rtmon.errors import RtmonError
from rtmon.estimators.intent.model import IntentModel
from rtmon.offline.edf_export import write_edf
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon_devices.lsl_source import open_lsl
from run_support import command
from support import assert_refused, rtmon, unique, wait_until

EXAMPLE = Path(__file__).parents[2] / "examples" / "closed_loop.py"


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    path = tmp_path_factory.mktemp("rp") / "mover.edf"
    write_edf(recording_of(*mover()), path)
    return path


def test_train_reports_and_never_overwrites(edf, tmp_path):
    result = rtmon("rp", "train", edf, "--model", tmp_path / "m.json")
    assert result.returncode == 0, result.stderr
    for words in ("24 movements", "false per minute", "chance", "before onset", "events say left or right"):
        assert words in result.stdout
    assert IntentModel.read(tmp_path / "m.json").ch_names == ("FCz", "C3", "Cz", "C4", "Pz", "O1")
    assert_refused(rtmon("rp", "train", edf, "--model", tmp_path / "m.json"), "exists")


def test_erp_writes_a_figure_and_curves_under_a_free_name(edf, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mover_erp.csv").write_text("mine", encoding="utf-8")
    command("rp", "erp", edf)
    assert "Readiness potential: present" in capsys.readouterr().out
    assert Path("mover_erp.csv").read_text(encoding="utf-8") == "mine"
    assert Path("mover_erp-2.png").read_bytes().startswith(b"\x89PNG")
    assert Path("mover_erp-2.csv").read_text(encoding="utf-8").startswith("t,midline_uv,")


def test_calibration_records_and_trains_on_the_emg(edf, tmp_path, capsys):
    options = ("--minutes", 2, "--onsets", "EMG", "--speed", 100, "--no-gui")
    command("rp", "calibrate", edf, "--model", tmp_path / "m.json", "--out", tmp_path / "run", *options)
    assert "whenever you feel like it" in capsys.readouterr().out
    assert IntentModel.read(tmp_path / "m.json").validation["hit_rate"] > 0.9
    with pytest.raises(RtmonError, match="twice"):
        command("rp", "train", *[tmp_path / "run" / "recording.xdf"] * 2, "--model", tmp_path / "again.json")


def test_calibration_with_a_dead_emg_says_so_and_keeps_the_recording(tmp_path, capsys):
    data = mover()[0][:, : 30 * SFREQ].copy()
    data[7] = 0
    write_edf(recording_of(data), tmp_path / "dead.edf")
    options = ("--model", tmp_path / "m.json", "--out", tmp_path / "run", "--speed", 30, "--no-gui")
    with pytest.raises(RtmonError, match="ended during the check"):
        command("rp", "calibrate", tmp_path / "dead.edf", *options)
    assert "EMG is flat" in capsys.readouterr().out
    assert (tmp_path / "run" / "recording.xdf").exists()


def test_an_early_goal_prints_its_trade(edf, tmp_path, capsys):
    command("rp", "train", edf, "--model", tmp_path / "m.json", "--goal", "early")
    said = capsys.readouterr().out
    assert all(words in said for words in ("3 (this model)", "by chance", "their median lead"))
    assert IntentModel.read(tmp_path / "m.json").validation["early_rate"] > 0.9
    with pytest.raises(RtmonError, match="goal 'soon'"):
        command("rp", "train", edf, "--model", tmp_path / "n.json", "--goal", "soon")


def test_live_gives_the_events_of_the_file_and_closes_the_loop(model_path):
    data, name, prefix = mover(seed=1, n_movements=8)[0][:, : 25 * SFREQ], unique("eeg"), unique("rtmon")
    info = recording_of(data).info
    expected = [event for event in monitored(info, [data], rp_model=model_path)[0] if event.type == "intent"]
    assert len(expected) >= 3
    eeg, outlets = eeg_outlet(name, info), LslOutlets(prefix, [], 0.25)
    command = [sys.executable, EXAMPLE, "--name", prefix, "--count", str(len(expected))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        try:
            assert client.stdout.readline().startswith("Waiting")
            assert client.stdout.readline().startswith("Connected")
            with live(open_lsl(name, SourceOptions()), [outlets], rp_model=model_path) as (_, tap):
                wait_until(lambda: tap.setups)
                eeg.push_chunk(data.T.astype("float32").copy())
                said = client.communicate(timeout=60)[0]
        finally:
            client.kill()
    assert tap.of("intent") == expected
    for event in expected:
        assert f"at {event.t:.2f} s" in said
