"""Absurd files are refused by their cause, in little memory."""

import tracemalloc

import edfio
import numpy as np
import pytest

from device_samples import stream_header, table_of, xdf_of
from file_samples import LabXdf, noise, opened
from rtmon import RtmonError
from support import assert_refused, rtmon


def edf_with(path, place, text):
    edfio.Edf([edfio.EdfSignal(noise(1, 400)[0], 100, label="O1")]).write(path)
    content = path.read_bytes()
    path.write_bytes(content[:place] + text + content[place + len(text) :])


def wide_xdf(path):
    xdf = LabXdf()
    stream_header(xdf, 1, "amp", "EEG", 30_000, 250)
    xdf.samples(1, [1.0, 1.004], np.zeros((2, 30_000)))
    xdf.save(path)


FILES = {
    "30,000 columns": (lambda path: table_of(path, [], np.ones((50, 30_000), int)), "limit of 4096"),
    "5000 columns": (lambda path: table_of(path, [], np.ones((400, 5000), int), "\t"), "limit of 4096"),
    "one long line": (lambda path: path.write_text("7" * 20_000_000), "line longer"),
    "a long line late": (
        lambda path: path.write_text("sfreq: 250\nO2,O1\n" + "1,2\n" * 999 + "7" * 2**21),
        "line longer",
    ),
    "a rate in a title": (lambda path: table_of(path, ["sfreq: 999999999", "O1"], noise(1, 99).T), "limit"),
    "a rate by the stamps": (
        lambda path: table_of(path, ["time (ns),O1"], enumerate(noise(1, 99)[0] * 200)),
        "--sfreq",
    ),
    "an EDF's rate": (lambda path: edf_with(path, 244, b"1e-9    "), "limit of 100000 Hz"),
    "an EDF's signals": (lambda path: edf_with(path, 252, b"9999"), "limit of 4096"),
    "an XDF's rate": (lambda path: xdf_of(path, "amp", 1e9, noise(2, 99)), "limit of 100000 Hz"),
    "an XDF's channels": (wide_xdf, "limit of 4096"),
    "BCI2000's channels": (
        lambda path: path.write_text("HeaderLen= 60 SourceCh= 99999999 StatevectorLen= 4\n" + " " * 99),
        "limit of 4096",
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_refused(tmp_path, kind):
    write, message = FILES[kind]
    write(tmp_path / "a")
    tracemalloc.start()
    try:
        with pytest.raises(RtmonError, match=message):
            opened(tmp_path / "a")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_deeply_nested_xdf_description_is_no_trouble(tmp_path):
    path = xdf_of(tmp_path / "a.xdf", "amp", 250, noise(2, 99), "<a>" * 100_000 + "</a>" * 100_000)
    assert opened(path).n_samples == 99


@pytest.mark.parametrize(
    "arguments",
    [
        ("simulate", "a.edf", "--sfreq", "1e9"),
        ("simulate", "a.edf", "--duration", "1e12"),
        ("replay", "synthetic", "--sfreq", "1e9"),
    ],
)
def test_absurd_options_are_refused(tmp_path, arguments):
    assert_refused(rtmon(*arguments, cwd=tmp_path))
    assert not list(tmp_path.iterdir())
