"""Never `awake` when blind, and never an alarm from what is not EEG."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from monitoring import monitored, states
from rtmon import Chunk, Gap, Monitor, RtmonError, StreamInfo, load_settings
from rtmon.cleaning.concealment import LossConcealer
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.stream import Stall, TimingFault
from rtmon_devices.files import open_recording
from rtmon_simulators.disturbances import hum, losing, not_eeg
from support import chunk_sizes, chunked
from vigilance_support import ALONE, Watched, real, synthetic

SFREQ = 250
INFO, ASLEEP = synthetic("n2=90", channels="O1,C3")
AWAKE = synthetic("eyes open=90", channels="O1,C3")[1]
ONE = StreamInfo(SFREQ, ["C3"])
NOT_EEG = not_eeg(ASLEEP.shape[1], SFREQ)


def at(seconds):
    return round(seconds * SFREQ)


def turning_into(eeg, other, seconds=30):
    return np.hstack([eeg[: at(seconds)], other[at(seconds) :]])


def of_type(run, event_type, state):
    return [event for event in run.events if (event.type, event.state) == (event_type, state)]


@pytest.mark.parametrize("name", NOT_EEG)
def test_what_is_not_eeg_never_gets_a_verdict_but_gets_measures(name):
    events, rows = monitored(ONE, [NOT_EEG[name][None, : at(20)]])
    assert states(events) == ["no_signal"]
    assert states(events, "signal")[-1] == "not_eeg"
    assert rows[-1].values["alpha_theta"] > 0


@pytest.mark.parametrize("name", NOT_EEG)
def test_an_electrode_that_comes_off_neither_clears_nor_raises_the_alarm(name):
    asleep = Watched(ONE, turning_into(ASLEEP[1], NOT_EEG[name])[None])
    assert asleep.share("awake", 20) == 0
    assert asleep.share("no_signal", 40) >= 0.95
    assert "check" in asleep.changes[-1].reason or "restart" in asleep.changes[-1].reason
    awake = Watched(ONE, turning_into(AWAKE[1], NOT_EEG[name])[None])
    assert "alarm" not in awake.states
    assert awake.share("no_signal", 40) >= 0.95


@pytest.mark.parametrize("name", NOT_EEG)
def test_what_is_not_eeg_neither_leads_nor_vetoes(name):
    for eeg, state in ((ASLEEP, "alarm"), (AWAKE, "awake")):
        run = Watched(INFO, np.array([NOT_EEG[name], eeg[1]])[:, : at(40)])
        assert run.share(state, 15) >= 0.95
        assert set(run.column("channel", 15)) == {"C3"}


def test_a_simulated_board_gets_measures_but_no_verdict():
    events, rows = monitored(StreamInfo(SFREQ, ["O1", "C3"], device="synthetic"), [AWAKE[:, : at(10)]])
    assert states(events) == ["no_signal"]
    assert rows[-1].values["alpha_theta"] > 0


def test_a_drifting_input_is_found_out():
    drift = np.cumsum(NOT_EEG["noise"]) / 5
    assert Watched(ONE, drift[None]).share("no_signal", 40) >= 0.9


def test_a_channel_without_signs_of_anything_has_no_lasting_veto():
    pinkish = signal.lfilter([0.3], [1, -0.9], NOT_EEG["noise"]) + 0.4 * NOT_EEG["noise"]
    run = Watched(INFO, np.array([pinkish, ASLEEP[1]]))
    assert run.share("alarm", 30) >= 0.95
    assert [event.details["channels"] for event in of_type(run, "system", "disagreement")] == [["O1", "C3"]]
    assert Watched(INFO, np.array([turning_into(ASLEEP[0], pinkish), ASLEEP[1]])).share("alarm", 20) == 1


def test_a_test_signal_teaches_nothing():
    drive = synthetic("drive", channels="C3")[1]
    sine = not_eeg(at(120), SFREQ)["slow sine"][None]
    after = Watched(ONE, np.hstack([sine, drive])).first("alarm") - 120
    assert after == pytest.approx(Watched(ONE, drive).first("alarm"), abs=2)


@settings(max_examples=25)
@given(
    st.floats(0, 0.2),
    st.floats(0, 0.12),
    st.floats(0, 4.3),
    st.sampled_from([49.9, 50.0, 50.07, 59.95]),
    st.sampled_from([[0], [1], [0, 1]]),
    st.sampled_from([100, 128, 250]),
)
def test_no_size_of_loss_or_hum_makes_sleep_awake_or_wake_an_alarm(
    share, packet_s, log_uv, hertz, rows, sfreq
):
    for script, wrong in (("n2=50", "awake"), ("eyes open=50", "alarm")):
        info, samples = synthetic(script, sfreq, "O1,C3")
        disturbed = samples.copy()
        disturbed[rows, 20 * sfreq :] += hum(30 * sfreq, sfreq, 10**log_uv - 1, hertz)
        faulty = Watched(info, losing(disturbed, sfreq, share, packet_s))
        assert faulty.share(wrong) <= Watched(info, samples).share(wrong) + 0.05


@pytest.mark.parametrize("packet_s", [0, 0.02, 0.048])
@pytest.mark.parametrize("microvolts", [0, 150, 2500, 20_000])
def test_short_losses_and_hum_are_seen_through(packet_s, microvolts):
    samples = ASLEEP[1:, : at(50)] + hum(at(50), SFREQ, microvolts) + 220_000
    assert Watched(ONE, losing(samples, SFREQ, 0.03, packet_s)).share("alarm", 20) >= 0.95


def test_too_much_loss_is_blindness_with_its_reason():
    items = [item for piece in chunked(AWAKE[:, at(10) : at(30)], [4]) for item in (Gap(4), piece)]
    run = Watched(INFO, [AWAKE[:, : at(10)], *items, AWAKE[:, at(30) : at(45)]])
    assert run.states == ["awake", "no_signal", "awake"]
    assert "samples are being lost" in run.changes[1].reason


@pytest.mark.parametrize("share", [0.0002, 0.002, 0.02, 0.2])
def test_gap_events_count_every_lost_sample_without_flooding(share):
    items = losing(ASLEEP, SFREQ, share)
    gaps = of_type(Watched(INFO, items), "signal", "gap")
    lost = [item.n_samples for item in items if isinstance(item, Gap)]
    assert sum(event.details["n_samples"] for event in gaps) == sum(lost)
    assert sum(event.details.get("n_gaps", 1) for event in gaps) == len(lost)
    assert min(len(lost), 8) <= len(gaps) <= 22


def test_the_stand_ins_continue_a_rhythm_and_hold_a_trigger():
    info, t = StreamInfo(SFREQ, ["O1", "Trigger"]), np.arange(512) / SFREQ
    truth = np.array([5000 + 30 * np.sin(2 * np.pi * 10 * t) + 80 * np.sin(2 * np.pi * 50 * t), t > 1.9])
    raw = RingBuffer(2, 1000, np.float32)
    raw.write(truth[:, :500] + [[0.1], [0]] * np.random.default_rng(0).normal(size=(2, 500)))
    np.testing.assert_allclose(LossConcealer(info).predict(raw, 12), truth[:, 500:], atol=2, rtol=0)


def faulty_run(sizes):
    samples = np.array([turning_into(ASLEEP[0], NOT_EEG["ECG"], 12), ASLEEP[1]])[:, : at(30)]
    samples[:, at(6) :] += hum(at(24), SFREQ, 5000)
    items = losing(samples, SFREQ, 0.05, 0.04)
    items = [part for item in items for part in ([item] if isinstance(item, Gap) else chunked(item, sizes))]
    return [*items, TimingFault("twice the declared rate"), ASLEEP[:, : at(2)]]


@settings(max_examples=4)
@given(chunk_sizes)
def test_chunking_changes_nothing_under_faults(sizes):
    assert monitored(INFO, faulty_run(sizes)) == monitored(INFO, faulty_run([10**6]))


@pytest.mark.parametrize("microvolts", [30, 300, 1000, 20_000])
@pytest.mark.parametrize("onset", [10.0, 10.1, 10.25, 10.4])
def test_hum_and_faults_within_a_batch_are_found_at_the_same_hops_as_live(microvolts, onset):
    samples = AWAKE[:, : at(30)].copy()
    samples[0, at(onset) : at(20)] += hum(at(20) - at(onset), SFREQ, microvolts)
    samples[0, at(onset + 1.5) : at(onset + 2.5)] = np.nan
    samples[1, at(5) : at(onset)] *= 1e-6
    events, rows = monitored(INFO, [samples])
    assert (events, rows) == monitored(INFO, chunked(samples, [31]))
    assert {"flat", "invalid"} <= set(states(events, "signal"))


def test_the_recording_of_a_faulty_run_gives_the_same_events(tmp_path):
    writer = XdfWriter(tmp_path / "recording.xdf")
    items = [Chunk(item) if isinstance(item, np.ndarray) else item for item in faulty_run([37])]
    for item in (INFO, *items):
        writer.write(item)
    writer.close()
    recording = open_recording(tmp_path / "recording.xdf")
    assert monitored(recording.info, recording) == monitored(INFO, items)


@pytest.mark.parametrize(
    "change",
    [
        {"channels": ["C3"]},
        {"channels": ["O1"]},
        {"hop": 0.5},
        StreamInfo(SFREQ, ["O2", "Cz"]),
        Stall("silent"),
    ],
)
def test_a_change_in_mid_sleep_never_says_awake(change):
    monitor = Monitor(INFO, load_settings(estimators=ALONE, channels=None))
    monitor.push(ASLEEP[:, : at(60)])
    if isinstance(change, dict):
        monitor.change(load_settings(estimators=ALONE, **change))
    else:
        monitor.push(change)
    assert not {"awake", "warning"} & set(states(monitor.push(ASLEEP[:, at(60) :])))
    assert monitor.vigilance == "alarm"


@pytest.mark.parametrize("seconds", [0.1, 0.6, 2, 5, 12, 29, 31, 120, 3600])
def test_after_an_outage_only_what_is_seen_is_claimed(seconds):
    def after(before, following):
        run = Watched(INFO, [before[:, : at(60)], Gap(at(seconds)), following[:, at(60) : at(80)]])
        return [event.state for event in run.changes if event.t > 60 + seconds]

    assert "awake" not in after(ASLEEP, ASLEEP)
    assert "alarm" not in after(AWAKE, AWAKE)
    if seconds >= 5:
        assert "alarm" not in after(ASLEEP, AWAKE)
        assert "awake" not in after(AWAKE, ASLEEP)


def test_a_wrong_rate_blinds_until_it_is_put_right_whatever_the_settings():
    monitor = Monitor(INFO)
    events = [*monitor.push(AWAKE[:, : at(10)]), *monitor.push(TimingFault("samples come at 500 Hz"))]
    monitor.change(load_settings(channels=["C3"]))
    for item in (AWAKE[:, at(10) : at(20)], TimingFault(""), AWAKE[:, at(20) : at(30)]):
        events += monitor.push(item)
    said = [event for event in events if event.type == "vigilance"]
    assert states(said) == ["awake", "no_signal", "awake"]
    assert (said[1].reason, said[2].t > 20) == ("samples come at 500 Hz", True)


def test_a_low_rate_or_bandwidth_is_warned_of_once():
    low_passed = signal.sosfilt(signal.butter(6, 30, fs=SFREQ, output="sos"), AWAKE)
    for info, samples, n in ((*synthetic("eyes open=40", 64), 1), (INFO, low_passed, 1), (INFO, AWAKE, 0)):
        assert len(of_type(Watched(info, samples), "system", "low_bandwidth")) == n


def test_volts_are_named():
    assert "volts" in Watched(INFO, AWAKE[:, : at(3)] * 1e-6).changes[0].reason


def test_a_stamp_that_is_no_number_is_left_out():
    events = Monitor(INFO).push(Chunk(AWAKE[:, : at(5)], np.full(at(5), np.nan)))
    assert {event.stamp for event in events} == {None}


@pytest.mark.parametrize(("sfreq", "n_channels"), [(1e9, 1), (250, 30_000), (50_000, 1000)])
def test_an_absurd_stream_is_refused(sfreq, n_channels):
    with pytest.raises(RtmonError, match="limit"):
        Monitor(StreamInfo(sfreq, [f"ch{n}" for n in range(n_channels)]))


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 100_000, "a" + ".a" * 100_000 + " = 1", "[a" + ".a" * 100_000 + "]"], ids=range(3)
)
def test_deep_settings_are_refused(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(RtmonError, match="nested"):
        load_settings(tmp_path / "deep.toml")


@pytest.mark.parametrize(
    "name", ["task_wake_muse/cue101_1.edf", "daytime_wake/SC4001.edf", "sleep/dreams_5.edf"]
)
def test_real_eeg_is_hardly_ever_doubted(data, name):
    assert Watched(*real(data / name, 0, 600)).share("no_signal", 5) <= 0.03
