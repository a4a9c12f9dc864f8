import errno
import struct
import subprocess
import sys

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from file_samples import has_note, noise, of_kind, opened, record, stored_samples
from rtmon.errors import RtmonError
from rtmon.outputs.group import OutputGroup
from rtmon.runs.recorder import Recorder
from rtmon.runs.xdf_chunks import STREAM_HEADER, Damage, walk
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.stream import Chunk, Gap, Marker, Notice, Stall, StreamInfo, TimingFault

HOSTILE = '</name>&"\x00\x1b[2J]]>\ud800\uffff é'
INFO = StreamInfo(100, ["O1", HOSTILE], ["eeg", "misc"], name=HOSTILE, unit="V", notes=["A note."])
OTHER = StreamInfo(256.5, ["Cz", "Pz", "STI"])


def sample_by_sample(items):
    flat = []
    for item in items:
        if isinstance(item, Chunk):
            flat += zip(map(bytes, item.data.T.astype(np.float32, order="C")), item.stamps, strict=True)
        else:
            flat.append(item)
    return flat


steps = st.one_of(
    st.integers(1, 1500),
    st.just("flush"),
    st.builds(Gap, st.integers(1, 10**6), st.text(max_size=9)),
    st.builds(Gap, st.integers(1, 9)),
    st.builds(Gap, st.integers(1, 9), st.just(HOSTILE)),
    st.builds(Marker, st.just(HOSTILE), st.none() | st.floats(0, 99), st.floats(0, 9), st.text(max_size=9)),
    st.sampled_from([Stall(HOSTILE), Notice("clock_jump", "by 9 s"), TimingFault(HOSTILE), INFO, OTHER]),
)


@given(st.lists(steps, max_size=25))
def test_the_reader_gives_back_what_the_run_met(tmp_path_factory, script):
    path = tmp_path_factory.mktemp("xdf") / "recording.xdf"
    writer, info, items = XdfWriter(path), INFO, []
    writer.write(INFO)
    for seed, step in enumerate([300, *script]):
        if step == "flush":
            writer.flush()
            continue
        if isinstance(step, int):  # Stamps that jump about must not be taken for gaps.
            step = Chunk(
                noise(len(info.ch_names), step, seed), noise(1, step, seed)[0] / 20, clock_offset=seed / 1000
            )
            step.data[0, 0] = np.nan
        info = step if isinstance(step, StreamInfo) else info
        items.append(step)
        writer.write(step)
        if isinstance(step, Marker):
            writer.write_marker(step.stream, step.text, 1.0)
        writer.write_event('{"type": "marker"}', 1.0)
    writer.close()

    recording = opened(path)
    assert (recording.info.ch_names, recording.info.name, recording.info.unit) == (
        INFO.ch_names,
        HOSTILE,
        "V",
    )
    assert sample_by_sample(recording) == sample_by_sample(items)
    assert len(recording.markers) == len(of_kind(items, Marker))
    streams = pyxdf.load_xdf(path)[0]
    rows = [s["time_series"] for s in streams if s["info"]["type"] == ["EEG"]]
    assert sum(np.isfinite(each).any(axis=1).sum() for each in rows) == recording.n_samples


def test_pyxdf_puts_samples_and_markers_on_one_clock(tmp_path):
    writer, data = XdfWriter(tmp_path / "a.xdf"), noise(3, 6000).astype(np.float32)
    writer.write(StreamInfo(100, ["O1", "O2", "VEOG"], name="amp"))
    local = 50 + np.arange(6000) / 100 + 0.5 * (np.arange(6000) >= 1000)  # Half a second is lost.
    for start in range(0, 6000, 20):
        if start == 1000:
            writer.write(Gap(50))
        offset = -1.7e9 if start < 3000 else 40.0  # The sender leaves Unix time.
        writer.write(Chunk(data[:, start : start + 20], local[start : start + 20] - offset, offset))
    writer.write_marker("task", "go", 61.5)
    writer.write_event("{}", 62.0)
    writer.close()

    eeg, task, events = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    arrived = ~np.isnan(eeg["time_series"][:, 0])
    np.testing.assert_array_equal(eeg["time_series"][arrived], data.T)
    np.testing.assert_allclose(eeg["time_stamps"][arrived], local, atol=1e-3, rtol=0)
    last = eeg["info"]["desc"][0]["channels"][0]["channel"][2]
    assert (last["label"], last["type"], last["unit"]) == (["VEOG"], ["EOG"], ["microvolts"])
    assert (task["info"]["name"], task["time_series"], list(task["time_stamps"])) == (
        ["task"],
        [["go"]],
        [61.5],
    )
    assert (events["info"]["type"], events["time_series"]) == (["Markers"], [["{}"]])


