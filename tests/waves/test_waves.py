from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtmon.errors import RtmonError
from rtmon.stream import Gap, StreamInfo
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import DEFAULT_CHANNELS, SyntheticEeg
from rtmon_simulators.synthetic import waves as shapes
from support import chunk_sizes, chunked
from wave_support import overlapping, synthetic, waves_in

SLEEP_WAVES = {"spindle", "k_complex", "vertex", "delta"}


def score(recording, marked, kind, **settings):
    """Precision and recall, and the events."""
    waves = [wave for wave in waves_in(recording.info, recording, **settings) if wave.state == kind]
    markers = [marker for marker in recording.markers if marker.text.startswith(marked)]
    right = {wave.details["onset"] for marker in markers for wave in overlapping(waves, marker)}
    recall = np.mean([bool(overlapping(waves, marker)) for marker in markers])
    return len(right) / max(1, len(waves)), recall, waves


@pytest.mark.parametrize(
    ("state", "marked", "kind", "channel", "least_recall"),
    [
        ("spindles", "spindle", "spindle", "Cz", 0.9),
        ("k-complexes", "K-complex", "k_complex", "Cz", 0.85),
        ("vertex waves", "vertex wave", "vertex", "Cz", 0.5),
        ("slow waves", "slow wave", "delta", "Cz", 0.5),
        ("alpha bursts", "alpha burst", "alpha_train", "O1", 0.7),
        ("eyes open", "saccade", "rapid_eye_movement", "HEOG", 0.6),
        ("theta", "slow eye roll", "slow_eye_movement", "HEOG", 0.6),
    ],
)
def test_each_wave_is_found_on_its_channel(state, marked, kind, channel, least_recall):
    recording = synthetic(state, 80, (*DEFAULT_CHANNELS, "VEOG", "HEOG"))
    precision, recall, waves = score(recording, marked, kind)
    assert recall >= least_recall
    assert precision >= (0.5 if kind == "delta" else 0.85)  # The background of deep sleep is delta too.
    for wave in waves:
        assert (wave.details["wave"], wave.details["channel"]) == (kind, channel)
        assert 0 <= wave.t - wave.details["onset"] - wave.details["duration"] < 2


def test_frontal_channels_show_slow_eye_movements():
    recording = synthetic("theta", 90, ("F7", "F8", "Cz"), 128)
    precision, recall, _ = score(recording, "slow eye roll", "slow_eye_movement")
    assert precision >= 0.8
    assert recall >= 0.5


@pytest.mark.parametrize("sfreq", [50, 128, 250, 1000])
def test_a_spindle_is_timed_alike_at_every_rate(sfreq):
    recording = synthetic("spindles", 40, sfreq=sfreq)
    _, recall, waves = score(recording, "spindle", "spindle")
    errors = [
        wave.details["onset"] + wave.details["duration"] / 2 - marker.t - marker.duration / 2
        for marker in recording.markers[2:]
        for wave in overlapping(waves, marker)
    ]
    assert recall >= 0.85
    assert abs(np.median(errors)) < 0.04


@pytest.mark.parametrize("ch_names", [("Fp1",), ("Cz",), DEFAULT_CHANNELS])
def test_artifacts_of_someone_awake_are_no_sleep_waves(ch_names):
    states = ("blinks", "eye movements", "muscle", "movement", "electrode pop", "alpha")
    recording = SyntheticEeg([(state, 15) for state in states], 200, ch_names)
    assert not {wave.state for wave in waves_in(recording.info, recording)} & SLEEP_WAVES


@pytest.mark.parametrize(("make", "at_cz"), [(shapes.electrode_pop, 1.0), (shapes.blink, 0.5)])
def test_pops_and_blinks_in_sleep_are_no_k_complexes(make, at_cz):
    recording, rng = synthetic("spindles", 70, ("Fp1", "Cz")), np.random.default_rng(0)
    samples, onsets = recording.load(), range(10, 66, 5)
    for onset in onsets:
        part = make(rng).parts[0]
        shape = part.shape(np.arange(0, part.stop, 1 / 200))
        samples[:, onset * 200 : onset * 200 + len(shape)] += np.outer([2, at_cz], shape)
    slow = [wave for wave in waves_in(recording.info, [samples]) if wave.state in SLEEP_WAVES - {"spindle"}]
    assert not [wave for wave in slow for onset in onsets if -0.5 < wave.details["onset"] - onset < 1.2]


def test_blinks_are_no_eye_movements():
    recording = synthetic("blinks", 40, ("Cz", "VEOG"))
    assert {wave.state for wave in waves_in(recording.info, recording)} == {"blink"}


@pytest.mark.parametrize("method", ["bands", "imf"])
def test_two_eog_channels_must_move_in_opposition(method):
    eeg, eog = synthetic("eyes open", 60, ("Cz", "HEOG")).load()
    info = StreamInfo(200, ["Cz", "EOG1", "EOG2"])

    def n_movements(second):
        waves = waves_in(info, [np.array([eeg, eog, second])], method=method)
        return sum(wave.state == "rapid_eye_movement" for wave in waves)

    assert n_movements(-eog) >= 4
    assert n_movements(0.8 * eog) == 0


