from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from rtmon.estimators.hori import Hori, alpha_stage, sleep_stage
from rtmon.estimators.waves import SPINDLE_FRAGMENT, Wave
from rtmon.estimators.waves.trace import Trace
from rtmon.stream import Gap, StreamInfo
from rtmon_simulators.synthetic import SyntheticEeg
from wave_support import monitored

GROUPS = {"awake": range(1), "warning": range(1, 4), "alarm": range(4, 10)}


def theta(peak_to_peak):
    trace = Trace()
    trace.extend(peak_to_peak / 2 * np.sin(2 * np.pi * 6 * np.arange(1000) / 200), 1000, 100.0)
    return trace


@pytest.mark.parametrize(
    ("kinds", "stage"),
    [
        (["alpha_train", SPINDLE_FRAGMENT], "H5"),
        (["vertex"], "H6"),
        (["vertex", "vertex"], "H7"),
        (["vertex", SPINDLE_FRAGMENT], "H8"),
        (["vertex", "spindle"], "H9"),
        (["k_complex"], "H9"),
    ],
)
def test_waves_decide_the_stage_for_five_seconds(kinds, stage):
    assert sleep_stage([Wave(kind, 95.0, 0.4) for kind in kinds], theta(30), 100.0) == stage
    assert sleep_stage([Wave(kind, 94.0, 0.4) for kind in kinds], theta(30), 100.0) == "H5"


def test_flat_eeg_is_h4():
    assert sleep_stage([], theta(10), 100.0) == "H4"


def test_alpha_cover_decides_the_first_three():
    assert [alpha_stage(cover) for cover in (1.0, 0.6, 0.4, 0.0)] == ["H1", "H2", "H3", "H3"]


def test_falling_asleep_agrees_with_the_vigilance_state():
    recording = SyntheticEeg([("eyes open", 20), ("alpha", 20), ("theta", 20), ("spindles", 20)])
    _, rows = monitored(recording.info, recording)
    known = [row.values for row in rows if row.values["hori"] is not None]
    assert len(known) > 0.9 * len(rows)
    assert all(int(values["hori"][1]) in GROUPS[values["vigilance"]] for values in known)
    assert {"H0", "H1", "H5", "H9"} <= {values["hori"] for values in known}


def test_the_stage_is_unknown_while_blind():
    recording = SyntheticEeg([("alpha", 10)], 200, ["O1"])
    _, rows = monitored(recording.info, [recording.load(), Gap(400), np.zeros((1, 1000))])
    assert rows[39].values["hori"] is not None
    assert {row.values["hori"] for row in rows if 10 < row.t <= 12 or row.t > 12.5} == {None}


def test_published_examples_get_their_stage_within_their_group(data, monkeypatch):
    """Each lasts 4 s, so it is repeated, and the vigilance state that belongs to it is supplied."""
    examples = loadmat(data / "waves" / "horigraphics.mat", simplify_cells=True)
    truth, given, update = np.minimum(examples["idx_graphics"], 9), [], Hori.update
    for stage, trace in zip(truth, examples["Hori_graphics"], strict=True):
        state = {"vigilance": "warning" if stage <= 3 else "alarm"}
        monkeypatch.setattr(
            Hori,
            "update",
            lambda self, tick, state=state: update(self, replace(tick, values=tick.values | state)),
        )
        _, rows = monitored(StreamInfo(250, ["Cz"]), [np.tile(trace, (1, 4))])
        given.append(int(rows[-1].values["hori"][1]))
    assert np.sum(truth == given) >= 12
    assert np.sum(np.abs(truth - np.array(given)) <= 1) >= 18