# A limit on the file's size stops a write at that very byte, and then kills the writer or raises.
LIMITED_RUN = """
import os, resource, signal, sys
import numpy as np
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.stream import Chunk, Gap, StreamInfo

def run(path, limit):
    writer = XdfWriter(path)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    writer.write(StreamInfo(1, ["O1"]))
    for start in range(0, 40, 10):
        writer.write(Chunk(np.arange(start, start + 10.0)[None]))
        writer.write(Gap(1))
        writer.write_marker("task", "go", 1.0)
        try:
            writer.flush()
        except OSError:
            print("full")
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.getrlimit(resource.RLIMIT_FSIZE)[1],) * 2)
    writer.close()

run(f"{sys.argv[1]}/full.xdf", 1200)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
for limit in range(90, os.path.getsize(f"{sys.argv[1]}/full.xdf") - 400, int(sys.argv[2])):
    if os.fork() == 0:
        run(f"{sys.argv[1]}/killed-{limit}.xdf", limit)
        os._exit(0)
    assert os.WTERMSIG(os.wait()[1]) == signal.SIGXFSZ
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and limits on file size")
def test_a_run_killed_or_out_of_space_in_mid_write(tmp_path):
    result = subprocess.run(
        [sys.executable, "-c", LIMITED_RUN, tmp_path, "29"], capture_output=True, text=True, check=True
    )
    assert "full" in result.stdout
    assert stored_samples(opened(tmp_path / "full.xdf")).tolist() == [list(range(40))]

    lengths = set()
    for path in tmp_path.glob("killed-*"):
        streams = pyxdf.load_xdf(path)[0]
        values = [value for value in streams[0]["time_series"][:, 0] if value >= 0] if streams else []
        assert values == list(range(len(values)))
        assert not values or stored_samples(opened(path)).tolist() == [values]
        lengths.add(len(values))
    assert lengths == {0, 10, 20, 30}


def test_damage_in_the_middle_becomes_a_gap_of_the_right_length(tmp_path):
    data = noise(2, 4000).astype(np.float32)
    path = record(tmp_path / "a.xdf", [INFO, *map(Chunk, np.split(data, 40, axis=1))])
    content = bytearray(path.read_bytes())
    content[24_000:28_000] = bytes(4000)
    path.write_bytes(content)
    recording = opened(path)
    assert has_note(recording, "damaged")
    assert len(of_kind(recording, Gap)) == 1
    np.testing.assert_array_equal(recording.load()[:, 2000:], data[:, 2000:])


def test_parts_of_a_run_whose_stream_changed(tmp_path):
    items = [INFO, Chunk(noise(2, 200)), OTHER, Marker("x", 2.5), Chunk(noise(3, 300))]
    path = record(tmp_path / "a.xdf", items)
    assert has_note(opened(path), "-o part=N")
    second = opened(path, part="2")
    assert (second.info, second.load().shape, second.markers) == (OTHER, (3, 300), [Marker("x", 0.5)])
    with pytest.raises(RtmonError, match="1, 2"):
        opened(path, part="3")


def test_recordings_are_neither_overwritten_nor_misread_by_version(tmp_path):
    path = record(tmp_path / "a.xdf", [INFO, Chunk(noise(2, 200))])
    with pytest.raises(RtmonError, match="exists"):
        XdfWriter(path)
    path.write_bytes(path.read_bytes().replace(b"<rtmon_recording>2", b"<rtmon_recording>3"))
    with pytest.raises(RtmonError, match="newer rtmon"):
        opened(path)


def in_pyxdf(path):
    (eeg,) = [stream for stream in pyxdf.load_xdf(path)[0] if stream["info"]["type"] == ["EEG"]]
    arrived = ~np.isnan(eeg["time_series"][:, 0])
    return eeg["info"]["effective_srate"], eeg["time_stamps"][arrived]


@pytest.mark.parametrize("jump", [0, 0.3, -20, 3600])
@pytest.mark.parametrize("n_lost", [1, 12, 250, 498, 499, 500, 501, 503, 15_000])
def test_pyxdf_finds_the_rate_and_smooth_stamps_across_an_outage(tmp_path, n_lost, jump):
    true = 1000 + (np.arange(20_000) + n_lost * (np.arange(20_000) >= 10_000)) / 250
    stamps = true + np.random.default_rng(0).normal(0, 0.0005, len(true))
    items = [StreamInfo(250, ["O1"])]
    for start in range(0, len(true), 1000):
        offset = 50 - jump * (start >= 10_000)
        items += [Gap(n_lost)] if start == 10_000 else []
        items.append(Chunk(noise(1, 1000), stamps[start : start + 1000] - offset, offset))
    path = record(tmp_path / "a.xdf", items)
    rate, smoothed = in_pyxdf(path)
    assert rate == pytest.approx(250, abs=0.01)
    np.testing.assert_allclose(smoothed, true, atol=2e-4, rtol=0)
    assert of_kind(opened(path), Gap) == [Gap(n_lost)]
    assert b"can_drop_samples" not in path.read_bytes()


@pytest.mark.parametrize("loss", [0.01, 0.05, 0.2])
def test_many_tiny_gaps_take_no_more_room_than_their_samples_would(tmp_path, loss):
    numbers = np.flatnonzero(np.random.default_rng(0).random(5000) > loss)
    items = [StreamInfo(250, ["O1", "O2"])]
    for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
        items += [Gap(run[0] - round(items[-1].stamps[-1] * 250) - 1)] if len(items) > 1 else []
        items.append(Chunk(noise(2, len(run)), run / 250))
    writer = XdfWriter(path := tmp_path / "a.xdf")
    for item in items:
        writer.write(item)
    writer.close()
    assert path.stat().st_size < 5000 * (9 + 2 * 4) + 2000
    assert sample_by_sample(opened(path)) == sample_by_sample(items[1:])
    assert in_pyxdf(path)[0] == pytest.approx(250)


def test_a_recording_goes_on_behind_a_gap_when_the_disk_was_full_for_too_long(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("rtmon.runs.xdf_writer._LARGEST_BACKLOG", 20_000)
    outputs = OutputGroup([recorder := Recorder(tmp_path / "a.xdf", lambda: 0.0)])
    data = noise(2, 10_000).astype(np.float32)
    outputs.tell("item", INFO)
    for number, piece in enumerate(np.split(data, 100, axis=1)):
        with monkeypatch.context() as disk:
            if 10 <= number < 70:
                disk.setattr(recorder._writer, "_write_all", full)
            outputs.tell("item", Chunk(piece))
            outputs.tell("flush")
        assert len(recorder._writer._encoder.encoded) < 25_000
    outputs.tell("close")
    recording = opened(tmp_path / "a.xdf")
    (gap,), loaded = of_kind(recording, Gap), recording.load()
    np.testing.assert_array_equal(loaded[:, :2000], data[:, :2000])
    np.testing.assert_array_equal(loaded[:, 7100:], data[:, 7100:])
    said = [notice.reason for notice in outputs.notices]
    assert len(said) == 3
    assert "samples are left out" in said[1]
    assert f"{gap.n_samples} samples were left out" in said[2]


@pytest.mark.parametrize(
    "header",
    [
        "<a>" * 500_000 + "</a>" * 500_000,
        "<a>" * 3_000_000,
        '<!DOCTYPE a [<!ENTITY b "cccc">]><a>&b;</a>',
    ],
    ids=["deep", "large", "entities"],
)
def test_an_absurd_header_is_damage(tmp_path, header):
    content = struct.pack("<HI", STREAM_HEADER, 1) + header.encode()
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + struct.pack("<BI", 4, len(content)) + content)
    assert list(walk(tmp_path / "a.xdf")) == [Damage()]
