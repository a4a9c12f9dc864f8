"""Whatever happens to a file, it is read or refused in a sentence."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from file_samples import LabXdf, ListRecording, noise, of_kind, opened, record
from rtmon.errors import RtmonError
from rtmon.offline.edf_export import write_edf
from rtmon.stream import Chunk, Gap, Marker, StreamInfo

INFO = StreamInfo(20, ["O1", "O2", "Status"])
ITEMS = [Chunk(noise(3, 30)), Gap(5), Marker("go", 2.0), Chunk(noise(3, 30))]


def edf(path):
    write_edf(ListRecording(INFO, ITEMS), path)


def own_xdf(path):
    record(path, [INFO, *ITEMS])


def lab_xdf(path):
    file = LabXdf()
    file.stream(1, "amp", "EEG", 2, 20)
    file.stream(2, "task", "Markers", 1, 0, "string")
    for second in range(3):
        file.offset(1, second, 0.1)
        file.samples(1, [second, *[None] * 19], noise(20, 2))
        file.samples(2, [second], ["go"])
    file.save(path)


def csv(path):
    rows = (f"{n / 100},{a:.2f},{b:.2f},{int(n == 9)}\n" for n, (a, b) in enumerate(noise(30, 2)))
    path.write_text("time,O1,O2,marker\n" + "".join(rows), encoding="utf-8")


def openbci(path):
    rows = (
        f"{n}, {', '.join(f'{v:.1f}' for v in row)}, 12:00:00.{n * 4:03}\n"
        for n, row in enumerate(noise(9, 11))
    )
    path.write_text("%OpenBCI Raw EEG Data\n%Number of channels = 8\n" + "".join(rows), encoding="utf-8")


def assert_read_or_refused(path, content, changes, length):
    damaged = bytearray(content)
    for place, new in changes:
        start = int(place * len(content))
        damaged[start : start + len(new)] = new
    path.write_bytes(damaged[: round(length * len(content))])
    try:
        recording = opened(path)
    except RtmonError as error:
        assert str(path) in str(error)
        return
    items = list(recording)
    assert sum(chunk.data.shape[1] for chunk in of_kind(items, Chunk)) == recording.n_samples
    assert all(np.isfinite(marker.t) for marker in recording.markers)


junk = st.binary(min_size=1, max_size=9) | st.sampled_from(
    [b"-1", b"0", b"9e99", b"nan", b"\n", b'"', b"\xff" * 8]
)
places = st.integers(0, 9999).map(lambda place: place / 10_000)
damage = {"changes": st.lists(st.tuples(places, junk), max_size=4), "length": st.just(1) | places}


@pytest.mark.parametrize("write", [edf, own_xdf, lab_xdf, csv, openbci])
def test_damaged_files(tmp_path, write):
    write(tmp_path / "whole")
    assert opened(tmp_path / "whole").n_samples

    @settings(max_examples=100)
    @given(**damage)
    def check(changes, length):
        assert_read_or_refused(tmp_path / "damaged", (tmp_path / "whole").read_bytes(), changes, length)

    check()


@settings(max_examples=100)
@given(**damage)
def test_damaged_gdf(data, tmp_path, changes, length):
    content = (data / "formats/gdf/v2_one_channel.gdf").read_bytes()[:700]
    assert_read_or_refused(tmp_path / "damaged", content, changes, length)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "no format that rtmon reads"),
        (b"PK\3\4" + bytes(99), "save it as CSV"),
        (b"Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        (b"time,O1,O2\n", "no rows of numbers"),
        (b"0       X X X X".ljust(100), "ends inside its header"),
        (b"XDF:", "no EEG"),
        (b"MATLAB 5.0 MAT-file".ljust(200), "EEGLAB"),
    ],
)
def test_foreign_files(tmp_path, content, cause):
    (tmp_path / "a.edf").write_bytes(content)
    with pytest.raises(RtmonError, match=cause):
        opened(tmp_path / "a.edf")


def test_a_plain_matlab_file_is_told_from_a_damaged_dataset(tmp_path):
    savemat(tmp_path / "a.mat", {"eeg": [[1.0, 2.0], [3.0, 4.0]], "fs": 250})
    with pytest.raises(RtmonError, match="a MATLAB file, but no EEGLAB dataset"):
        opened(tmp_path / "a.mat")


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(RtmonError, match="folder"):
        opened(tmp_path)
    with pytest.raises(RtmonError, match="no file"):
        opened(tmp_path / "a.edf")
