from dataclasses import replace

import numpy as np
import pytest

from bci_support import CHANNELS, examples_of, mover, recording_of, trained
from rtmon.errors import RtmonError
from rtmon.estimators.intent.scoring import judge
from rtmon.estimators.intent.tuning import EDGES
from rtmon.offline.rp.training import blocks, train
from rtmon_devices.files import open_recording
from training.rp.figures import key_typing

DATA, ONSETS, SIDES = mover()


@pytest.fixture(scope="module")
def dorsiflexion(data):
    return examples_of(open_recording(data / "movement/dorsiflexion_train.edf"))


def test_real_movements_are_found_in_time(dorsiflexion):
    performance = train(dorsiflexion).performance
    assert performance.hit_rate >= 0.85
    assert performance.false_per_minute <= 1.0
    assert performance.median_latency <= 0.1


def test_an_early_goal_finds_more_real_movements_before_their_onset(dorsiflexion):
    usual, early = (train(dorsiflexion, goal=goal).performance for goal in ("detect", "early"))
    assert early.n_early >= usual.n_early + 4
    assert early.false_per_minute <= 3
    assert early.p_value_early < 0.001


def test_declines_real_movements_with_shuffled_onsets(dorsiflexion):
    intervals = np.random.default_rng(0).permutation(np.diff(dorsiflexion.onsets, prepend=0))
    with pytest.raises(RtmonError, match="no better than chance"):
        train(replace(dorsiflexion, onsets=np.cumsum(intervals)))


def test_key_typing(data):
    assert key_typing() >= 0.8


def test_blocks_cover_everything_once_and_share_no_sample_with_their_fit():
    examples = examples_of(recording_of(DATA, ONSETS))
    folds = list(blocks(examples))
    assert (sum(held_out.astype(int) for _, held_out in folds) == 1).all()
    for fitted_on, held_out in folds:
        ends = examples.times[held_out][[0, -1]]
        assert not (fitted_on & held_out).any()
        assert np.abs(examples.times[fitted_on, None] - ends).min() > EDGES[-1]


def test_scoring():
    performance = judge(np.array([4.0, 9.5, 10.9, 21.1, 30.2]), np.array([10.0, 20.0, 30.0]), minutes=2)
    np.testing.assert_allclose(performance.latencies, [-0.5, 0.2])
    assert (performance.false_per_minute, performance.early_rate) == (1.5, 1 / 3)
    assert performance.chance() == 5 * 2 / 120


def test_several_recordings_in_their_own_order_and_with_their_own_faults():
    second, later, _ = mover(seed=1, n_movements=8)
    first = DATA[:, : round(100 * (ONSETS[9] + 3))].copy()
    first[5] = 0
    result = trained(
        recording_of(first, ONSETS[:10]), recording_of(second[:0:-1], later, None, CHANNELS[:0:-1])
    )
    assert result.model.ch_names == ("FCz", "C3", "Cz", "C4", "O1")
    assert result.performance.n_movements == 18
    assert result.performance.hit_rate > 0.9


@pytest.mark.parametrize("channels", [None, ["Cz"]])
def test_average_referenced_data_and_a_single_channel(channels):
    referenced = DATA[1:7] - DATA[1:7].mean(axis=0)
    result = trained(recording_of(referenced, ONSETS, ch_names=CHANNELS[1:7]), channels=channels)
    assert result.performance.hit_rate > 0.9


def test_sides_that_mean_nothing_are_not_reported():
    result = trained(recording_of(DATA, ONSETS, list(np.random.default_rng(0).permutation(SIDES))))
    assert result.sides is not None
    assert result.model.side is None


@pytest.mark.parametrize(
    ("recording", "channels", "words"),
    [
        (recording_of(DATA[:, :4000], ONSETS[:5]), None, "Too few trials: 5 movements"),
        (recording_of(DATA[:, :4000], ONSETS), None, "24 movements, 6 of them in clean signal"),
        (recording_of(DATA[:, :4000], np.arange(2, 40, 1.5)), None, "too little rest"),
        (recording_of(0 * DATA[:, :4000], ONSETS), None, "quality check"),
        (recording_of(DATA, ONSETS), ["Cz", "EMG"], "never feed the detector. Take EMG out"),
    ],
)
def test_refusals(recording, channels, words):
    with pytest.raises(RtmonError, match=words):
        trained(recording, channels=channels)
