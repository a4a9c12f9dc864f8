"""Movement onsets: live from EMG, and in recordings from whatever marks them."""

import numpy as np
import pytest
from hypothesis import given, settings

from bci_support import CHANNELS, SFREQ, mover, recording_of
from file_samples import ListRecording
from rtmon import Chunk, Marker, Monitor, StreamInfo, load_settings
from rtmon.errors import RtmonError
from rtmon.estimators.movement import Movement, MovementSettings
from rtmon.offline.rp.onsets import Labels, find_onsets
from rtmon.offline.single_estimator import run_estimator
from rtmon_devices.files import open_recording
from support import chunk_sizes, chunked

DATA, ONSETS, SIDES = mover(seed=1, n_movements=8)
SETTINGS = load_settings()


def movements(pieces, ch_names=CHANNELS):
    recording = ListRecording(StreamInfo(SFREQ, ch_names), [Chunk(piece) for piece in pieces])
    return [
        event
        for event in run_estimator(recording.info, recording, SETTINGS, Movement, MovementSettings())[1]
        if event.type == "movement"
    ]


@settings(max_examples=3)
@given(chunk_sizes)
def test_emg_onsets_however_the_samples_come(sizes):
    events = movements(chunked(DATA, sizes))
    assert events == movements([DATA])
    np.testing.assert_allclose([event.details["onset"] for event in events], ONSETS, atol=0.03)
    assert all(0.099 < event.t - event.details["onset"] < 0.15 for event in events)


def test_nothing_without_emg_or_from_heartbeats():
    assert movements([DATA[:7]], CHANNELS[:7]) == []
    beating = DATA.copy()
    beating[7] = np.random.default_rng(0).normal(0, 5, DATA.shape[1])
    beating[7, ::SFREQ] = 150
    assert movements([beating]) == []


def test_a_muscle_named_for_its_side():
    assert {event.state for event in movements([DATA], (*CHANNELS[:7], "EMG left"))} == {"left"}


def test_real_emg_agrees_with_the_annotations(data):
    recording = open_recording(data / "movement/dorsiflexion_train.edf")
    annotated, found = (
        find_onsets(recording, SETTINGS, labels).times for labels in (Labels(), Labels(["emg"]))
    )
    errors = np.abs(found[:, None] - annotated).min(axis=0)
    assert len(found) <= len(annotated) + 1
    assert np.median(errors) < 0.02
    assert errors.max() < 0.25


def found_in(markers, labels=None, n_channels=7):
    recording = ListRecording(StreamInfo(SFREQ, CHANNELS[:n_channels]), [*markers, Chunk(DATA[:n_channels])])
    onsets = find_onsets(recording, SETTINGS, labels or Labels())
    return list(zip(onsets.times, onsets.sides, strict=True))


def test_markers_that_speak_of_movement_come_first():
    markers = [
        Marker("cue left", 1),
        Marker("Movement/Left", 2),
        Marker("right_hand", 9),
        Marker("onset", 9.1),
    ]
    assert found_in(markers, n_channels=8) == [(2, -1), (9, 1)]


def test_then_emg_and_then_a_lone_trigger_code():
    assert len(found_in([Marker("7", 3)], n_channels=8)) == len(ONSETS)
    assert found_in([Marker("7", 3), Marker("calibration: end", 5, stream="guide")]) == [(3, 0)]


@pytest.mark.parametrize(
    "marker",
    [
        *(
            Marker(text, 3)
            for text in ("Sleep stage W", "Movement time", "eyes closed", "drowsy press", "stimulus")
        ),
        Marker("Left", 3, duration=600),
        Marker("feedback left", 3, stream="participant"),
    ],
)
def test_a_marker_of_something_else_is_never_a_movement(marker):
    with pytest.raises(RtmonError, match="no movement onsets"):
        found_in([marker])


def test_triggers_by_channel_or_by_code():
    markers = [Marker("1", 2, stream="Status"), Marker("2", 8, stream="Status"), Marker("rest", 5)]
    assert found_in(markers, Labels(["status"])) == [(2, 0), (8, 0)]
    assert found_in(markers, Labels(left=["2"], right=["1"])) == [(2, 1), (8, -1)]
    with pytest.raises(RtmonError, match=r"no movement onsets.*--onsets.*'rest' \(1\)"):
        found_in(markers)
    with pytest.raises(RtmonError, match="no movement onsets in '3'"):
        found_in(markers, Labels(left=["1"], right=["3"]))


def test_no_onsets_at_all():
    with pytest.raises(RtmonError, match="no markers"):
        find_onsets(recording_of(DATA[:7], ch_names=CHANNELS[:7]), SETTINGS, Labels())


def test_a_change_of_settings_just_before_a_movement_does_not_hide_it():
    data, onsets, _ = mover()
    monitor = Monitor(recording_of(data).info, load_settings(profile="bci"))
    change = round((onsets[2] - 0.2) * SFREQ)
    monitor.push(data[:, :change])
    monitor.change(load_settings(profile="bci", hop=0.5))
    found = [event for event in monitor.push(data[:, change : change + SFREQ]) if event.type == "movement"]
    assert [event.details["onset"] for event in found] == [pytest.approx(onsets[2], abs=0.1)]
