import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from file_samples import has_note, noise, of_kind, opened, stored_samples
from rtmon.errors import RtmonError
from rtmon.stream import Gap, Marker
from rtmon_devices.files.text.cells import number

EEG = noise(8, 120).round(3)


def table(titles, row, separator=","):
    """`row` gives the cells of a sample from its number and its eight EEG cells."""
    rows = (row(n, [f"{value:.3f}" for value in values]) for n, values in enumerate(EEG.T))
    return "\n".join([*titles, *(separator.join(map(str, cells)) for cells in rows)]) + "\n"


def unix(n, sfreq):
    return f"{1.7e9 + n / sfreq:.3f}"


def clock(n, sfreq):
    """Midnight passes after 0.2 s."""
    seconds = 59.8 + n / sfreq
    return f"23:59:{seconds:06.3f}" if round(seconds, 3) < 60 else f"00:00:{abs(seconds - 60):06.3f}"


def mark(n):
    return 7 * (n == 50)


EXG = ", ".join(f"EXG Channel {n}" for n in range(8))
# name: (text, rate, channels, markers)
FILES = {
    "plain": (table(["Time (s),O1,O2,Marker"], lambda n, x: [f"{n / 200:.3f}", *x[:2], mark(n)]), 200, 2, 1),
    "plain, time in ms": (table(["O1,O2,time"], lambda n, x: [*x[:2], n * 4]), 250, 2, 0),
    "plain, dates": (table(["timestamp,O1"], lambda n, x: [f"2024-03-04 {clock(n, 100)}", x[0]]), 100, 1, 0),
    "plain, no names": (table([], lambda n, x: [n, f"{n / 128:.7f}", *x[:3]]), 128, 3, 0),
    "numpy": (table(["# Sampling rate: 160 Hz", "# O1 O2 Cz"], lambda n, x: x[:3], " "), 160, 3, 0),
    "muse-lsl": (
        table(
            ["timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0"], lambda n, x: [unix(n, 256), *x[:5], mark(n)]
        ),
        256,
        4,
        1,
    ),
    "Mind Monitor": (
        table(
            [
                "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Elements",
                "2024-03-04 23:59:59.700,,,,,,,/muse/event/connected",
            ],
            lambda n, x: [f"2024-03-04 {clock(n, 256)}", 0.5, *x[:5]],
        ),
        256,
        4,
        1,
    ),
    "Emotiv": (
        table(
            [
                "title:a, headset type:EPOCX, sampling rate:eeg_256;mot_32",
                "Timestamp,EEG.Counter,EEG.AF3,EEG.O1,MarkerIndex,CQ.AF3",
            ],
            lambda n, x: [unix(n, 256), n, *x[:2], mark(n) or "", 4],
        ),
        256,
        2,
        1,
    ),
    "Emotiv TestBench": (
        table(
            ["title:a, sampling:128, labels:COUNTER AF3 O1 GYROX MARKER, chan:5"],
            lambda n, x: [n, *x[:3], mark(n)],
        ),
        128,
        2,
        1,
    ),
    "OpenBCI 3": (
        table(
            ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"],
            lambda n, x: [n, *x, "0.00", "0.00", "0.00", clock(n, 250)],
            ", ",
        ),
        250,
        8,
        0,
    ),
    "OpenBCI 6": (
        table(
            [
                "%OpenBCI Raw EXG Data",
                "%Sample Rate = 250 Hz",
                f"Sample Index, {EXG}, Timestamp, Marker Channel",
            ],
            lambda n, x: [float(n), *x, unix(n, 250), float(mark(n))],
            ", ",
        ),
        250,
        8,
        1,
    ),
    "BrainFlow": (
        table([], lambda n, x: [n, *x, *[0.0] * 13, unix(n, 250), float(mark(n))], "\t"),
        250,
        8,
        1,
    ),
}


def with_semicolons(text):
    return re.sub(r"[,\t]", ";", text).replace(".", ",")


def quoted(text):
    return re.sub(r"[^,\t\n]+", r'"\g<0>"', text) if "# O1" not in text else text


