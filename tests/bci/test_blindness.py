"""Under any fault the detector either goes on detecting, or says that it cannot."""

import numpy as np
import pytest
from scipy import signal

from bci_support import CHANNELS, SFREQ, mover
from monitoring import monitored, states
from rtmon import Gap, Monitor, StreamInfo, load_settings
from rtmon.estimators.intent.scoring import judge
from rtmon.stream import Stall

DATA, ONSETS, _ = mover(seed=1, n_movements=8)
INFO = StreamInfo(SFREQ, CHANNELS)
QUICK = {"hypnagogic": False, "bands": False, "apen": False}
START, STOP = 12, 36  # Of each fault, in seconds.
FAULT = slice(START * SFREQ, STOP * SFREQ)


class FaultyRun:
    def __init__(self, model_path, items):
        self.events, rows = monitored(INFO, items, rp_model=model_path, estimators=QUICK)
        self.said = [event for event in self.events if event.state in ("intent_blind", "intent_ready")]
        self.intents = np.array([event.t for event in self.events if event.type == "intent"])
        self.hits = judge(self.intents, ONSETS, 1).n_hits
        silent = [
            row.values["intent_score"] is None and not self.is_blind(row.t)
            for row in rows
            if START < row.t < STOP
        ]
        self.unannounced = np.mean(silent)
        """The share of the fault's time with neither a score nor a word."""

    def is_blind(self, t):
        return [event.state for event in self.said if event.t <= t][-1:] == ["intent_blind"]

    def check_it_recovers(self):
        assert [event.state for event in self.said] == ["intent_blind", "intent_ready"] * (
            len(self.said) // 2
        )
        assert not any(self.is_blind(t) for t in self.intents)
        assert np.abs(self.intents - ONSETS[-1]).min() < 1


def with_losses(n_lost, every):
    items, position = [], 0
    for at in np.arange(FAULT.start, FAULT.stop, n_lost + round(every * SFREQ)).tolist():
        items += [DATA[:, position:at], Gap(n_lost)]
        position = at + n_lost
    return [*items, DATA[:, position:]]


def wandering(microvolts):
    """What a loose electrode does."""
    noise = signal.lfilter([1], [1, -0.97], np.random.default_rng(0).normal(size=FAULT.stop - FAULT.start))
    return microvolts * noise / noise.std()


@pytest.mark.parametrize("every", [0.5, 1.9, 5])
@pytest.mark.parametrize("n_lost", [1, 3])
def test_small_losses_cost_nothing(model_path, n_lost, every):
    outcome = FaultyRun(model_path, with_losses(n_lost, every))
    assert (outcome.hits, outcome.said) == (len(ONSETS), [])


@pytest.mark.parametrize("every", [0.3, 1.9, 2.5, 8])
@pytest.mark.parametrize("n_lost", [10, 50, 400])
def test_larger_losses_are_announced(model_path, n_lost, every):
    outcome = FaultyRun(model_path, with_losses(n_lost, every))
    assert outcome.unannounced == 0
    assert "lost" in outcome.said[0].reason
    outcome.check_it_recovers()


def test_a_stall_is_announced_while_it_lasts(model_path):
    monitor = Monitor(INFO, load_settings(rp_model=model_path, estimators=QUICK))
    monitor.push(DATA[:, :1000])
    (blind,) = (event for event in monitor.push(Stall("no data for over 1 s")) if event.type == "system")
    assert (blind.state, "no data" in blind.reason) == ("intent_blind", True)
    assert states(monitor.push(DATA[:, 1000:1500]), "system") == ["intent_ready"]


def test_blindness_ends_aloud_after_a_change_of_settings(model_path):
    monitor = Monitor(INFO, load_settings(rp_model=model_path, estimators=QUICK))
    monitor.push(DATA[:, :1000])
    monitor.push(Stall("no data"))
    monitor.change(monitor.settings.model_copy(update={"channels": ("O1",)}))
    assert states(monitor.push(DATA[:, 1000:2000]), "system") == ["intent_ready"]


@pytest.mark.parametrize("microvolts", [60, 150, 400, 3000])
def test_a_loose_eye_channel_stops_vetoing(model_path, microvolts):
    loose = DATA.copy()
    loose[0, FAULT] += wandering(microvolts)
    outcome = FaultyRun(model_path, [loose])
    assert outcome.hits >= len(ONSETS) - 1
    assert outcome.unannounced < 0.25  # No more than frequent blinks would cost.
    assert any("Fp1" in event.reason for event in outcome.events if event.type in ("system", "signal"))
    outcome.check_it_recovers()


@pytest.mark.parametrize("interference", [100 * np.sin(np.arange(2400) / 8), np.arange(2400) % 64 * 4.0])
def test_an_eye_channel_that_is_not_eeg_stops_vetoing(model_path, interference):
    data = DATA.copy()
    data[0, FAULT] = data[0, FAULT.start] + interference
    assert FaultyRun(model_path, [data]).hits >= len(ONSETS) - 1


def test_an_eye_channel_vetoes_again_once_it_is_calm(model_path):
    data = DATA.copy()
    data[0, FAULT] += wandering(150)
    at = round((ONSETS[-1] - 0.9) * SFREQ)
    data[0, at : at + 120] += 200 * np.tile(np.hanning(40), 3)
    outcome = FaultyRun(model_path, [data])
    assert np.abs(outcome.intents - ONSETS[-1]).min() > 1


@pytest.mark.parametrize("microvolts", [30, 100, 300, 3000])
@pytest.mark.parametrize("rows", [[5], [3], [1, 2, 3, 4, 5, 6]])
def test_loose_channels_of_the_model_never_silence_it_unannounced(model_path, rows, microvolts):
    loose = DATA.copy()
    for row in rows:
        loose[row, FAULT] += np.roll(wandering(microvolts), 300 * row) * signal.windows.tukey(2400, 0.05)
    outcome = FaultyRun(model_path, [loose])
    assert outcome.unannounced < 1 / 3
    assert outcome.said or outcome.hits >= len(ONSETS) - 1


def test_ordinary_blinks_are_no_blindness(model_path):
    blinking = DATA.copy()
    for at in range(300, DATA.shape[1] - 40, 3 * SFREQ):
        blinking[0, at : at + 30] += 200 * np.hanning(30)
    assert states(FaultyRun(model_path, [blinking]).events, "system") == []
