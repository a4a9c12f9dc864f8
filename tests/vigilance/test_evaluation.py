import json
import math
import shutil

import edfio
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from rtmon import Marker, RtmonError, SourceOptions, load_settings
from rtmon.offline.analysis import Analysis
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import figures, press_auc
from rtmon.offline.evaluation.labels import (
    lapse_stages,
    overlaid,
    read_hypnogram,
    scored_stages,
    task_markers_among,
    true_stages,
)
from rtmon.offline.evaluation.runs import compare, find_runs
from rtmon_simulators.synthetic import open_synthetic
from run_support import command
from support import assert_refused, rtmon
from vigilance_support import ALONE

STAGES = [(0, 1800, "W"), (1800, 1830, "N1"), (1830, 2400, "N2"), (2400, 3000, "N3"), (3000, 4800, "W")]
STATES = [
    (0, 100, "no_signal"),
    (100, 136, "alarm"),
    (136, 1812, "warning"),
    (1812, 3036, "alarm"),
    (3036, 5000, "awake"),
]


def test_figures_of_a_run_worked_out_by_hand():
    found = figures([Comparison("run", STATES, STAGES)])
    assert found["sensitivity"].value == pytest.approx(588 / 600)
    assert found["specificity"].value == pytest.approx(1 - 72 / 3600)
    assert found["specificity"].low < found["specificity"].value < found["specificity"].high
    assert found["false_alarms_per_hour"] == pytest.approx((1, 0, 5.572), abs=1e-3)
    assert found["delay_s"].value == 12
    assert found["blind"].value == pytest.approx(0.02)
    assert math.isnan(found["press_auc"].value)


def test_no_false_alarm_in_an_hour_still_allows_nearly_four():
    found = figures([Comparison("run", [(0, 3600, "awake")], [(0, 3600, "W")])])
    assert found["false_alarms_per_hour"] == pytest.approx((0, 0, 3.689), abs=1e-3)
    assert math.isnan(found["sensitivity"].value)


def test_a_missed_onset_counts_as_the_longest_delay():
    stages = [
        (0, 60, "W"),
        (60, 90, "N1"),
        (90, 120, "W"),
        (120, 300, "N2"),
        (300, 330, "?"),
        (330, 400, "N2"),
    ]
    comparison = Comparison("run", [(0, 110, "awake"), (110, 400, "alarm")], stages)
    assert comparison.delays() == [math.inf, 0]
    assert figures([comparison])["delay_s"].value == math.inf


def test_first_onsets_microsleeps_and_the_lead_of_warning():
    marks = [Marker("microsleep", 100, 8), Marker("MSE", 200, 12), Marker("microsleep", 300, 40)]
    said = [(70, 75, "warning"), (98, 105, "warning"), (105, 110, "alarm"), (213, 220, "alarm")]
    said += [(230, 310, "warning"), (310, 340, "alarm")]
    comparison = Comparison("run", overlaid([(0, 400, "awake")], said), true_stages(marks, 400))
    assert (comparison.first_delay(), comparison.microsleeps()) == ([5], [True, False])
    assert comparison.leads() == [30, 0, 60]
    found = figures([comparison])
    assert (found["microsleeps_caught"].value, found["warning_lead_s"].value) == (0.5, 30)
    assert found["specificity_between"].value == pytest.approx(1 - 9 / 180)
    assert found["warning_in_wake"].value == pytest.approx(77 / 340)
    assert (
        Comparison("run", comparison.states, [(0, 9, "N2"), (9, 30, "W"), (30, 90, "N1")]).first_delay() == []
    )


def test_calibration_time_is_no_part_of_the_truth():
    assert true_stages([Marker("Sleep stage W", 0)], 100, [(10, 70)]) == [(0, 10, "W"), (70, 100, "W")]


def test_long_lapses_are_sleep_and_prompt_responses_wake():
    trials = {
        10: {"type": "response", "rt": 0.4, "lapse": False},
        20: {"type": "response", "rt": 0.6, "lapse": True},
        30: {"type": "response", "rt": 3, "lapse": True},
        50: {"type": "miss", "waited": 10, "lapse": True},
        60: {"type": "response", "rt": "soon"},
    }
    markers = [Marker(json.dumps({"v": 1, "task": "pvt", **report}), t) for t, report in trials.items()]
    assert lapse_stages(task_markers_among(markers)) == [(6, 10, "W"), (27, 30, "N1"), (40, 50, "N1")]


def test_stages_are_read_in_their_usual_spellings():
    texts = ["Sleep stage W", "Sleep stage 1", "sleep_stage_N2", "blink", "Sleep stage 4", "N3", "REM", "1"]
    markers = [Marker(text, 30.0 * index) for index, text in enumerate(texts)]
    expected = [(0, 30, "W"), (30, 60, "N1"), (60, 120, "N2"), (120, 180, "N3"), (180, 250, "R")]
    assert scored_stages(markers, 250) == expected


def test_press_auc_matches_scikit_learn():
    t, presses = np.arange(1, 4001) / 4, [200.0, 620.0, 655.0]
    score = np.random.default_rng(0).normal(size=len(t))
    far = [start for start in range(0, 990, 10) if all(start + 70 <= p or start - 60 >= p for p in presses)]
    peaks = [score[(t > start) & (t <= start + 10)].max() for start in [190, 610, 645, *far]]
    assert press_auc(t, score, presses) == pytest.approx(roc_auc_score([1] * 3 + [0] * len(far), peaks))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name in ("drive", "awake"):
        settings, options = load_settings(estimators=ALONE), SourceOptions()
        Analysis(
            folder / f"{name}.edf", folder / name, settings, options, lambda p, o: open_synthetic(p.stem, o)
        ).run()
    return folder


def test_the_command_scores_a_study(study):
    found = json.loads(rtmon("evaluate", study, study / "drive", "--json").stdout)
    assert [run["run"] for run in found["runs"]] == ["awake", "drive"]
    assert found["runs"][0]["sensitivity"]["value"] is None
    assert (found["onsets"], found["false_alarms_per_hour"]["value"]) == (1, 0)
    assert 0.3 < found["sensitivity"]["value"] < 1
    assert "specificity" in rtmon("evaluate", study).stdout


def test_runs_of_one_name_are_told_apart(study, tmp_path, capsys):
    copies = [shutil.copytree(study / "drive", tmp_path / person / "day1") for person in ("p01", "p02")]
    command("evaluate", *copies, "--json")
    assert [run["run"] for run in json.loads(capsys.readouterr().out)["runs"]] == ["p01/day1", "p02/day1"]


def test_the_truth_may_come_from_elsewhere(study, tmp_path):
    (run,) = find_runs([study / "drive"])
    assert figures([compare(run, "press", awake=True)])["false_alarms_per_hour"].value > 20
    edfio.Edf([], annotations=[edfio.EdfAnnotation(90, 8, "Sleep stage 2")]).write(tmp_path / "stages.edf")
    assert figures([compare(run, "press", read_hypnogram(tmp_path / "stages.edf"))])["sensitivity"].value == 1


def test_bad_input_is_refused(study, tmp_path):
    assert_refused(rtmon("evaluate", study / "drive" / "run.json"), "rtmon analyze")
    with pytest.raises(RtmonError, match="not a run folder"):
        find_runs([tmp_path])
    with pytest.raises(RtmonError, match="not an EDF"):
        read_hypnogram(study / "drive" / "run.json")
