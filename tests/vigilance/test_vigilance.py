"""The estimator's behaviour, on synthetic EEG. How right it is on people is in test_real_people.py."""

import numpy as np
import pytest
from hypothesis import given, settings

from rtmon import Gap, Monitor, RtmonError, StreamInfo, load_settings
from rtmon.estimators.vigilance.evidence import Evidence
from rtmon.estimators.vigilance.memory import INPUTS
from rtmon.estimators.vigilance.model import SHIPPED, load_model
from rtmon.estimators.vigilance.spectra import N_BINS, Spectra
from rtmon.stream import Stall
from support import chunk_sizes, chunked
from vigilance_support import ALONE, Watched, synthetic

ASLEEP = "n2=70"


@pytest.mark.parametrize("sfreq", [50, 128, 250, 2000])
def test_spectra_match_the_fourier_transform(sfreq):
    samples = np.random.default_rng(0).normal(size=(3, 3 * sfreq + 7))
    spectra = Spectra(3, sfreq)
    ready = [spectra.update(piece.copy(), np.array([2, 0])) for piece in chunked(samples, [sfreq // 2, 11])]
    expected = np.abs(np.fft.fft(samples[[2, 0], -sfreq:] * np.hanning(sfreq + 1)[:-1] / sfreq)) ** 2
    np.testing.assert_allclose(spectra.power, expected[:, :N_BINS], rtol=1e-6)
    assert (ready[0], ready[-1]) == (False, True)


def test_the_kernel_gives_the_named_inputs_and_the_stored_network():
    power = np.random.default_rng(0).uniform(1, 3, (200, 1, N_BINS))
    evidence = Evidence(1, 250, 0.25, load_model().weights(250), 10.0)
    for hop, line in enumerate(power):
        evidence.update(1 + hop / 4, line, np.array([0]))
    inputs = dict(zip(INPUTS, evidence.inputs[0], strict=False))
    ages = (1 - 0.25 / 8.125) ** np.arange(200)[::-1]
    theta, beta = np.log(power[:, 0, 4:6].mean(axis=1)), np.log(power[:, 0, 16:20].mean(axis=1))
    contrast = inputs["4-5 Hz, mean of 8 s"] - inputs["16-19 Hz, mean of 8 s"]
    assert contrast == pytest.approx(np.average(theta - beta, weights=ages))
    assert inputs["4-5 Hz, spread in 8 s"] ** 2 == pytest.approx(np.cov(theta, aweights=ages, bias=True))
    fit = load_model().wide
    drive = sum(np.array(weights) * inputs.get(name, 1) for name, weights in fit.hidden.items())
    log_odds = np.r_[np.maximum(drive, 0), 1] @ fit.output
    assert evidence.readings[0, 0] == pytest.approx(log_odds - fit.threshold, abs=1e-4)


@pytest.mark.parametrize(
    ("seed", "sfreq", "channels"),
    [
        (0, 250, "8"),
        (1, 125, "O1,Cz"),
        (2, 2000, "O1"),
        (3, 50, "O1,C3"),
        (4, 256, "Cz"),
        (5, 199.7, "O2,Fp1"),
    ],
)
def test_a_driver_falls_asleep_and_wakes(seed, sfreq, channels):
    run = Watched(*synthetic("drive", sfreq, channels, seed))
    assert run.changes[0].t <= 4.5
    assert run.share("awake", 2, 28) > 0.8
    assert run.share("warning", 43, 55) > 0.8
    assert run.share("alarm", 0, 55) == 0
    assert run.share("alarm", 85, 98) == 1
    assert run.share("alarm", 112) == 0
    assert all(event.reason for event in run.changes)


def test_losing_alpha_to_slower_waves_is_not_waking():
    run = Watched(*synthetic("drive"))
    assert run.share("awake", 42, 98) == 0
    scores = [np.median(run.column("drowsiness", *span)) for span in ((5, 28), (43, 55), (85, 98))]
    assert 0 < scores[0] < scores[1] < 0.7 < scores[2] <= 1


@pytest.mark.parametrize("seed", range(4))
def test_warning_and_score_follow_alpha_within_two_seconds(seed):
    run = Watched(*synthetic("eyes open=20,alpha=6,eyes open=14", seed=seed))
    assert run.first("warning", after=19) <= 22
    assert run.column("drowsiness", 0, 22)[-1] > max(run.column("drowsiness", 15, 20))
    assert run.share("awake", 33) > 0.9


@pytest.mark.parametrize("channels", ["8", "O1", "Fp1"])
def test_artifacts_raise_no_alarm(channels):
    assert "alarm" not in Watched(*synthetic("artifacts", channels=channels)).states


@pytest.mark.parametrize("channel", ["O1", "Cz"])
def test_a_pure_tone_is_neither_sleep_nor_alpha(channel):
    tone = 30 * np.sin(2 * np.pi * 10 * np.arange(15_000) / 250)
    assert Watched(StreamInfo(250, [channel]), tone[None]).states == ["no_signal"]


def test_a_run_may_begin_asleep_and_sleep_never_becomes_normal():
    run = Watched(*synthetic("n2=900", 100))
    assert run.first("alarm") < 15
    assert run.share("alarm", 15) > 0.99


def test_gain_and_offset_change_nothing():
    info, samples = synthetic("drive")
    usual = Watched(info, samples)
    for gain in (0.05, 1.5):
        other = Watched(info, samples * gain + 300)
        assert other.changes == usual.changes
        np.testing.assert_allclose(other.column("drowsiness", 5), usual.column("drowsiness", 5), atol=1e-3)


@settings(max_examples=5)
@given(chunk_sizes)
def test_chunking_and_the_future_change_nothing(sizes):
    info, samples = synthetic("drive", 100)
    whole, early = Watched(info, samples), Watched(info, chunked(samples[:, :8500], sizes))
    assert early.rows == whole.rows[:340]
    assert early.events == [event for event in whole.events if event.t <= 85]


@pytest.mark.parametrize("break_", [Gap(1), Gap(1250), Stall("silent")])
def test_an_alarm_is_back_soon_after_a_break(break_):
    info, samples = synthetic(ASLEEP)
    run = Watched(info, [samples[:, :10_000], break_, samples[:, 10_000:]])
    resumed = 40 + getattr(break_, "n_samples", 0) / 250
    assert run.share("alarm", resumed + 5) == 1
    assert not {"awake", "warning"} & set(run.column("vigilance", 30))


def test_sleep_is_found_though_packets_are_lost_every_few_seconds():
    info, samples = synthetic(ASLEEP)
    run = Watched(info, [item for piece in chunked(samples, [700]) for item in (piece, Gap(1))])
    assert run.share("alarm", 30) > 0.95


def test_an_alarm_does_not_outlive_a_long_gap():
    (info, asleep), (_, awake) = synthetic(ASLEEP), synthetic("awake")
    run = Watched(info, [asleep, Gap(600 * 250), awake[:, :5000]])
    assert run.states[-3:] == ["alarm", "no_signal", "awake"]


@pytest.mark.parametrize("value", [np.nan, 0.0, 187_500.0])
def test_a_verdict_comes_soon_after_bad_samples(value):
    info, samples = synthetic("awake")
    samples = samples[:, :10_000].copy()
    samples[:, 2500:5000] = value
    run = Watched(info, samples)
    assert run.states == ["awake", "no_signal", "awake"]
    assert run.changes[-1].t <= 23


@pytest.mark.parametrize("fault", ["flat", "nan", "noise", "hiss"])
def test_a_bad_channel_gives_way(fault):
    info, samples = synthetic("drive", channels="O1,O2,Cz")
    samples, noise = samples.copy(), np.random.default_rng(0).normal(size=samples.shape[1] - 2500)
    samples[0, 2500:] = {"flat": 0, "nan": np.nan, "noise": 150 * noise, "hiss": noise}[fault]
    run = Watched(info, samples)
    assert run.column("channel", 0, 9)[-1] == "O1"
    assert np.mean(np.array(run.column("channel", 20, 98)) == "O2") > 0.9
    assert "no_signal" not in run.states
    assert run.share("warning", 43, 55) > 0.9
    assert run.share("alarm", 85, 98) == 1


def test_unnamed_channels_will_do():
    _, samples = synthetic("drive")
    assert {"awake", "warning", "alarm"} == set(Watched(StreamInfo(250, ["ch1", "ch2"]), samples).states)


def test_a_short_lapse_is_a_microsleep_and_a_long_one_is_not():
    short = Watched(*synthetic("eyes open=35,alpha=15,theta=10,eyes open=30"))
    (episode,) = [event for event in short.events if event.type == "microsleep"]
    assert 50 < episode.details["onset"] <= short.first("alarm")
    assert 60 < episode.details["onset"] + episode.details["duration"] <= episode.t < 70
    assert not [event for event in Watched(*synthetic("drive")).events if event.type == "microsleep"]


def test_sensitivity_orders_the_alarms_and_can_change_during_a_run():
    info, samples = synthetic("drive")
    shares = [Watched(info, samples, sensitivity=value).share("alarm") for value in (0, 0.5, 1)]
    assert shares[0] < shares[1] < shares[2]
    monitor = Monitor(info, load_settings(estimators=ALONE, sensitivity=0))
    monitor.push(samples[:, :2500])
    monitor.change(load_settings(estimators=ALONE, sensitivity=1))
    alarm = next(event for event in monitor.push(samples[:, 2500:]) if event.state == "alarm")
    assert alarm.t == Watched(info, samples, sensitivity=1).first("alarm")


def test_a_model_with_an_unknown_input_is_refused(tmp_path):
    path = tmp_path / "model.json"
    path.write_text(SHIPPED.read_text("utf-8").replace("entropy, mean of 2 s", "luck"), "utf-8")
    with pytest.raises(RtmonError, match="no input 'luck'"):
        Monitor(StreamInfo(250, ["O1"]), load_settings(estimators={"vigilance": {"model": path}}))
