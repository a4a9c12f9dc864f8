"""A run that also heard the task of another seat still has only its own trials."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtmon import RtmonError, read_run
from rtmon.events import Event
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.sittings import find_sittings
from rtmon.offline.results.trials import find_trials
from rtmon.runs.folder_reader import Run
from run_support import command, lane_task, make_run, marker, read_table, released_run, text_of

OWN, OTHER = [0.5, 0.6, 0.7, 1.8, 0.9, 0.4], [0.31, 0.32, 0.33, 0.34, 0.35]
ALERTS = [(1, "awake"), (21, "warning"), (33, "alarm"), (47, "awake")]
OTHER_ALERTS = [(6, "awake"), (14, "warning"), (27, "awake"), (40, "warning")]


def seat(folder, *sittings, **options):
    events = [Event(t, "vigilance", state) for t, state in ALERTS] + [
        one for each in sittings for one in each
    ]
    return make_run(folder, sorted(events, key=lambda event: event.t), 130, live=True, **options)


def reaction_times(run, markers=None):
    return [trial.rt for trial in find_trials(Findings(run, markers))]


@pytest.mark.parametrize("stream", ["rtmon-drive", "seat2-drive"])
@pytest.mark.parametrize("start", [0.0, 0.05, 3.0, 55.0])
def test_an_old_run_knows_its_task_by_the_alerts_that_it_showed(tmp_path, stream, start):
    other = lane_task(OTHER, start, [(start + t, state) for t, state in OTHER_ALERTS], 9, stream=stream)
    run = seat(tmp_path, lane_task(OWN, 0.4, ALERTS), other)
    assert reaction_times(run) == OWN
    [warning] = Findings(run).warnings
    assert stream in warning


@given(start=st.floats(-30, 50).filter(lambda t: abs(t) > 0.006), every=st.floats(3, 12))
def test_two_old_tasks_under_one_name_are_told_apart_even_if_one_began_before_the_run(start, every):
    heard = [event for event in lane_task(OWN) + lane_task(OTHER, start, every=every) if event.t >= 0]
    sittings = find_sittings(sorted(heard, key=lambda event: event.t))
    starts = [{round(one.task_start, 6) for one in sitting.markers} for sitting in sittings]
    assert sorted(map(list, starts)) == sorted(
        [t] for t in {round(start, 6), 0.0} if t == 0 or len(heard) > 15
    )


@pytest.mark.parametrize("jitter", [0, 0.002, 0.02])
@pytest.mark.parametrize("ahead", [0.3, 0.43, 2])
def test_two_old_tasks_that_both_began_just_before_the_first_sample(jitter, ahead):
    """A run puts what came before its first sample at 0, so the two starts look alike."""
    random = np.random.default_rng(0)
    heard = lane_task(OWN, -0.004, every=8) + lane_task(OTHER, -ahead, every=9)
    placed = [replace(event, t=max(0.0, event.t + random.uniform(-jitter, jitter))) for event in heard]
    sittings = find_sittings(sorted(placed, key=lambda event: event.t))
    times = [[one.number("rt") for one in sitting.of_type("response")] for sitting in sittings]
    assert sorted(times) == [OTHER, OWN]


def test_a_released_run_keeps_its_trials_beside_a_second_seat_even_across_its_outage(tmp_path):
    folder = released_run(tmp_path / "old")
    own = reaction_times(Run(folder))
    events = sorted(Run(folder).events + lane_task(OTHER, 7, OTHER_ALERTS[1:3]), key=lambda event: event.t)
    (folder / "events.jsonl").write_text("".join(f"{event.to_json()}\n" for event in events), "utf-8")
    assert len(own) == 5
    assert reaction_times(Run(folder)) == own


def test_a_task_that_names_another_monitor_is_never_this_seats(tmp_path):
    own, other = (
        lane_task(OWN, id="a", monitor="seat1"),
        lane_task(OTHER, 70, ALERTS, id="b", monitor="seat2"),
    )
    assert reaction_times(seat(tmp_path / "1", own, other, monitor="seat1")) == OWN
    assert reaction_times(seat(tmp_path / "2", own, other, monitor="seat2")) == OTHER


def test_the_only_task_can_be_another_seats(tmp_path):
    assert reaction_times(seat(tmp_path, lane_task(OTHER, 0, OTHER_ALERTS))) == []


def test_a_task_that_is_started_again_is_the_same_seat(tmp_path):
    run = seat(tmp_path, lane_task(OWN, 0, ALERTS), lane_task(OTHER, 70))
    assert reaction_times(run) == OWN + OTHER
    assert not Findings(run).warnings


def test_without_evidence_neither_task_counts_until_the_user_chooses(tmp_path, capsys):
    run = seat(tmp_path / "run", lane_task(OWN, stream="left"), lane_task(OTHER, 2, stream="right"))
    assert command("summarize", run.folder, "--out", tmp_path) == 0
    assert read_table(tmp_path / "trials.csv") == []
    assert "either could be this seat's" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="markers="):
        assert read_run(run.folder).trials.empty

    assert list(read_run(run.folder, markers=["right"]).trials.rt) == OTHER
    assert reaction_times(run, ["left", "right"]) == []
    command("report", run.folder, "--markers", "left")
    assert "Trials 6 Lapses 1" in text_of((run.folder / "report.html").read_text("utf-8"))


def test_blocks_are_not_cut_at_the_markers_of_two_streams(tmp_path):
    run = seat(tmp_path / "run", [marker(10, "go", "left"), marker(20, "go", "right")])
    assert "left and right sent the same markers" in Findings(run).warnings[0]
    arguments = ("summarize", run.folder, "--out", tmp_path, "--between", "go")
    with pytest.raises(RtmonError, match="left and right"):
        command(*arguments)
    command(*arguments, "--markers", "right")
    assert [row["start_s"] for row in read_table(tmp_path / "blocks.csv")] == ["0.0", "20.0"]