SAVED = {
    "as written": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "title in a code page": lambda text: f"Versuch für Größe 2\n\n{text}".encode("cp1252"),
    "title of two cells": lambda text: f"Subject 7\nExported,2024-03-04\n{text}".encode(),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty rows": lambda text: (text.replace("\n", "\n\n") + ",,,\n").encode(),
    "semicolons and decimal commas": lambda text: with_semicolons(text).encode(),
    "quotes": lambda text: quoted(text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
}


def saved(folder, text):
    path = folder / "eeg.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize("name", FILES)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, name):
    text, sfreq, n_channels, n_markers = FILES[name]
    for way, save in SAVED.items():
        recording = opened(saved(tmp_path, save(text)))
        assert (recording.info.sfreq, len(recording.markers)) == (sfreq, n_markers), way
        np.testing.assert_array_equal(recording.load(), EEG[:n_channels], err_msg=way)


@pytest.mark.parametrize("name", FILES)
def test_a_cut_last_row_is_never_a_wrong_sample(tmp_path, name):
    text, _, n_channels, _ = FILES[name]
    for cut in range(len(text) - len(text.splitlines()[-1]), len(text), 5):
        recording = opened(saved(tmp_path, text[:cut]))
        assert recording.n_samples == 120 or (recording.n_samples == 119 and has_note(recording, "cut short"))
        np.testing.assert_array_equal(recording.load(), EEG[:n_channels, : recording.n_samples])


def test_old_openbci_files_with_decimal_commas(tmp_path):
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", FILES["OpenBCI 3"][0])
    np.testing.assert_array_equal(opened(saved(tmp_path, text)).load(), EEG)


@given(st.floats(-1e7, 1e7), st.sampled_from([",.", ".,", " ,", "\u202f,", "'.", "_.", "_,"]))
def test_numbers_in_any_locale(value, marks):
    text = f"{value:,.3f}".translate(str.maketrans(",.", marks)).replace("_", "")
    assert number(text) == float(f"{value:.3f}")


def test_markers_keep_their_time_across_a_gap(tmp_path):
    text = table(["t,O1,event"], lambda n, x: [f"{n / 100 + 5 * (n >= 80):.2f}", x[0], "go" * (90 <= n < 95)])
    recording = opened(saved(tmp_path, text))
    assert (of_kind(recording, Gap), recording.markers) == ([Gap(500)], [Marker("go", 5.9)])


def test_a_counter_alone_shows_lost_samples(tmp_path):
    text = table(["%OpenBCI Raw EEG Data"], lambda n, x: [(200 + n + 3 * (n >= 55)) % 256, *x])
    recording = opened(saved(tmp_path, text))
    assert of_kind(recording, Gap) == [Gap(3)]
    np.testing.assert_array_equal(stored_samples(recording), EEG)


@pytest.mark.parametrize("titles", [["t,O1 (mV),O2 [uV]"], ["t,O1,O2", "s,mV,µV"]])
def test_units_in_the_header(tmp_path, titles):
    recording = opened(saved(tmp_path, table(titles, lambda n, x: [n / 100, *x[:2]])))
    assert recording.info.ch_names == ("O1", "O2")
    np.testing.assert_allclose(recording.load(), EEG[:2] * [[1000], [1]])


def test_flawed_cells_and_totals_are_reported(tmp_path):
    text = table(["t,O1,O2"], lambda n, x: [n / 100, {0: "#DIV/0!", 5: "", 6: "NaN"}.get(n, x[0]), x[1]])
    recording = opened(saved(tmp_path, text + "Total,1.0,2.0\n"))
    assert np.flatnonzero(np.isnan(recording.load()[0])).tolist() == [0, 5, 6]
    assert recording.n_samples == 120
    assert has_note(recording, "1, such as '#DIV/0!'")
    assert has_note(recording, "total")


@pytest.mark.parametrize("titles", [["time,O1,O2"], ["time,1,2"], [",0,1"], []])
def test_without_times_the_rate_must_be_given(tmp_path, titles):
    path = saved(tmp_path, table(titles, lambda n, x: [n, *x[:2]]))
    with pytest.raises(RtmonError, match="--sfreq"):
        opened(path)
    np.testing.assert_array_equal(opened(path, sfreq=100).load(), EEG[:2])


def test_brainflow_files_with_tabs_and_spaces_mixed(tmp_path):
    text = FILES["BrainFlow"][0].replace("\t", "  ", 30)
    np.testing.assert_array_equal(opened(saved(tmp_path, text)).load(), EEG)


@pytest.mark.parametrize(("true_rate", "loss_s"), [(256, 0.6), (220, 0)])
def test_a_muse_keeps_its_rate_despite_losses(tmp_path, true_rate, loss_s):
    stamps = np.arange(3000) / true_rate + np.arange(3000) // 500 * loss_s + noise(1, 3000)[0] / 20_000
    text = "timestamps,TP9,AF7,AF8,TP10\n" + "".join(f"{stamp:.3f},1,2,3,4\n" for stamp in stamps)
    assert opened(saved(tmp_path, text)).info.sfreq == true_rate


def test_brainflow_boards(tmp_path):
    def written(step, width):
        return saved(
            tmp_path, table([], lambda n, x: [n * step, *x, *[0] * (width - 11), unix(n, 250), 0], "\t")
        )

    assert opened(written(2, 32)).info.sfreq == 125
    assert opened(written(1, 32)).info.sfreq == 250
    assert opened(written(1, 32), board="cyton_daisy").info.sfreq == 125
    with pytest.raises(RtmonError, match="32 columns"):
        opened(written(1, 32), board="ganglion")
    with pytest.raises(RtmonError, match="-o board=NAME"):
        opened(written(1, 19))
    assert opened(written(1, 19), board="unicorn").info.ch_names[:2] == ("Fz", "C3")
    with pytest.raises(RtmonError, match="Unknown board"):
        opened(written(1, 19), board="unicron")


def test_options_of_other_formats_are_refused(tmp_path):
    with pytest.raises(RtmonError, match="'stream'"):
        opened(saved(tmp_path, FILES["plain"][0]), stream="1")
