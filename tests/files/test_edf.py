import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from file_samples import ListRecording, has_note, noise, of_kind, opened
from rtmon.errors import RtmonError
from rtmon.offline.edf_export import write_edf
from rtmon.stream import Chunk, Gap, Marker, StreamInfo
from support import chunk_sizes, chunked


def by_edfio(path, signals, annotations=()):
    """`signals` are (label, rate, unit, values)."""
    made = [
        edfio.EdfSignal(values, rate, label=label, physical_dimension=unit)
        for label, rate, unit, values in signals
    ]
    edfio.Edf(made, annotations=[edfio.EdfAnnotation(*entry) for entry in annotations]).write(path)
    return path


def test_only_signals_at_the_eeg_rate_are_kept(tmp_path):
    x = noise(1, 400)[0]
    signals = [("O1", 100, "mV", x / 1000), ("O2", 100, "uV", x), ("Cz", 50, "uV", x[:200])]
    signals += [("EOG", 100, "uV", x), ("EMG", 50, "uV", x[:200]), ("Pz", 100, "Ohm", x)]
    recording = opened(by_edfio(tmp_path / "a.edf", signals))
    assert (recording.info.ch_names, recording.info.ch_types) == (("O1", "O2", "EOG"), ("eeg", "eeg", "eog"))
    np.testing.assert_allclose(recording.load(), [x, x, x], atol=0.01)
    assert has_note(recording, "Left out Cz")


@pytest.mark.parametrize(("factor", "unit"), [(1e-3, "mV"), (1e3, "nV")])
def test_implausible_amplitudes_name_the_remedy(tmp_path, factor, unit):
    path = by_edfio(tmp_path / "a.edf", [("O1", 100, "uV", noise(1, 400)[0] * factor)])
    assert has_note(opened(path), "--unit")
    assert not opened(path, unit=unit).info.notes


def test_a_pause_in_edf_plus_d_is_a_gap(tmp_path):
    path = by_edfio(tmp_path / "a.edf", [("O1", 100, "uV", noise(1, 400)[0])], [(3.5, None, "late")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3.5\x14", b"+8.5\x14")
    path.write_bytes(content.replace(b"+2\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+8\x14\x14"))
    recording = opened(path)
    assert [type(item) for item in recording] == [Chunk, Gap, Marker, Chunk]
    assert (recording.n_samples, recording.markers) == (400, [Marker("late", 8.5)])
    assert np.flatnonzero(np.isnan(recording.load()[0])).tolist() == list(range(200, 700))


def test_another_rate_moves_the_markers_with_their_samples(tmp_path):
    path = by_edfio(tmp_path / "a.edf", [("O1", 100, "uV", noise(1, 400)[0])], [(2, 1, "x")])
    assert opened(path, sfreq=200).markers == [Marker("x", 1, 0.5)]


@given(
    sizes=chunk_sizes, sfreq=st.sampled_from([50, 250, 257.72, 121.9047622680664]), gap=st.integers(1, 900)
)
def test_export_round_trip(tmp_path_factory, sizes, sfreq, gap):
    data = noise(3, 1500) + np.array([[0], [40_000], [0]])
    data[0, 10:20], data[1, 700] = np.nan, np.inf
    info = StreamInfo(sfreq, ["O1", "behind ear", "ch3"], ["eeg", "eeg", "emg"])
    items = [*map(Chunk, chunked(data[:, :600], sizes)), Gap(gap), Marker("später"), Chunk(data[:, 600:])]
    source, path, done = ListRecording(info, items), tmp_path_factory.mktemp("edf") / "a.edf", []
    assert write_edf(source, path, done.append) == []
    assert sum(done) == 1500

    back = opened(path)
    assert (back.info.ch_names, back.info.ch_types, back.n_samples) == (info.ch_names, info.ch_types, 1500)
    assert back.info.sfreq == pytest.approx(sfreq, rel=1e-8)
    assert of_kind(back, Gap) == [Gap(gap)]
    assert [(marker.text, marker.t) for marker in back.markers] == [
        ("später", pytest.approx((600 + gap) / sfreq))
    ]
    np.testing.assert_allclose(
        back.load(), np.where(np.isinf(source.load()), np.nan, source.load()), atol=0.005
    )


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_other_programs_read_the_export(tmp_path, name):
    data = noise(2, 450)
    markers = [Marker(f"m{number}", number / 100, 0.5) for number in range(300)]
    items = [*markers, Marker("\x14\0=cmd\x1b[2J", 3.5), Chunk(data[:, :200]), Gap(100), Chunk(data[:, 200:])]
    write_edf(ListRecording(StreamInfo(100, ["O1", "O2"]), items), tmp_path / name)

    raw = mne.io.read_raw(tmp_path / name, verbose="error")
    kept = raw.get_data(reject_by_annotation="omit", verbose="error")
    np.testing.assert_allclose(kept * 1e6, data, atol=0.005)
    read = edfio.read_bdf if name.endswith("bdf") else edfio.read_edf
    texts = [note.text for note in read(tmp_path / name).annotations if note.text != "BAD_ACQ_SKIP"]
    assert texts == [*(marker.text for marker in markers), r"\x14\x00=cmd\x1b[2J"]


def test_a_range_too_wide_for_16_bits_is_reported(tmp_path):
    data = noise(1, 200)
    data[0, 0] = 187_500
    source = ListRecording(StreamInfo(100, ["O1"]), [Chunk(data)])
    assert ".bdf" in write_edf(source, tmp_path / "a.edf")[0]
    assert write_edf(source, tmp_path / "a.bdf") == []
    np.testing.assert_allclose(opened(tmp_path / "a.bdf").load(), data, atol=0.01)


def test_a_refused_export_leaves_things_as_they_were(tmp_path):
    info, path = StreamInfo(100, ["O1"]), tmp_path / "a.edf"
    with pytest.raises(RtmonError, match="part=1"):
        write_edf(ListRecording(info, [Chunk(noise(1, 9)), StreamInfo(200, ["O1"])]), path)
    assert not path.exists()
    path.write_bytes(b"mine")
    with pytest.raises(RtmonError, match="exists"):
        write_edf(ListRecording(info, [Chunk(noise(1, 9))]), path)
    assert path.read_bytes() == b"mine"
