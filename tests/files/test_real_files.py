"""Files as devices and programs wrote them, against values that other readers gave."""

import json
import shutil

import edfio
import mne
import numpy as np
import pytest
import pyxdf

from file_samples import has_note, of_kind, opened, stored_samples
from rtmon.errors import RtmonError
from rtmon.stream import Chunk, Gap
from rtmon_devices.files.summary import summarise
from support import assert_refused, rtmon

KINDS = "bdf brainflow brainvision edf eeglab emotiv fif gdf mind_monitor muse_lsl openbci_gui xdf"


@pytest.fixture
def formats(data):
    return data / "formats"


@pytest.mark.parametrize("kind", KINDS.split())
def test_every_file_gives_its_reference_values(formats, kind):
    references = json.loads((formats / "expected.json").read_text(encoding="utf-8"))["files"]
    references = {name: values for name, values in references.items() if name.startswith(f"{kind}/")}
    assert references
    for name, expected in references.items():
        if not expected["n_eeg"] or expected["sfreq"] < 2:
            with pytest.raises(RtmonError, match=r"no EEG|too few to be EEG"):
                opened(formats / name)
            continue
        recording = opened(formats / name)
        summary, eeg = summarise(recording, lambda amount: None), recording.info.picks("eeg")
        found = {
            "sfreq": recording.info.sfreq,
            "eeg_labels": [recording.info.ch_names[pick] for pick in eeg],
            "n_eeg": len(eeg),
            "n_samples": recording.n_samples,
            "n_markers": len(recording.annotations),
            "n_trigger_changes": summary.n_triggers,
            "std_uv": summary.std[eeg[0]],
        }
        for key, value in found.items():
            if expected.get(key) is not None:
                wanted = pytest.approx(expected[key], rel=1e-5) if key == "std_uv" else expected[key]
                assert value == wanted, (name, key)


@pytest.mark.parametrize(
    "name", ["edf/psg_m2_labels.edf", "edf/sleep_mixed_rates.edf", "emotiv/epoc_2018.edf"]
)
def test_edf_samples_equal_edfio(formats, name):
    recording, reference = opened(formats / name), edfio.read_edf(formats / name, header_encoding="latin-1")
    for label, values in zip(recording.info.ch_names, recording.load(), strict=True):
        signal = reference.get_signal(label)
        expected = signal.data * (1e6 if signal.physical_dimension == "V" else 1)
        np.testing.assert_allclose(values, expected, rtol=1e-14)


@pytest.mark.parametrize(
    "name",
    [
        "bdf/biosemi_17ch.bdf",
        "brainvision/test.vhdr",
        "eeglab/test_raw_chanloc.set",
        "gdf/v2_one_channel.gdf",
    ],
)
def test_samples_equal_mne(formats, name):
    recording, raw = opened(formats / name), mne.io.read_raw(formats / name, verbose="error")
    np.testing.assert_allclose(
        recording.load()[list(recording.info.picks("eeg"))], raw.get_data("eeg") * 1e6, atol=1e-8
    )


def test_events_fall_where_mne_has_them(formats):
    path = formats / "gdf/v1_motor_imagery.gdf"
    annotations = mne.io.read_raw(path, verbose="error").annotations
    np.testing.assert_allclose([marker.t for marker in opened(path).markers], annotations.onset, atol=1e-5)

    path = formats / "bdf/biosemi_17ch.bdf"
    events = mne.find_events(
        mne.io.read_raw(path, verbose="error"), consecutive=True, mask=0xFFFF, verbose="error"
    )
    assert [(round(m.t * 256), int(m.text)) for m in opened(path).markers] == [
        (at, code) for at, _, code in events
    ]


def test_xdf_markers_fall_where_pyxdf_has_them(formats):
    markers, eeg = pyxdf.load_xdf(formats / "xdf/openbci_markers.xdf")[0]
    recording = opened(formats / "xdf/openbci_markers.xdf")
    np.testing.assert_array_equal(recording.load().T, eeg["time_series"])
    expected = np.interp(markers["time_stamps"], eeg["time_stamps"], np.arange(recording.n_samples))
    np.testing.assert_allclose([marker.t * 250 for marker in recording.markers], expected, atol=3)


