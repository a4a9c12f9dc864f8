import gzip

import numpy as np
import pytest

from file_samples import LabXdf, has_note, noise, opened
from rtmon.errors import RtmonError
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Marker, StreamInfo
from rtmon_devices.files import open_recording


@pytest.fixture
def lab_file(tmp_path):
    """Two amplifiers and a task on three clocks. The first runs 2% fast and stamps one sample in ten."""
    file, data = LabXdf(), noise(3, 3060)
    channels = [("Counter", "EEG", ""), ("O1", "EEG", "millivolts"), ("O2", "EEG", "microvolts")]
    file.stream(1, "task", "Markers", 1, 0, "string")
    file.stream(2, "amp", "EEG", 3, 100, channels=channels)
    file.stream(3, "amp", "eeg", 1, 100)
    file.offset(1, 500, -500)
    file.offset(2, 1000, -1000)
    file.samples(1, [525], ["go"])
    for start in range(0, 3060, 10):
        file.samples(2, [1000 + start / 102, *[None] * 9], data.T[start : start + 10] / [1, 1000, 1])
    file.samples(3, [0, *[None] * 99], noise(100, 1))
    return file.save(tmp_path / "lab.xdf"), data


def test_a_file_of_another_recorder(lab_file):
    path, data = lab_file
    recording = opened(path)
    assert recording.info.ch_names == ("O1", "O2")
    np.testing.assert_allclose(recording.load(), data[1:], rtol=1e-6)
    assert recording.markers == [Marker("go", pytest.approx(25 * 102 / 100, abs=0.005), stream="task")]


def test_choosing_among_streams(lab_file):
    path, _ = lab_file
    assert has_note(opened(path), "-o stream=NUMBER picks 3 (amp)")
    assert opened(path, stream="3").n_samples == 100
    with pytest.raises(RtmonError, match="no stream 'nope'"):
        opened(path, stream="nope")


def test_a_compressed_file(lab_file, tmp_path):
    (tmp_path / "lab.xdfz").write_bytes(gzip.compress(lab_file[0].read_bytes()))
    np.testing.assert_array_equal(opened(tmp_path / "lab.xdfz").load(), opened(lab_file[0]).load())


@pytest.mark.parametrize("unit, scale", [(None, 1), ("V", 1), ("mV", 1e-3)])
def test_the_unit_of_a_run_is_not_applied_to_its_recording_twice(tmp_path, unit, scale):
    writer = XdfWriter(tmp_path / "run.xdf")
    writer.write(StreamInfo(100, ["O1"], unit="V"))
    writer.write(Chunk(np.full((1, 10), 20.0)))
    writer.close()
    np.testing.assert_allclose(open_recording(tmp_path / "run.xdf", SourceOptions(unit)).load(), 20 * scale)


def test_another_rate_stretches_a_run_s_markers_with_its_samples(tmp_path):
    writer = XdfWriter(tmp_path / "run.xdf")
    for item in (StreamInfo(100, ["O1"]), Marker("Sleep stage N1", 2.0, 3.0), Chunk(noise(1, 600))):
        writer.write(item)
    writer.close()
    (marker,) = open_recording(tmp_path / "run.xdf", SourceOptions(sfreq=200)).markers
    assert (marker.t, marker.duration) == (1.0, 1.5)
