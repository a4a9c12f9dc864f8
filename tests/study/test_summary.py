import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from rtmon import RtmonError, load_settings, read_run
from rtmon.estimators.registry import fixed_columns, plan_estimators
from rtmon.events import Event
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.glossary import metric_meaning
from rtmon.offline.results.lane import LaneChannel, LanePosition
from rtmon.offline.summary.figures import StudyPlots
from rtmon.offline.summary.rows import RunRows
from rtmon.runs.folder_labels import run_names
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import describe_settings
from run_support import (
    MARKUP,
    SHOWN,
    command,
    figure_texts,
    lane_task,
    make_run,
    marker,
    read_table,
    released_run,
    task_marker,
    text_of,
)

FORMULA = "=cmd|'/c calc'!A1"


def states(**changes):
    return [Event(t, "vigilance", state) for state, times in changes.items() for t in times]


def summary_of(run):
    return RunRows(Findings(run), "run").summary()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The tables of a released run, a PVT, a night, and a run with hostile labels."""
    runs = tmp_path_factory.mktemp("runs")
    released_run(runs / "old")
    pvt = [
        *(task_marker(t, "response", rt=rt, lapse=rt > 0.5) for t, rt in ((5, 0.25), (15, 0.5), (35, 2))),
        task_marker(36, "false_start"),
        task_marker(70, "miss", waited=30, lapse=True),
        *(task_marker(t, "kss", rating=rating) for t, rating in ((20, 4), (71, None), (75, 7))),
        task_marker(79, "abort"),
    ]
    make_run(runs / "pvt", states(awake=[0]) + pvt, 80, labels=("007", "1", "rested"), theta=lambda t: t)
    stages = ["W", "W", "N1", "N2", "W", "N3", "R", "W"]
    epochs = [Event(30 * n + 30, "stage", stage) for n, stage in enumerate(stages)]
    make_run(runs / "night", epochs, 240, labels=("007", "2", "_sleepy"), profile="sleep")
    events = [*lane_task([0.5], stream=FORMULA), marker(20, FORMULA), *states(awake=[0])]
    make_run(runs / "@x", events, labels=(MARKUP, "../..", FORMULA), **{"=a@<b>": np.cos})
    out = tmp_path_factory.mktemp("tables")
    assert command("summarize", runs, "--out", out, "--block", 30) == 0
    return out


def test_a_released_run_gives_its_trials(study):
    trials = pd.read_csv(study / "trials.csv").query("run == 'old'")
    assert trials.rt.median() == pytest.approx(1.07, abs=0.001)  # As the task itself gave it.
    assert list(trials.trial) == list(range(1, len(trials) + 1))
    assert list(trials.lapse) == list((trials.rt > 1.5) | trials.rt.isna())
    assert (trials.vigilance.iloc[0], trials.vigilance.iloc[-1]) == ("awake", "alarm")


def test_the_pvt_and_karolinska_measures(study):
    row = pd.read_csv(study / "summary.csv", index_col="run").loc["pvt"]
    assert list(row[["pvt_trials", "pvt_lapses", "pvt_misses", "pvt_false_starts"]]) == [4, 2, 1, 1]
    assert row.pvt_mean_inverse_rt == pytest.approx((4 + 2 + 0.5 + 1 / 30) / 4, rel=1e-5)
    assert list(row[["pvt_median_rt_s", "kss_ratings", "kss_mean", "aborted_tasks"]]) == [0.5, 2, 5.5, 1]
    trials = pd.read_csv(study / "trials.csv").query("run == 'pvt'")
    np.testing.assert_array_equal(trials[["t", "rt", "kss"]][2:], [[33, 2, 4], [40, np.nan, 4]])
    assert trials.theta.iloc[2] == np.arange(23.25, 33.1, 0.25).mean()


def test_the_figures_of_a_night(study):
    row = pd.read_csv(study / "summary.csv", index_col="run").loc["night"]
    expected = {"stage_w_min": 2, "stage_n2_min": 0.5, "total_sleep_min": 2, "sleep_latency_min": 1}
    expected |= {"rem_latency_min": 2, "waso_min": 1, "sleep_efficiency": 0.5}
    assert dict(row[list(expected)]) == expected


def test_the_blocks_add_up_to_their_run(study):
    summary, blocks = (pd.read_csv(study / name, index_col="run") for name in ("summary.csv", "blocks.csv"))
    counts = ["duration_s", "alarm_s", "no_signal_s", "alarms", "lane_trials", "pvt_lapses", "stage_w_min"]
    np.testing.assert_allclose(blocks[counts].groupby("run").sum(), summary[counts].sort_index().fillna(0))
    assert list(blocks.loc["pvt"].pvt_trials) == [2, 2, 0]


def test_every_column_is_described(study):
    described = {
        (row["table"], row["column"]): row["description"] for row in read_table(study / "columns.csv")
    }
    tables = ("summary.csv", "trials.csv", "blocks.csv")
    assert set(described) == {(table, column) for table in tables for column in read_table(study / table)[0]}
    assert all(described.values())


@pytest.mark.parametrize("profile", ["research", "bci"])
def test_every_shipped_metric_has_a_meaning(profile):
    extra = {"bands": {"bands": {"sigma": [12, 16]}}, "short": {"kind": "bands"}}
    settings = load_settings(profile=profile, estimators=extra)
    estimators = describe_settings(settings)["estimators"]
    numeric = [column.name for column in fixed_columns(plan_estimators(settings)) if column.codes is None]
    assert [name for name in numeric if "plug-in" in metric_meaning(name, estimators).text] == []
    assert {metric_meaning(name, estimators).unit for name in ("sigma", "short_theta", "alpha@O1")} == {"µV²"}


def test_labels_and_markers_stay_text(study):
    for table in study.glob("*.csv"):
        cells = [cell for row in read_table(table) for cell in (*row, *row.values())]
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell) or "\x1b" in cell]
    [row] = [row for row in read_table(study / "trials.csv") if row["run"] == "'@x"]
    assert (row["participant"], row["condition"], row["stream"]) == (SHOWN, f"'{FORMULA}", f"'{FORMULA}")
    page = (study / "study.html").read_text("utf-8")
    assert not re.search("<i |<b>|\x1b", page)
    assert SHOWN in text_of(page)
    assert {"007", "_sleepy", SHOWN[:13] + "…", "By participant"} <= figure_texts(page)


@pytest.mark.parametrize("outage", [0.5, 5, 120])
@pytest.mark.parametrize(("back_after", "n_alarms"), [(0, 1), (3.5, 1), (10, 1), (11, 2)])
def test_an_alarm_that_is_back_soon_after_an_outage_counts_once(tmp_path, outage, back_after, n_alarms):
    events = states(no_signal=[20], awake=[1, 20 + outage], alarm=[10, 20 + outage + back_after])
    assert summary_of(make_run(tmp_path, events, 200, hop=10))["alarms"] == n_alarms


def test_calibration_counts_towards_no_total(tmp_path):
    events = [
        marker(10, "eyes open", "guide"),
        marker(40, "calibration ends", "guide"),
        marker(50, "eyes open"),
    ]
    events += [*states(awake=[0, 35, 55], alarm=[25, 50]), Event(30, "wave", "spindle")]
    row = summary_of(make_run(tmp_path, events, drowsiness=lambda t: float(10 < t <= 45)))
    assert [row[name] for name in ("awake_s", "alarm_s", "calibration_s", "alarms")] == [25, 5, 30, 1]
    assert (row["first_alarm_s"], row["median_drowsiness"], row["wave_spindle_per_min"]) == (50, 0, 0)


def test_sdlp_does_not_depend_on_the_frame_rate(tmp_path, monkeypatch):
    t = np.r_[np.arange(0, 20, 1 / 90), np.arange(20, 40, 1 / 30), np.arange(50, 60, 1 / 30)]
    offset = 0.2 + np.where(t < 20, 0.3, 1.0) * np.sin(2 * np.pi * t / 5)
    recorded = [
        SimpleNamespace(name=name, ch_names=("offset",), t=t, values=scale * offset[None])
        for name, scale in (("seat2-drive-lane", 9), ("rtmon-drive-lane", 1))
    ]
    monkeypatch.setattr("rtmon.offline.results.lane.numeric_streams", lambda run: recorded)
    exits = [task_marker(t, "lane_exit", task="lane", id="a") for t in (21, 33)]
    found = Findings(make_run(tmp_path, lane_task([0.5] * 6, id="a") + exits, 70))
    lane = LanePosition(found)
    assert lane.sdlp() == pytest.approx(np.sqrt((20 * 0.3**2 + 30) / 50 / 2), rel=0.005)
    assert (lane.sdlp(0, 20), lane.exits(0, 30), lane.exits(65, 70)) == (pytest.approx(0.3 / 2**0.5), 1, None)
    assert LanePosition(found, LaneChannel.parse("rtmon-drive-lane:offset", 1.1)).exits() == 6


def test_blocks_between_markers_and_labels_from_a_file(tmp_path):
    events = [marker(10, "block [a]"), marker(25, "pause"), marker(45, "block b"), marker(70, "block late")]
    make_run(tmp_path / "one", events, labels=("p1", "1"))
    (tmp_path / "labels.csv").write_text("run,session,condition\none,,night\n")
    command(
        "summarize",
        tmp_path / "one",
        "--out",
        tmp_path,
        "--between",
        "block *",
        "--labels",
        tmp_path / "labels.csv",
    )
    columns = ("participant", "session", "condition", "block", "marker", "end_s")
    assert [" ".join(row[name] for name in columns) for row in read_table(tmp_path / "blocks.csv")] == [
        "p1 1 night 0  10.0",
        "p1 1 night 1 block [a] 45.0",
        "p1 1 night 2 block b 60.0",
    ]


def test_runs_of_one_name_are_told_apart(tmp_path):
    folders = [tmp_path / path for path in ("a/1/run", "b/1/run", "b/2/run", "b/other")]
    assert run_names(folders) == ["a/1/run", "b/1/run", "2/run", "other"]


def test_a_damaged_run_costs_no_other_and_no_file_of_the_user_is_replaced(tmp_path):
    for name in ("good", "bad"):
        make_run(tmp_path / "runs" / name, seconds=0)
    (tmp_path / "runs" / "bad" / "events.jsonl").write_text("[" * 100_000 + "\n")
    assert command("summarize", tmp_path / "runs", "--out", tmp_path) == 2
    assert [row["status"] for row in read_table(tmp_path / "summary.csv")] == ["failed", "ok"]
    (tmp_path / "trials.csv").write_text("mine")
    with pytest.raises(RtmonError, match="not rtmon's"):
        command("summarize", tmp_path / "runs", "--out", tmp_path)
    assert (tmp_path / "trials.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("run.json", lambda text: "[" * 100_000),
        ("run.json", lambda text: json.dumps(json.loads(text) | {"source": 3})),
        ("run.json", lambda text: json.dumps(json.loads(text) | {"participant": ["a"]})),
        ("events.jsonl", lambda text: '{"v": 1, "t": "x", "type": "a", "state": "b", "reason": ""}\n'),
        ("events.jsonl", lambda text: "[1]\n"),
        ("metrics.csv", lambda text: text + "soon\n"),
        ("metrics.csv", lambda text: text + "1" * 200_000 + "\n"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, name, damage):
    make_run(tmp_path, seconds=1)
    (tmp_path / name).write_text(damage((tmp_path / name).read_text("utf-8")), "utf-8")
    with pytest.raises(RtmonError, match=f"{name} is damaged"):
        Findings(Run(tmp_path))


def test_read_run_gives_tables(tmp_path):
    run = read_run(released_run(tmp_path / "old"))
    assert run.metrics.t.iloc[-1] == 65
    assert run.metrics.hypnagogic.isna().iloc[0]
    assert run.events.query("type == 'signal' and state == 'gap'").duration.tolist() == [3]
    assert run.trials.rt.median() == pytest.approx(1.07, abs=0.001)
    assert run.streams == {}
    empty = read_run(make_run(tmp_path / "empty", seconds=0).folder)
    assert list(empty.trials.columns) == list(run.trials.columns[: len(empty.trials.columns)])
    assert empty.events.query("type == 'wave'").empty


@pytest.mark.parametrize("alarm_s", [0, 60])
def test_a_share_that_never_varies_gets_a_scale_from_zero(alarm_s):
    run = {"run": "a", "participant": None, "condition": None, "alarm_s": alarm_s, "awake_s": 60 - alarm_s}
    plots = StudyPlots([run], [run | {"block": n, "marker": "", "duration_s": 60} for n in (1, 2)])
    for axes in plots.figure(plots.measures[0]).axes:
        low, high = axes.get_ylim()
        ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
        assert (min(ticks), max(ticks)) == pytest.approx((0, 100 if alarm_s else 1))


def test_metrics_come_back_as_written_also_when_words_begin_late(tmp_path):
    words = ["100%", "%s", 'a "b", c', "H1"]
    run = make_run(
        tmp_path,
        seconds=3000,
        number=lambda t: None if t % 7 == 0 else float(t) / 8,
        count=lambda t: int(t),
        late=lambda t: None if t < 2000 else words[int(t) % 4],
    )
    t = run.metrics["t"]
    np.testing.assert_array_equal(t, np.arange(1, 12_001) / 4)
    np.testing.assert_allclose(run.metrics["number"], np.where(t % 7 == 0, np.nan, t / 8), rtol=1e-5)
    np.testing.assert_array_equal(run.metrics["count"], t // 1)
    assert run.metrics["late"].tolist() == ["" if at < 2000 else words[int(at) % 4] for at in t]
