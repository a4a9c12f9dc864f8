"""Learning during a run, from a participant whose cap has slipped since the training."""

import numpy as np
import pytest

from bci_support import CHANNELS, SFREQ, mover
from rtmon import Monitor, StreamInfo, load_settings
from rtmon.errors import RtmonError
from rtmon.estimators.intent import tuning
from rtmon.estimators.intent.learning import Learner
from rtmon.estimators.intent.model import IntentModel
from rtmon.estimators.intent.scoring import judge
from rtmon.offline.rp.learned import save_learned
from support import chunked

INFO = StreamInfo(SFREQ, CHANNELS)
DATA, ONSETS, _ = mover(seed=3, n_movements=24, size=12.0)
SLIPPED = DATA[[0, 3, 2, 5, 4, 6, 1, 7]]  # Each midline electrode now sits where the one behind it did.


def run(model_path, pieces, learn=True, info=INFO):
    quick = {"hypnagogic": False, "bands": False, "apen": False, "intent": {"learn": learn}}
    monitor = Monitor(info, load_settings(profile="bci", rp_model=model_path, estimators=quick))
    return monitor, list(monitor.run(pieces))


def later_hits(events):
    return judge(np.array([event.t for event in events if event.type == "intent"]), ONSETS[12:], 1).n_hits


@pytest.fixture(scope="module")
def learnt(model_path):
    return run(model_path, [SLIPPED])


def test_it_recovers_from_a_slipped_cap_and_the_saved_model_keeps_the_gain(model_path, learnt, tmp_path):
    monitor, events = learnt
    without = later_hits(run(model_path, [SLIPPED], learn=False)[1])
    assert later_hits(events) >= without + 5
    path = save_learned(monitor.estimators, tmp_path)
    assert IntentModel.read(path).validation["learned_movements"] >= 20
    assert later_hits(run(path, [SLIPPED], learn=False)[1]) >= without + 5


def test_it_repeats_exactly_and_never_looks_ahead(model_path, learnt):
    _, events = run(model_path, chunked(SLIPPED[:, : 60 * SFREQ], [7, 130, 1]))
    assert sum(event.state == "intent_learned" for event in events) > 5
    assert events == [event for event in learnt[1] if event.t <= 60]


def test_without_bursts_it_learns_nothing(model_path, tmp_path):
    still = DATA[:, : 40 * SFREQ].copy()
    still[7] = 0
    assert save_learned(run(model_path, [still])[0].estimators, tmp_path) is None
    with pytest.raises(RtmonError, match="needs movements from an EMG channel"):
        run(model_path, [still[:7]], info=StreamInfo(SFREQ, CHANNELS[:7]))


def test_a_change_of_settings_keeps_what_was_learnt(model_path):
    monitor, _ = run(model_path, [DATA[:, : 30 * SFREQ]])
    before = monitor.estimators["intent"].learner.model
    monitor.change(monitor.settings.model_copy(update={"channels": ("O1",)}))
    assert monitor.estimators["intent"].learner.model == before != IntentModel.read(model_path)


def test_a_third_of_the_trained_model_always_remains(model_path):
    trained, rng = IntentModel.read(model_path), np.random.default_rng(0)
    learner = Learner(trained, hop=0.04)
    for t in np.arange(0, 600, 0.04):  # A hundred bursts, with nothing in the EEG.
        learner.observe(t, rng.normal(0, 1e-3, (6, 11)), t // 6 * 6)
    assert learner.n_movements > 2 * tuning.LEARNING_MEMORY
    np.testing.assert_allclose(
        learner.model.movement.pattern, np.divide(trained.movement.pattern, 3), atol=0.01
    )
