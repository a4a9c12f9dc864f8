import numpy as np
import pytest
from scipy import signal

from file_samples import ListRecording
from rtmon import Chunk, Gap, StreamInfo, load_settings
from rtmon.channels import scalp
from rtmon.cleaning.correction import Correction
from rtmon.errors import RtmonError
from rtmon.offline.corrected import Corrected
from rtmon.offline.edf_export import write_edf
from rtmon.offline.ica.fitting import fit_correction, override
from rtmon.offline.ica.stretch import read_stretch
from rtmon_devices.files import open_recording
from run_support import command
from training.rp.correction import changes, corrected_by_own_fit

SFREQ = 128
NAMES = ("Fp1", "Fp2", "F7", "Fz", "F8", "T7", "C3", "Cz", "C4", "T8", "P3", "P4", "O1", "O2")
_rng = np.random.default_rng(0)
_N = 60 * SFREQ


def spread(site, width):
    return np.exp(-np.sum((scalp.positions(NAMES) - scalp.positions([site])) ** 2, axis=1) / width**2)


def bursts(band):
    noise = signal.sosfilt(signal.butter(1, band, "bandpass", fs=SFREQ, output="sos"), _rng.normal(size=_N))
    return noise / noise.std() * np.repeat(_rng.exponential(size=_N // 32), 32)


BRAIN = sum(np.outer(spread(site, 0.9), 4 * bursts((1, 8)) + 4 * bursts((9, 11))) for site in NAMES[2:13])
BRAIN += _rng.normal(0, 0.3, BRAIN.shape)
BLINK = np.convolve(_rng.random(_N) < 0.3 / SFREQ, 200 * np.hanning(40), "same")
BLINKING = BRAIN + np.outer(spread("Fpz", 0.7), BLINK)
MUSCLE = np.outer(spread("T7", 0.7) - spread("F7", 0.7), 15 * bursts((25, 55)))
SPOILT = BLINKING + MUSCLE + np.outer(np.eye(14)[8], 40 * bursts((1, 6)))


def recording_of(data, ch_names=NAMES):
    return ListRecording(StreamInfo(SFREQ, ch_names), [Chunk(data)])


def fitted(data, ch_names=NAMES, method="auto", **stretch):
    return fit_correction(
        read_stretch(recording_of(data, ch_names), load_settings(), **stretch), method
    ).correction


def removed(correction):
    return {part.label: part for part in correction.components if part.remove}


def test_finds_the_three_kinds_of_artifact_and_only_those():
    correction = fitted(SPOILT)
    assert sorted(part.label for part in correction.components if part.remove) == [
        "bad channel",
        "blink",
        "muscle",
    ]
    assert "C4" in removed(correction)["bad channel"].reason
    assert np.std(correction.matrix() @ SPOILT - BRAIN) < 0.3 * np.std(SPOILT - BRAIN)
    assert removed(fitted(BRAIN)) == {}

    blink, kept = (
        removed(correction)["blink"].number,
        next(p.number for p in correction.components if not p.remove),
    )
    chosen = override(correction, remove=[kept], keep=[blink])
    assert [chosen.components[number - 1].remove for number in (blink, kept)] == [False, True]
    with pytest.raises(RtmonError, match="no component 15"):
        override(correction, [15], [])


def test_average_reference_a_flat_channel_and_lost_samples():
    data = np.vstack([BLINKING - BLINKING.mean(axis=0), np.zeros(_N)])
    data[:, 1000:1010] = np.nan
    correction = fitted(data, (*NAMES, "Pz"))
    assert (correction.ch_names, len(correction.components)) == (NAMES, 13)
    assert list(removed(correction)) == ["blink"]


def test_small_eye_movements_are_found_by_their_correlation_with_the_eog():
    glances = 6 * bursts((1, 25))  # Too fast and too symmetric for the rule that finds blinks.
    eeg = BRAIN + np.outer(spread("Fpz", 0.7), glances)
    eog = 3 * glances + 0.3 * BRAIN[0] + _rng.normal(0, 1, _N)
    (part,) = removed(fitted(np.vstack([eeg, eog]), (*NAMES, "VEOG"))).values()
    assert "follows VEOG" in part.reason
    assert removed(fitted(np.vstack([BRAIN, BRAIN[3] + _rng.normal(0, 0.3, _N)]), (*NAMES, "VEOG"))) == {}


def test_a_small_montage_gets_regression():
    eog = BLINK + _rng.normal(0, 2, _N)
    correction = fitted(np.vstack([BLINKING[[0, 3, 12]], eog]), ("Fp1", "Fz", "O1", "VEOG"))
    assert correction.method == "regression"
    np.testing.assert_allclose(
        correction.components[0].pattern[:3], spread("Fpz", 0.7)[[0, 3, 12]], atol=0.04
    )


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (range(14), {"stop": 10}, "10 s of usable EEG"),
        (range(14), {"start": 500}, "0 s of usable EEG"),
        ([12, 13], {}, "ICA needs 4"),
        ([6, 7, 8, 12], {"method": "regression"}, "EOG or forehead"),
    ],
)
def test_refusals(rows, options, words):
    with pytest.raises(RtmonError, match=words):
        fitted(BRAIN[list(rows)], [NAMES[row] for row in rows], **options)


def test_corrected_recordings_keep_gaps_lost_samples_and_other_channels():
    data = np.vstack([BRAIN[:3, :600], np.arange(600.0)])
    data[0, 50] = np.nan
    items = [Chunk(data[:, :300]), Gap(20), Chunk(data[:, 300:])]
    recording = ListRecording(StreamInfo(SFREQ, (*NAMES[:3], "Status")), items)
    before, after = (
        recording.load(),
        Corrected(recording, load_settings(spatial={"reference": "average"})).load(),
    )
    np.testing.assert_array_equal(np.isnan(after), np.isnan(before))
    np.testing.assert_array_equal(after[3], before[3])
    np.testing.assert_allclose(after[:3, 320:].sum(axis=0), 0, atol=1e-9)


def test_fit_and_apply_commands(tmp_path, capsys):
    rows = [0, 3, 7, 10, 12]
    write_edf(recording_of(BLINKING[rows], [NAMES[row] for row in rows]), tmp_path / "raw.edf")
    command("ica", "fit", tmp_path / "raw.edf", "--out", tmp_path / "c.json")
    options = ("--out", tmp_path / "clean.edf", "--correction", tmp_path / "c.json")
    command("ica", "apply", tmp_path / "raw.edf", *options)
    assert "regression on Fp1" in capsys.readouterr().out
    assert Correction.read(tmp_path / "c.json").method == "regression"
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    fz = open_recording(tmp_path / "clean.edf").load()[1]
    assert abs(np.polyfit(BLINK, fz, 1)[0]) < 0.15 * spread("Fpz", 0.7)[3]
    with pytest.raises(RtmonError, match="exists"):
        command("ica", "fit", tmp_path / "raw.edf", "--out", tmp_path / "c.json")


def test_real_blinks_go_and_the_brain_stays(data, tmp_path):
    recording = open_recording(data / "artifacts/eeglab_blinks.edf")
    found = changes(recording, corrected_by_own_fit(recording, tmp_path))
    parts = Correction.read(tmp_path / "correction.json").components
    assert [part.number for part in parts if part.remove] == [6, 12, 17]
    assert max(found["blink at Fpz"], found["blink at Fz"]) <= -0.8
    assert max(abs(found[name]) for name in ("occipital alpha", "rt size", "rt waveform")) < 0.1
