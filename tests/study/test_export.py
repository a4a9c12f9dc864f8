import mne
import mne_bids
import numpy as np
import pytest

from file_samples import ListRecording
from rtmon import RtmonError, read_run
from rtmon.events import Event
from rtmon.offline.bids_export import write_bids
from rtmon.offline.edf_export import write_edf
from rtmon.offline.evaluation.labels import true_stages
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.tags import Tagged, tags
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_reader import Run
from rtmon.stream import Chunk, Marker, StreamInfo
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import SyntheticEeg
from run_support import command, make_run, marker, released_run

mne.set_log_level("error")


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return released_run(tmp_path_factory.mktemp("runs") / "old")


def read_bids(root, subject):
    [path] = mne_bids.find_matching_paths(root, subjects=subject, extensions=".vhdr")
    return mne_bids.read_raw_bids(path)


@pytest.mark.parametrize(("route", "microvolts"), [("read_run", 1e-9), ("edf", 0.02), ("bids", 1e-4)])
def test_a_released_run_reaches_mne_with_its_samples_and_tags(old, tmp_path, route, microvolts):
    if route == "edf":
        command("export", old, "--out", tmp_path / "old.edf")
        raw = mne.io.read_raw_edf(tmp_path / "old.edf")
    elif route == "bids":
        command("export", old, "--bids", tmp_path)
        raw = read_bids(tmp_path, "old")
    else:
        raw = read_run(old).raw()
    samples = open_recording(old / "recording.xdf").load()
    np.testing.assert_allclose(raw.get_data(units="uV"), np.nan_to_num(samples), atol=microvolts, rtol=0)

    notes, events = raw.annotations, Run(old).events
    assert [(one["onset"], one["duration"]) for one in notes if one["description"] == "BAD_ACQ_SKIP"] == [
        (12, 3)
    ]
    for tag, times in {
        "vigilance/alarm": [event.t for event in events if event.state == "alarm"],
        "task/departure": [event.t for event in events if '"departure"' in event.state],
        "wave/alpha_train": [event.details["onset"] for event in events if event.state == "alpha_train"],
    }.items():
        assert times
        np.testing.assert_allclose(notes.onset[notes.description == tag], times, atol=1 / 128)
    found, ids = mne.events_from_annotations(raw, regexp="task/departure|vigilance/alarm")
    epochs = mne.Epochs(raw, found, ids, -0.2, 0.2, reject_by_annotation=False, preload=True)
    assert len(epochs["departure"]) == 6


def test_channels_keep_the_names_and_types_that_the_run_gave_them(tmp_path):
    write_edf(SyntheticEeg([("alpha", 4)], 100, ["ch1", "ch2", "ch3"]), tmp_path / "cap.edf")
    command("analyze", tmp_path / "cap.edf", "--out", tmp_path, "--ch-names", "Oz,HEOG,EMG")
    command("export", tmp_path / "cap", "--out", tmp_path / "new.edf", "--bids", tmp_path / "bids")
    expected = (["Oz", "HEOG", "EMG"], ["eeg", "eog", "emg"])
    edf = mne.io.read_raw_edf(tmp_path / "new.edf", infer_types=True)
    for raw in (read_run(tmp_path / "cap").raw(), read_bids(tmp_path / "bids", "cap"), edf):
        assert (raw.ch_names, raw.get_channel_types()) == expected
    info = open_recording(tmp_path / "new.edf").info
    assert (list(info.ch_names), list(info.ch_types)) == expected


def test_a_marker_cannot_pass_for_a_finding_or_reject_epochs(tmp_path):
    events = [
        Event(0, "vigilance", "awake"),
        marker(1, "vigilance/alarm", "lab"),
        marker(2, "bad electrode", "experimenter"),
        marker(3, "BAD_muscle"),
        marker(4, "a\tb\n", "lab"),
    ]
    texts = [tag.text for tag in tags(Findings(make_run(tmp_path, events)))]
    assert texts == [
        "vigilance/awake",
        "marker:vigilance:alarm",
        "marker:bad electrode",
        "BAD_muscle",
        "a\\tb\\n",
    ]


def test_labels_cannot_steer_a_bids_path_or_merge_two_people(old, tmp_path):
    root = tmp_path / "deep" / "bids"
    command(
        "export", old, "--bids", root, "--participant", "../P-1", "--session", "/2", "--condition", "é <b>"
    )
    assert all(path.is_relative_to(root) for path in tmp_path.rglob("*") if path.is_file())
    assert (root / "sub-P1" / "ses-2" / "eeg" / "sub-P1_ses-2_task-eb_run-01_eeg.vhdr").is_file()
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
    for labels, words in (
        (("--participant", "p1"), "is the participant"),
        (("--participant", "../.."), "letters"),
        (("--participant", "../P-1", "--session", "/2", "--condition", "é <b>"), "already holds"),
    ):
        with pytest.raises(RtmonError, match=words):
            command("export", old, "--bids", root, *labels)
    with pytest.raises(RtmonError, match="neither empty nor"):
        command("export", old, "--bids", tmp_path)
    assert {path: path.read_bytes() for path in root.rglob("*") if path.is_file()} == before


def test_awkward_recordings_get_into_bids_as_further_runs(tmp_path):
    texts = ("=1+1", 'a,"b', '"c', "n/a", "ünï", "-7", "", "#x")
    info = StreamInfo(100, ["=O1", "a,b", "a,b", "acc", "STI"], ["eeg", "eeg", "eeg", "misc", "stim"])
    for n_samples in (300, 400):
        data = np.random.default_rng(0).normal(size=(5, n_samples)).round(1)
        data[1, 5:9] = np.nan
        recording = Tagged(ListRecording(info, [Chunk(data)]), [Marker(text, 3.0, 9.0) for text in texts])
        path, _ = write_bids(recording, tmp_path, RunLabels("1"), "rest")
    assert path.name == "sub-1_task-rest_run-02_eeg.vhdr"
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path))
    assert raw.get_channel_types() == list(info.ch_types)
    np.testing.assert_allclose(raw.get_data() * [[1e6], [1e6], [1e6], [1], [1]], data, atol=1e-5)
    expected = {"'=1+1", 'a,"b', "'\"c", "'n/a", "ünï", "-7", "(empty)", "#x", "BAD_NAN"}
    assert set(raw.annotations.description) == expected


def test_a_detected_microsleep_does_not_pass_for_a_scorer_s(tmp_path):
    detected = Event(25.0, "microsleep", "microsleep", "", {"onset": 20.0, "duration": 5.0})
    exported = tags(Findings(make_run(tmp_path / "a", [detected, marker(30, "calibration/eyes")])))
    assert {"microsleep/detected", "marker:calibration:eyes"} <= {tag.text for tag in exported}
    assert true_stages(exported, 60) == []
