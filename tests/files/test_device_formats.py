"""The formats of particular programs, built here from their layouts."""

import struct
from datetime import UTC, datetime

import edfio
import numpy as np
import pytest

from device_samples import described, stream_header, table_of, unicorn_rows, waking, wrapped
from file_samples import LabXdf, has_note, of_kind, opened
from rtmon import Gap, RtmonError

EEG = waking(8, 1000, 1).round(3)
MONTAGE = ("Fp1", "Fp2", "C3", "Cz", "C4", "Pz", "O1", "O2")


def marked(recording):
    return [(marker.text, round(marker.t, 4)) for marker in recording.markers]


def easy(path, n_others):
    rows = [
        [
            *np.round(1000 * (x + 5000)).astype(int),
            *[9] * n_others,
            {500: 1, 750: 2}.get(n, 0),
            16 * 10**11 + 2 * n,
        ]
        for n, x in enumerate(EEG.T)
    ]
    return table_of(path, [], rows[:800] + rows[810:], "\t")


@pytest.mark.parametrize("n_others", [0, 3, 4])
def test_enobio_with_its_info(tmp_path, n_others):
    path = easy(tmp_path / "a.easy", n_others)
    titles = ["Number of EEG channels: 8", "EEG sampling rate: 500 Samples/second", "EEG units: nV"]
    table_of(tmp_path / "a.info", titles, ([f"\tChannel {n}: {name}"] for n, name in enumerate(MONTAGE, 1)))
    for recording in (opened(path), opened(tmp_path / "a.info")):
        assert (recording.info.sfreq, recording.info.ch_names) == (500, MONTAGE)
        np.testing.assert_allclose(recording.load()[:, :800], EEG[:, :800] + 5000, atol=1e-6)
        assert marked(recording) == [("1", 1.0), ("2", 1.5)]
        assert [gap.n_samples for gap in of_kind(recording, Gap)] == [10]


@pytest.mark.parametrize("name", ["a.easy", "a.txt"])
def test_enobio_without_its_info(tmp_path, name):
    recording = opened(easy(tmp_path / name, 3))
    assert (recording.info.sfreq, len(recording.info.ch_names), recording.info.unit) == (500, 8, "nV")
    assert has_note(recording, "a.info")


