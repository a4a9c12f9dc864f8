"""Short checks on real EEG. The figures on people left out come from training/vigilance."""

import numpy as np
import pytest

from vigilance_support import Watched, real

AWAKE_AND_NEVER_FITTED = [
    "artifacts/eeglab_blinks.edf",
    "artifacts/eegmmidb_S001R03.edf",
    "movement/dorsiflexion_train.edf",
    "eyes_open_closed/S001_open.edf",
    "eyes_open_closed/S001_closed.edf",
]


def disturbed(info, samples, kind, every):
    """With one artifact every so many seconds, from 20 s on."""
    t = np.arange(2 * round(info.sfreq)) / info.sfreq
    shape = {
        "blink": 150 * np.exp(-(((t - 0.3) / 0.09) ** 2)),
        "clench": 60 * np.diff(np.random.default_rng(0).normal(size=len(t) + 1)) * (t < 1),
        "movement": 250 * np.sin(2 * np.pi * 1.3 * t) * np.hanning(len(t)),
        "pop": 500 * np.exp(-t / 0.25),
    }[kind]
    samples = samples.copy()
    for start in range(20 * len(t) // 2, samples.shape[1] - len(t), every * len(t) // 2):
        samples[:, start : start + len(t)] += shape
    return info, samples


def test_closed_eyes_are_a_warning_and_open_eyes_are_awake(data):
    assert Watched(*real(data / "eyes_open_closed/S001_closed.edf")).share("warning") >= 0.9
    assert Watched(*real(data / "eyes_open_closed/S001_open.edf")).share("awake") >= 0.85


@pytest.mark.parametrize("name", AWAKE_AND_NEVER_FITTED)
@pytest.mark.parametrize("channels", [None, ["Cz"]])
def test_people_at_a_task_raise_no_alarm(data, name, channels):
    run = Watched(*real(data / name), channels=channels)
    assert "alarm" not in run.states
    assert run.share("no_signal", 5) < 0.03


@pytest.mark.parametrize("kind", ["blink", "clench", "movement", "pop"])
def test_artifacts_neither_raise_nor_clear_the_alarm(data, kind):
    for name in (
        "eyes_closed_awake/eegmat_00_rest.edf",
        "daytime_wake/SC4002.edf",
        "wake_in_bed/ucddb_014.edf",
    ):
        assert "alarm" not in Watched(*disturbed(*real(data / name, 0, 180), kind, every=4)).states
    asleep = Watched(*disturbed(*real(data / "sleep/dreams_5.edf", 500, 780), kind, every=15))
    assert asleep.share("alarm", 20) > 0.97


def test_waking_clears_the_alarm_and_sleep_brings_it_back(data):
    run = Watched(*real(data / "sleep/dreams_5.edf", 0, 600))  # Awake from 200 s, in N2 again from 440 s.
    assert run.share("alarm", 20, 200) > 0.95
    assert run.share("alarm", 215, 260) < 0.2
    assert run.share("alarm", 445) > 0.95


@pytest.mark.parametrize(
    ("name", "start"),
    [("brown", 300), ("dreams_1", 600), ("dreams_5", 600), ("dreams_6", 400), ("dreams_7", 100)],
)
def test_a_run_that_begins_in_n2_is_never_awake(data, name, start):
    run = Watched(*real(data / f"sleep/{name}.edf", start, start + 30))
    assert "awake" not in run.states
    assert run.states[-1] == "alarm"