@pytest.mark.parametrize(
    ("name", "n_gaps", "longest_s"),
    [
        ("muse_lsl/no_marker.csv", 9, 700.02),
        ("xdf/clock_resets.xdf", 1, 273.55),
        ("brainflow/BrainFlow-RAW_cyton.csv", 1, 9 / 250),  # by the counter, amid half-second bursts
        ("openbci_gui/cyton_exg_header.txt", 0, 0),
        ("muse_lsl/p300_marker.csv", 0, 0),
        ("xdf/muse_markers.xdf", 0, 0),
    ],
)
def test_losses_are_gaps_and_bursts_are_not(formats, name, n_gaps, longest_s):
    recording = opened(formats / name)
    items = list(recording)
    gaps = [gap.n_samples / recording.info.sfreq for gap in of_kind(items, Gap)]
    assert (len(gaps), max(gaps, default=0)) == (n_gaps, pytest.approx(longest_s, rel=1e-3))
    assert sum(chunk.data.shape[1] for chunk in of_kind(items, Chunk)) == recording.n_samples


def test_a_wrong_unit_is_noted_and_can_be_corrected(formats):
    path = formats / "fif/emotiv.raw.fif"
    assert has_note(opened(path), "--unit")
    corrected = opened(path, unit="uV")
    assert not corrected.info.notes
    assert corrected.load()[0].std() == pytest.approx(25.6118, rel=1e-5)


def test_doubtful_types_are_noted_and_can_be_corrected(formats):
    path = formats / "brainvision/test_NO.vhdr"
    assert has_note(opened(path), "-o emg=EMGright,EMGleft")
    corrected = opened(path, emg="EMGright,EMGleft")
    assert (corrected.info.ch_types[-3:], corrected.info.notes) == (("eeg", "emg", "emg"), ())


@pytest.mark.parametrize(
    "name",
    [
        "bdf/stim_channel.bdf",
        "xdf/minimal.xdf",
        "eeglab/test_raw_2021.set",
        "fif/emotiv.raw.fif",
        "gdf/v2_one_channel.gdf",
    ],
)
def test_the_content_tells_the_format(formats, tmp_path, name):
    renamed = shutil.copy(formats / name, tmp_path / "recording.csv")
    np.testing.assert_array_equal(opened(renamed).load(), opened(formats / name).load())


def test_companion_files(formats, tmp_path):
    assert opened(formats / "brainvision/test.eeg").n_samples == 7900
    with pytest.raises(RtmonError, match=r"not beside it.*test\.eeg"):
        opened(shutil.copy(formats / "brainvision/test.vhdr", tmp_path))
    with pytest.raises(RtmonError, match=r"test_NO\.vhdr"):
        opened(shutil.copy(formats / "brainvision/test_NO.eeg", tmp_path))


@pytest.mark.parametrize(
    "name",
    [
        "fif/brainvision_export_raw.fif",
        "gdf/v1_motor_imagery.gdf",
        "xdf/eeglab_test.xdf",
        "bdf/biosemi_17ch.bdf",
    ],
)
def test_a_cut_file_gives_its_beginning_and_says_so(formats, tmp_path, name):
    content, cut = (formats / name).read_bytes(), tmp_path / name.partition("/")[2]
    cut.write_bytes(content[: len(content) // 2 + 1])
    whole, recording = stored_samples(opened(formats / name)), opened(cut)
    assert has_note(recording, "cut")
    assert recording.n_samples > 0.2 * whole.shape[1]
    np.testing.assert_array_equal(stored_samples(recording), whole[:, : recording.n_samples])


def test_info_and_export_commands(formats, tmp_path):
    source, out = formats / "emotiv/emotivpro_2020.csv", tmp_path / "new" / "emotiv.edf"
    assert rtmon("export", source, "--out", out).returncode == 0
    facts = json.loads(rtmon("info", out, "--json").stdout)
    assert list(facts) == ["sfreq", "ch_names", "n_samples", "n_markers", "std_uv"]
    assert (facts["sfreq"], facts["ch_names"][0], facts["n_samples"], facts["n_markers"]) == (
        128,
        "EEG.AF3",
        2025,
        10,
    )
    assert facts["std_uv"][0] == pytest.approx(20.1952, rel=1e-4)
    assert_refused(rtmon("export", source, "--out", out), "exists")
    assert_refused(rtmon("info", formats / "mind_monitor/one_row_per_second.csv"), "Constant")
