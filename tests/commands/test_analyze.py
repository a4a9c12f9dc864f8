import csv
import os
import shutil
from functools import partial
from pathlib import Path

import pytest

from device_samples import waking, xdf_of
from rtmon import RtmonError, SourceOptions, load_settings
from rtmon.offline.analysis import Analysis
from rtmon.offline.cluster import run_on_cluster
from rtmon.offline.edf_export import write_edf
from rtmon.offline.study import folder_names
from rtmon.runs.folder_reader import Run
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import open_synthetic
from run_support import command
from support import assert_refused, rtmon


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate(["a", "=b", "c"]):
        options = SourceOptions(extra={"seed": str(seed), "channels": "O1"})
        write_edf(open_synthetic("drive", options), folder / f"{name}.edf")
    (folder / "bad.edf").write_bytes(b"\x00\x01" * 500)
    return [folder / f"{name}.edf" for name in ("a", "bad", "=b", "c")]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def serial(files, tmp_path_factory):
    out = tmp_path_factory.mktemp("serial")
    assert_refused(rtmon("analyze", *files, "--out", out), "bad.edf")
    return out


def test_a_bad_file_costs_no_other_and_the_summary_has_them_all(serial):
    with (serial / "summary.csv").open() as file:
        lines = {line["run"]: line for line in csv.DictReader(file)}
    assert {name: line["status"] for name, line in lines.items()} == {
        "'=b": "ok",
        "a": "ok",
        "bad": "failed",
        "c": "ok",
    }
    run = Run(serial / "a")
    assert float(lines["a"]["alarm_s"]) == pytest.approx(
        (run.metrics["vigilance"] == "alarm").sum() / 4, abs=0.3
    )
    assert float(lines["a"]["alarm_s"]) > 10


def test_a_local_cluster_gives_the_same_bytes(files, serial, tmp_path):
    assert_refused(rtmon("analyze", *files, "--out", tmp_path, "--jobs", 2), "bad.edf")
    assert contents(tmp_path) == contents(serial)


def test_a_study_resumes_and_never_overwrites(files, serial, tmp_path):
    out = shutil.copytree(serial, tmp_path / "out")
    shutil.rmtree(out / "c")
    written_at = (out / "a" / "metrics.csv").stat().st_mtime_ns
    assert "2 of 4 files are done" in rtmon("analyze", *files, "--out", out).stdout
    assert_refused(rtmon("analyze", files[0], "--out", out), "never overwritten")
    assert_refused(rtmon("analyze", files[0], "--out", out, "--sensitivity", 0.9), "never overwritten")
    assert contents(out) == contents(serial)
    assert (out / "a" / "metrics.csv").stat().st_mtime_ns == written_at


def test_a_lost_worker_costs_no_file(files, serial, tmp_path):
    distributed = pytest.importorskip("distributed")

    def die_once(token, path, options):
        try:
            token.unlink()
        except FileNotFoundError:
            return open_recording(path, options)
        os._exit(1)

    (token := tmp_path / "token").touch()
    analyses = [
        Analysis(path, tmp_path / path.stem, load_settings(), SourceOptions(), partial(die_once, token))
        for path in files[2:]
    ]
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        outcomes = list(run_on_cluster(analyses, 1, cluster.scheduler_address))
    assert not token.exists()
    assert [outcome.error for outcome in outcomes] == [None, None]
    assert contents(tmp_path / "c") == contents(serial / "c")


def test_files_with_one_stem_get_folders_of_their_own():
    paths = [Path("p1/recording.xdf"), Path("p2/recording.xdf"), Path("p2/other.edf")]
    assert folder_names(paths) == ["p1-recording", "p2-recording", "other"]
    assert folder_names([Path("x/a.edf"), Path("x/a.bdf")]) == ["a-edf", "a-bdf"]
    with pytest.raises(RtmonError, match="share"):
        folder_names([Path("1/x/a.edf"), Path("2/x/a.edf")])


def test_a_run_cut_in_mid_line_opens(serial, tmp_path):
    folder = shutil.copytree(serial / "a", tmp_path / "cut")
    for name in ("events.jsonl", "metrics.csv"):
        (folder / name).write_bytes((folder / name).read_bytes()[:-5])
    whole, cut = Run(serial / "a"), Run(folder)
    assert cut.events == whole.events[:-1]
    assert list(cut.metrics["t"]) == list(whole.metrics["t"][:-1])


@pytest.mark.parametrize("names", [(), ("--ch-names", "O1,O2")])
def test_the_advice_to_name_the_channels_goes_once_they_are_named(tmp_path, capsys, names):
    command("analyze", xdf_of(tmp_path / "a.xdf", "Acme", 100, waking(2, 100, 5)), "--out", tmp_path, *names)
    stored = " ".join(Run(tmp_path / "a").description["stream"]["notes"])
    assert ["no channel names" in text for text in (capsys.readouterr().err, stored)] == [not names] * 2