@cache
def nap(method="bands"):
    recording = SyntheticEeg([("alpha", 6), ("k-complexes", 12), ("spindles", 12)], 128, ("C3", "O1", "HEOG"))
    samples = recording.load()
    return recording.info, samples, waves_in(recording.info, [samples], method=method)


@settings(max_examples=8)
@given(chunk_sizes, st.sampled_from(["bands", "imf"]))
def test_chunking_does_not_matter(sizes, method):
    info, samples, expected = nap(method)
    assert len(expected) >= 4
    assert waves_in(info, chunked(samples, sizes), method=method) == expected


@settings(max_examples=8)
@given(st.integers(8 * 128, 29 * 128), st.sampled_from(["bands", "imf"]))
def test_the_future_does_not_matter(cut, method):
    info, samples, expected = nap(method)
    changed = np.hstack([samples[:, :cut], 3 * samples[:, :cut:-1]])
    known = [wave for wave in waves_in(info, [changed], method=method) if wave.t <= cut / 128]
    assert known == [wave for wave in expected if wave.t <= cut / 128]


@pytest.mark.parametrize("gain", [0.125, 4])
def test_the_gain_does_not_matter(gain):
    info, samples, expected = nap()
    assert waves_in(info, [gain * samples]) == expected


def test_a_gap_shifts_later_waves_and_no_wave_spans_it():
    info, samples, expected = nap()
    spindles = [wave.details for wave in expected if wave.state == "spindle"]
    cut = round((spindles[0]["onset"] + spindles[0]["duration"] / 2) * 128)
    waves = waves_in(info, [samples[:, :cut], Gap(1280), samples[:, cut:]])
    onsets = [wave.details["onset"] for wave in waves if wave.state == "spindle"]
    assert onsets == pytest.approx([spindle["onset"] + 10 for spindle in spindles[1:]], abs=0.11)


@pytest.mark.parametrize("bad", [0.0, np.nan])
def test_a_dead_channel_gives_way_and_comes_back(bad):
    recording = synthetic("spindles", 70, ("Cz", "C3"))
    samples = recording.load()
    samples[0, 20 * 200 : 40 * 200] = bad
    waves = waves_in(recording.info, [samples])
    assert {wave.details["channel"] for wave in waves if 21 < wave.t < 50} == {"C3"}
    assert {wave.details["channel"] for wave in waves if not 20 < wave.t < 52} == {"Cz"}


@pytest.mark.parametrize(
    ("state", "marked", "kind"),
    [("k-complexes", "K-complex", "k_complex"), ("spindles", "spindle", "spindle")],
)
def test_the_papers_detectors_report_each_wave_once(state, marked, kind):
    recording = synthetic(state)
    _, recall, waves = score(recording, marked, kind, method="imf")
    assert recall >= 0.7
    assert max(len(overlapping(waves, marker)) for marker in recording.markers[2:]) == 1


def test_an_unknown_method_is_refused():
    with pytest.raises(RtmonError, match=r"estimators\.waves\.method"):
        waves_in(StreamInfo(200, ["Cz"]), [], method="emd")


def test_real_spindles(data):
    recording = open_recording(data / "sleep" / "dreams_1.edf")
    waves = waves_in(recording.info, [recording.load()[:, : 800 * 100]])
    waves = [wave for wave in waves if wave.state == "spindle"]
    marked = [marker for marker in recording.markers if marker.text == "spindle expert2" and marker.t < 798]
    hits = sum(bool(overlapping(waves, marker)) for marker in marked)
    assert 2 * hits / (len(waves) + len(marked)) > 0.6


@pytest.mark.parametrize("polarity", [1, -1])
def test_real_k_complexes_in_either_polarity(data, polarity):
    hits = []
    for path in sorted((data / "waves").glob("kcomplex*.edf")):
        recording = open_recording(path)
        waves = waves_in(recording.info, [polarity * recording.load()])
        waves = [wave for wave in waves if wave.state == "k_complex"]
        hits += [bool(overlapping(waves, marker)) for marker in recording.markers]
    assert sum(hits) >= 11


def test_a_flat_start_does_not_become_the_background():
    info, samples, expected = nap()
    waves = waves_in(info, [np.zeros((3, 256)), samples])
    assert [wave.state for wave in waves if wave.state in SLEEP_WAVES] == [
        wave.state for wave in expected if wave.state in SLEEP_WAVES
    ]


@pytest.mark.parametrize("hop", [0.0625, 2])
def test_the_hop_changes_only_when_a_wave_is_told(hop):
    info, samples, expected = nap()
    found, wanted = (
        sorted((wave.details["onset"], wave.details["duration"]) for wave in waves)
        for waves in (waves_in(info, [samples], hop=hop), expected)
    )
    np.testing.assert_allclose(found, wanted, atol=0.01)
