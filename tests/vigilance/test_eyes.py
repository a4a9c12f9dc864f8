"""Blinks and closures, and what the alarm makes of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import signal

from rtmon import StreamInfo
from rtmon.estimators.vigilance.eyes import eye_channels
from support import chunk_sizes, chunked
from training.vigilance.eyes import blinks_in_eog
from vigilance_support import Watched, real, synthetic

EVERY_3_S = [(t, 0.2) for t in range(6, 30, 3)]


def with_lids(closures, script="eyes open=50", sfreq=250, name="Fp1", size=150.0, ac_hz=0.05):
    """O1, and a channel without eyes of its own to which each (onset, duration) is added."""
    _, samples = synthetic(script, sfreq, "O1,C3")
    t = np.arange(samples.shape[1]) / sfreq
    lids = sum(
        (np.tanh((t - onset) / 0.035) - np.tanh((t - onset - duration) / 0.05)) / 2
        for onset, duration in closures
    )
    lids = signal.lfilter(*signal.butter(1, ac_hz, "highpass", fs=sfreq), lids)
    types = ["eeg", "eog" if "EOG" in name else "eeg"]
    return StreamInfo(sfreq, ["O1", name], ch_types=types), np.array([samples[0], samples[1] + size * lids])


def found(run, kind):
    return [
        (event.details["onset"], event.details["duration"]) for event in run.events if event.state == kind
    ]


@pytest.mark.parametrize(
    ("sfreq", "name", "size"), [(50, "Fp1", 150), (250, "AF7", 400), (1000, "Fz", 120), (199.7, "vEOG", -150)]
)
def test_blinks_are_timed_counted_and_measured(sfreq, name, size):
    run = Watched(*with_lids(EVERY_3_S, sfreq=sfreq, name=name, size=size))
    np.testing.assert_allclose(found(run, "blink"), EVERY_3_S, atol=0.05)
    assert set(run.column("blink_rate", 0, 9)) == {None}
    assert run.column("blink_rate", 0, 40)[-1] == pytest.approx(12, abs=0.2)
    assert run.column("blink_duration")[-1] == pytest.approx(0.2, abs=0.03)


def test_the_columns_need_a_channel_near_the_eyes_that_works():
    assert "blink_rate" not in Watched(*synthetic("eyes open=50")).rows[-1].values
    info, samples = with_lids(EVERY_3_S)
    samples[1, 40 * 250 :] = 0
    assert set(Watched(info, samples).column("blink_rate", 43)) == {None}


def test_a_headband_shows_blinks_upside_down_behind_the_ears():
    assert eye_channels(StreamInfo(256, ["TP9", "AF7", "AF8", "TP10"])) == {0: -1, 1: 1, 2: 1, 3: -1}
    assert eye_channels(StreamInfo(256, ["TP9", "Cz", "Fz", "F3", "Fp2"])) == {4: 1, 2: 1}


@pytest.mark.parametrize("seconds", [1.5, 3, 8])
@pytest.mark.parametrize("ac_hz", [0.01, 0.1])
def test_a_long_closure_is_a_warning_while_it_lasts(seconds, ac_hz):
    run = Watched(*with_lids([*EVERY_3_S, (33, seconds)], ac_hz=ac_hz))
    warning = next(event for event in run.changes if event.state == "warning" and event.t > 33)
    assert 34 <= warning.t <= 34.5
    assert "closure" in warning.reason
    assert run.share("warning", 34.5, 33 + seconds + 1) == 1
    assert run.share("awake", 36.5 + seconds) > 0.8
    np.testing.assert_allclose(found(run, "eye_closure"), [(33, seconds)], atol=0.15)


@pytest.mark.parametrize("size", [-150, 50, 600])
def test_glances_and_pops_are_no_closures(size):
    info, samples = with_lids(EVERY_3_S)
    samples[1] += with_lids([(33, 3)], size=size)[1][1] - with_lids([(33, 3)], size=0)[1][1]
    assert not [event for event in Watched(info, samples).events if "closure" in event.reason + event.state]


def test_blinking_teaches_the_alpha_of_open_eyes():
    info, samples = with_lids(EVERY_3_S, "alpha=120")
    samples[0] = 0.3 * samples[0] + synthetic("eyes open=120", 250, "O1,C3")[1][0]
    run = Watched(info, samples)
    assert run.share("warning", 12, 60) < 0.3
    assert Watched(StreamInfo(250, ["O1"]), samples[:1]).share("warning", 12, 60) > 0.8
    assert run.share("warning", 95) > 0.8  # After a minute without a blink, the eyes may be closed.


def test_blinks_do_not_pass_for_slow_waves():
    info, samples = with_lids([(t, 0.3) for t in np.arange(20, 48, 1.3)], size=120)
    run = Watched(info, samples, channels=["Fp1"])
    assert max(run.column("drowsiness", 20)) < 0.5


@settings(max_examples=4)
@given(chunk_sizes)
def test_chunking_and_the_future_change_nothing(sizes):
    info, samples = with_lids([*EVERY_3_S, (33, 2)], sfreq=128)
    whole, early = Watched(info, samples), Watched(info, chunked(samples[:, : 38 * 128], sizes))
    assert early.rows == whole.rows[: 38 * 4]
    assert early.events == [event for event in whole.events if event.t <= 38]


def test_real_blinks_match_the_eog_and_explain_alpha(data):
    info, samples = real(data / "artifacts/eeglab_blinks.edf")
    eeg = list(info.picks("eeg"))
    run = Watched(StreamInfo(info.sfreq, [info.ch_names[pick] for pick in eeg]), samples[eeg])
    truth = blinks_in_eog(samples[info.ch_names.index("EOG1")], info.sfreq)
    near = (
        np.abs(np.array([onset + duration / 2 for onset, duration in found(run, "blink")])[:, None] - truth)
        < 0.5
    )
    assert min(near.any(axis=0).mean(), near.any(axis=1).mean()) >= 0.9
    assert run.share("warning") <= 0.2