def test_openvibe(tmp_path):
    events = {256: "769,1.0,0.0", 543: "770,2.01,0.5", 768: "800:768,3.0:3.0,0.0:0.0"}
    rows = ([f"{n / 256:.10f}", n // 32, *x[:3], events.get(n, ",,")] for n, x in enumerate(EEG.T))
    titles = ["Time:256Hz,Epoch,Cz,O1,O2,Event Id,Event Date,Event Duration"]
    recording = opened(table_of(tmp_path / "a.csv", titles, rows))
    assert (recording.info.sfreq, recording.info.ch_names) == (256, ("Cz", "O1", "O2"))
    np.testing.assert_allclose(recording.load(), EEG[:3])
    assert marked(recording) == [("769", 1.0), ("770", 2.01), ("800", 3.0), ("768", 3.0)]
    assert recording.markers[1].duration == 0.5


def test_openvibe_with_its_columns_reordered_and_one_deleted(tmp_path):
    rows = ([{256: "769,1.5"}.get(n, ","), x[0], n // 32, n / 256] for n, x in enumerate(EEG.T))
    recording = opened(table_of(tmp_path / "a.csv", ["Event Id,Event Date,Cz,Epoch,Time:256Hz"], rows))
    assert (recording.info.ch_names, marked(recording)) == (("Cz",), [("769", 1.5)])


def test_openvibe_before_version_2(tmp_path):
    rows = ([f"{n / 512:.6e}", *x[:2], "" if n else 512] for n, x in enumerate(EEG.T))
    recording = opened(
        table_of(tmp_path / "a.csv", ["Time (s);Channel 1;Channel 2;Sampling Rate"], rows, ";")
    )
    assert recording.info.sfreq == 512
    np.testing.assert_allclose(recording.load(), EEG[:2])


def test_openvibe_spectra_are_refused(tmp_path):
    titles = ["Time:2x2:256,End Time,O1:0,O1:2,O2:0,O2:2,Event Id,Event Date,Event Duration"]
    with pytest.raises(RtmonError, match="spectra"):
        opened(table_of(tmp_path / "a.csv", titles, ([n, n + 1, *x[:4], ",,"] for n, x in enumerate(EEG.T))))


@pytest.mark.parametrize(
    "titles",
    [
        [],
        [
            ",".join(f"EEG {n}" for n in range(1, 9))
            + ",Accelerometer X,Accelerometer Y,Accelerometer Z,Gyroscope X,Gyroscope Y,Gyroscope Z"
            + ",Battery Level,Counter,Validation Indicator"
        ],
    ],
    ids=["bare", "titled"],
)
def test_the_unicorn_recorder_s_csv(tmp_path, titles):
    rows = np.delete(unicorn_rows(EEG).round(3).T, [500], axis=0)
    recording = opened(table_of(tmp_path / "a.csv", titles, rows))
    assert (recording.info.sfreq, recording.info.ch_names[6:]) == (250, ("Oz", "PO8"))
    assert [gap.n_samples for gap in of_kind(recording, Gap)] == [1]


@pytest.mark.parametrize(
    "title", ["samplerate..= 250.000", "Sampling rate ....: 250", "# Sample_Frequency_(Hz) =,250"]
)
def test_a_rate_in_a_title(tmp_path, title):
    recording = opened(table_of(tmp_path / "a.csv", ["device......= X", title, "CZ, O1, O2"], EEG[:3].T))
    assert (recording.info.sfreq, recording.info.ch_names, recording.n_samples) == (
        250,
        ("CZ", "O1", "O2"),
        1000,
    )


def test_titles_alone_are_no_samples(tmp_path):
    with pytest.raises(RtmonError, match="no rows of numbers"):
        opened(
            table_of(tmp_path / "a.csv", ["device..= X", "samplerate..= 250", "channels..= 3", "CZ, O1"], [])
        )


def bci2000(path, version, stored_as, parameters):
    lines = [
        "[ State Vector Definition ] ",
        "Running 3 0 0 0",
        "StimulusCode 10 0 0 3",
        "[ Parameter Definition ] ",
    ]
    body = "\r\n".join([*lines, *parameters, *(f"App int Setting{n}= 1 0 0 9" for n in range(300)), "", ""])
    first = (
        version + "HeaderLen= %5d SourceCh= 2 StatevectorLen= 2" + f" DataFormat= {stored_as}" * bool(version)
    )
    samples = np.zeros(1000, [("values", stored_as, 2), ("states", "<u2")])
    samples["values"] = np.round(EEG[:2].T * 10) + 40
    samples["states"] = 0xE001 + 8 * 700 * (np.arange(1000) // 80 == 4)
    path.write_bytes(f"{first % (len(first % 0) + 2 + len(body))}\r\n{body}".encode() + samples.tobytes())
    return path


@pytest.mark.parametrize(
    "version, stored_as, rate, gains",
    [
        ("", "int16", "160", "2 0.1 0.1"),
        ("BCI2000V= 1.1 ", "int32", "160Hz", "2 0.1muV 1e-4mV"),
        ("BCI2000V= 1.1 ", "float32", "0.16kHz", "{ a b } 0.1 0.1"),
    ],
)
def test_bci2000(tmp_path, version, stored_as, rate, gains):
    parameters = [
        f"Source:Signal%20Properties int SamplingRate= {rate} 256 1 % // rate",
        f"Source floatlist SourceChGain= {gains} 0.003 % % // gain",
        "Source floatlist SourceChOffset= 2 40 40 0 % %",
        "Source list ChannelNames= 2 Cz EEG%20O1 % % %",
    ]
    recording = opened(path := bci2000(tmp_path / "a.dat", version, stored_as, parameters))
    assert (recording.info.sfreq, recording.info.ch_names[:2]) == (160, ("Cz", "EEG O1"))
    np.testing.assert_allclose(recording.load()[:2], EEG[:2], atol=0.051)
    assert marked(recording) == [("700", 2.0)]
    path.write_bytes(path.read_bytes()[:-3])
    assert (opened(path).n_samples, has_note(opened(path), "cut short")) == (999, True)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(RtmonError, match="damaged"):
        opened(path)


def test_nihon_kohden_s_annotations_without_a_nul_before_them(tmp_path):
    notes = [edfio.EdfAnnotation(1.5, None, "eyes closed"), edfio.EdfAnnotation(3.75, 0.25, "+2")]
    path = tmp_path / "a.edf"
    edfio.Edf([edfio.EdfSignal(EEG[0], 200, label="EEG O1-Ref")], annotations=notes).write(path)
    content = path.read_bytes()
    for whole in (b"+1\x14\x14\x00+1.5\x14eyes closed\x14", b"+3\x14\x14\x00+3.75\x150.25\x14+2\x14"):
        assert whole in content
        content = content.replace(whole, whole.replace(b"\0", b"") + b"\0")
    path.write_bytes(content)
    assert marked(opened(path)) == [("eyes closed", 1.5), ("+2", 3.75)]


def two_clocks(path, eeg_start, marker_start, ticks, chunk_s):
    """20 s of EEG with markers at 2.2, 5.2 and 8.2 s, each chunk written as it is due."""
    xdf, t = LabXdf(), np.arange(2000) / 100
    stream_header(xdf, 1, "amp", "EEG", 1, 100, wrapped(described("O1")))
    stream_header(xdf, 2, "Task", "Markers", 1, 0, stored_as="string")
    for start in np.arange(0, 20, chunk_s):
        due = (t >= start) & (t < start + chunk_s)
        xdf.samples(1, eeg_start + t[due], waking(1, 100, 20).T[due])
        if times := [at for at in (2.2, 5.2, 8.2) if start <= at < start + chunk_s]:
            xdf.samples(2, [(marker_start + at) * ticks for at in times], ["cue"] * len(times))
    return opened(xdf.save(path))


@pytest.mark.parametrize("clocks", [(1.6e9, 5000, 1), (5000, 1.6e9, 1), (5000, 1.6e9, 1e3)])
def test_xdf_markers_on_another_clock_are_aligned_or_else_noted(tmp_path, clocks):
    recording = two_clocks(tmp_path / "a.xdf", *clocks, chunk_s=0.5)
    np.testing.assert_allclose([marker.t for marker in recording.markers], [2.2, 5.2, 8.2], atol=0.5)
    assert has_note(recording, "'Task' are on another clock")
    recording = two_clocks(tmp_path / "b.xdf", *clocks, chunk_s=20)
    assert [marker.t for marker in recording.markers] == [0, 0, 0]
    assert has_note(recording, "another clock than the EEG, and nothing tells their times")


@pytest.mark.parametrize("apart, aligned", [(0, False), (3, False), (-40, True), (300, True)])
def test_xdf_markers_that_are_steadily_off_by_less_than_minutes(tmp_path, apart, aligned):
    recording = two_clocks(tmp_path / "a.xdf", 5000, 5000 + apart, 1, chunk_s=0.5)
    assert recording.markers[0].t == pytest.approx(2.2 + apart * (not aligned), abs=0.5)
    assert has_note(recording, "another clock") == aligned


def test_xdf_markers_long_after_the_eeg_has_ended_keep_their_times(tmp_path):
    recording = two_clocks(tmp_path / "a.xdf", 5000, 6000, 1, chunk_s=20)
    assert marked(recording)[0] == ("cue", 1002.2)


def test_xdf_markers_in_unix_milliseconds_beside_eeg_in_unix_seconds(tmp_path):
    recording = two_clocks(tmp_path / "a.xdf", 1.6e9, 1.6e9, 1e3, chunk_s=20)
    assert (marked(recording)[0], recording.info.notes) == (("cue", 2.2), ())


COUNTS = np.round(EEG[:3].T * 10)
LABELS = ("O1", "Cz", "ECG")


def persyst(folder):
    (folder / "a.dat").write_bytes(COUNTS.astype("<i2").tobytes())
    (folder / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\nCalibration=0.1\n"
        "WaveformCount=3\nDataType=0\n[ChannelMap]\nO1=1\nCz=2\nECG=3\n"
        "[Patient]\nTestDate=01/02/2020\nTestTime=10:00:00\nBirthDate=01/02/90\nSex=m\nHand=r\n"
    )
    return folder / "a.dat"


def nicolet(folder):
    (folder / "a.data").write_bytes(COUNTS.astype("<i2").tobytes())
    (folder / "a.head").write_text(
        "start_ts=2020-01-02 10:00:00.0\nnum_samples=1000\nsample_freq=250\nconversion_factor=0.1\n"
        "num_channels=3\nelec_names=[O1,Cz,ECG]\n"
    )
    return folder / "a.data"


def egi(folder):
    header = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 10, 0, 0, 0, 250, 2, 1, 0, 0, 1000, 0)
    (folder / "a.raw").write_bytes(header + EEG[:2].T.astype(">f4").tobytes())
    return folder / "a.raw"


def nedf(folder):
    montage = "".join(f"<Channel{n}>{label}</Channel{n}>" for n, label in enumerate(LABELS))
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        "<EEGSettings><TotalNumberOfChannels>3</TotalNumberOfChannels><EEGSamplingRate>250</EEGSamplingRate>"
        f"<NumberOfRecordsOfEEG>1000</NumberOfRecordsOfEEG><EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    words = np.round(EEG[:3].T / (2.4e6 / 6 / 8_388_607)).astype(">i4", order="C").view("u1")
    samples = np.hstack([words.reshape(1000, 3, 4)[:, :, 1:].reshape(1000, 9), np.zeros((1000, 4), "u1")])
    blocks = np.hstack([np.zeros((200, 6), "u1"), samples.reshape(200, -1)])
    (folder / "a.nedf").write_bytes(header.encode().ljust(10_240, b"\0") + blocks.tobytes())
    return folder / "a.nedf"


def nihon_kohden(folder):
    content, version, block = bytearray(0x17FE + 39 + 20), b"EEG-1100C V01.00", 0x17FE
    content[:16] = content[0x81:0x91] = version
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    struct.pack_into("<BI", content, 0x400 + 17, 1, block)
    struct.pack_into("<B25xHI6xBB9xB", content, block, 1, 250, 40, 2, 8, 17)  # 4 s of O1 and Cz.
    samples = np.c_[np.round(EEG[:2].T / (6400 / 65_536)) + 32_768, np.zeros(1000)]
    (folder / "A.EEG").write_bytes(content + samples.astype("<u2").tobytes())
    return folder / "A.EEG"


def neuroscan(folder):
    header = bytearray(900 + 3 * 75)
    header[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", header, 370, 3, 250)
    struct.pack_into("<i", header, 864, 1000)
    struct.pack_into("<i", header, 886, len(header) + 6000)
    for number, label in enumerate(LABELS):
        struct.pack_into(
            "<10s9xff32xf8xf", header, 900 + 75 * number, label.encode(), number, 1 + number**2, 20.48, 1
        )
    (folder / "a.cnt").write_bytes(header + COUNTS.astype("<i2").tobytes() + struct.pack("<Bii", 1, 0, 0))
    return folder / "a.cnt"


def mff(folder):
    mffpy = pytest.importorskip("mffpy")
    writer, samples = mffpy.Writer(str(folder / "a.mff")), mffpy.bin_writer.BinWriter(250, "EEG")
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 2, microsecond=1, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    samples.add_block(np.resize(EEG, (33, 1000)).astype(np.float32))
    writer.addbin(samples)
    writer.write()
    return folder / "a.mff"


def test_an_mff_folder(tmp_path):
    recording = opened(mff(tmp_path))
    assert (recording.info.sfreq, recording.info.ch_names[:2]) == (250, ("E1", "E2"))
    np.testing.assert_allclose(recording.load()[:8], EEG, atol=1e-4)


def test_an_ant_file_that_crashes_its_library_is_refused(tmp_path):
    pyeep = pytest.importorskip("antio.libeep").pyeep
    channels = pyeep.create_channel_info()
    for label in LABELS:
        pyeep.add_channel(channels, label, "ref", "uV")
    file = pyeep.write_cnt(str(tmp_path / "a.cnt"), 250, channels, 0)
    pyeep.add_samples(file, EEG[:3].T.ravel().tolist(), 3)
    pyeep.close(file)  # It has no details of the recording, which antio does not expect.
    with pytest.raises(RtmonError, match="cannot be read as ANT"):
        opened(tmp_path / "a.cnt")


@pytest.mark.parametrize("write", [persyst, nicolet, egi, nedf, nihon_kohden, neuroscan])
def test_formats_that_mne_reads(tmp_path, write):
    if write is nedf:
        pytest.importorskip("defusedxml")
    recording = opened(write(tmp_path))
    eeg = list(recording.info.picks("eeg"))
    assert [recording.info.ch_names[pick].upper() for pick in eeg] in (["O1", "CZ"], ["E1", "E2"])
    assert recording.info.sfreq == 250
    np.testing.assert_allclose(recording.load()[eeg], EEG[:2], atol=0.11)


@pytest.mark.parametrize("name", ["a.cdt", "a.nxe", "a.cnt", "a.mff"])
def test_a_broken_file_of_mne_s_formats_is_refused(tmp_path, name):
    (tmp_path / name).mkdir() if name == "a.mff" else (tmp_path / name).write_bytes(bytes(range(100)))
    with pytest.raises(RtmonError, match=name):
        opened(tmp_path / name)


@pytest.mark.parametrize("name", ["a.bin", "a.dat", "a.csv"])
@pytest.mark.parametrize("n_title_lines", [0, 30, 500])
@pytest.mark.parametrize(
    "stored", [COUNTS.astype("<i2"), np.abs(COUNTS // 4).astype("<i2"), EEG.astype("<f4")]
)
def test_an_unknown_binary_file_is_never_read_as_text(tmp_path, name, n_title_lines, stored):
    (tmp_path / name).write_bytes(b"Setting 1 0 0 9\r\n" * n_title_lines + stored.tobytes())
    with pytest.raises(RtmonError, match="no format that rtmon reads"):
        opened(tmp_path / name, sfreq=160)
