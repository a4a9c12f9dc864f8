"""Devices' files through the monitor, with no options."""

import edfio
import numpy as np
import pytest

from device_samples import described, table_of, unicorn_rows, waking, wrapped, xdf_of
from file_samples import opened
from monitoring import monitored, states
from rtmon import Monitor, load_settings
from rtmon.channels.montage import best_channels

SCALP = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")


def run(path, **settings):
    """The vigilance events and the rows."""
    recording = opened(path)
    events, rows = monitored(recording.info, recording, **settings)
    return [event for event in events if event.type == "vigilance"], rows


@pytest.mark.parametrize("offset, hum", [(220_000, 0), (0, 100)])
def test_a_unicorn_s_gyroscope_never_leads(tmp_path, offset, hum):
    eeg = waking(8, 250, 15) + offset + hum * np.sin(2 * np.pi * 50 * np.arange(3750) / 250)
    path = xdf_of(tmp_path / "a.xdf", "UN-0000", 250, unicorn_rows(eeg))
    assert opened(path).info.ch_names == SCALP
    found = states(run(path)[0])
    assert (found[-1], "alarm" in found) == ("awake", False)


def test_eight_names_for_seventeen_channels(tmp_path):
    rows = np.vstack([waking(8, 250, 1), waking(9, 250, 1, seed=2)])
    info = opened(xdf_of(tmp_path / "a.xdf", "amp", 250, rows)).info
    assert Monitor(info, load_settings(ch_names=SCALP)).info.ch_names[6:9] == ("Oz", "PO8", "ch9")


@pytest.mark.parametrize("name", ["WS-default", "an unknown headset"])
def test_spare_inputs_do_not_keep_a_headset_awake_that_was_taken_off(tmp_path, name):
    rows = waking(8, 300, 24)
    rows[:5, 12 * 300 :] *= 300  # X1 to X3 go on, and even look like EEG.
    desc = wrapped(described("P3,Cz,Fp1,O1,O2,X3,X2,X1"))
    events, _ = run(xdf_of(tmp_path / "a.xdf", name, 300, rows, desc))
    assert states(events)[-2:] == ["awake", "no_signal"]
    assert 12 < events[-1].t < 14


def test_a_large_offset_is_no_rail(tmp_path):
    rows = np.vstack([6000 + np.arange(3000) / 250, waking(4, 250, 12) - 375_000]).round(3)
    events, _ = run(table_of(tmp_path / "a.csv", ["TimeStamp,ch1,ch2,ch3,ch4"], rows.T))
    assert states(events)[-1] == "awake"


def psg(path, signals):
    made = [
        edfio.EdfSignal(waking(1, sfreq, 4, seed)[0], sfreq, label=label, physical_dimension="uV")
        for seed, (label, sfreq) in enumerate(signals.items())
    ]
    edfio.Edf(made).write(path)
    return opened(path).info


def test_eye_leads_of_a_sleep_lab_are_not_monitored(tmp_path):
    info = psg(tmp_path / "a.edf", dict.fromkeys(["E1M2", "E2M2", "F4M1", "C4M1", "O2M1", "Chin"], 200))
    assert info.ch_types == ("eog", "eog", "eeg", "eeg", "eeg", "emg")
    assert info.ch_names[best_channels(info.ch_names, info.picks("eeg"))[0]] == "O2M1"


@pytest.mark.parametrize("eeg", [("C3A2", "C4A1"), ("left", "right")])
def test_slow_body_channels_do_not_outvote_the_eeg(tmp_path, eeg):
    slow = dict.fromkeys(["Sound", "Sum", "ribcage", "Atem", "Lage", "Brust", "Bauch"], 8)
    info = psg(tmp_path / "a.edf", {"Lefteye": 64, **dict.fromkeys(eeg, 128), **slow})
    assert (info.sfreq, info.ch_names) == (128, eeg)
