"""The user's names for channels, and which channels are monitored."""

import pytest

from rtmon import RtmonError
from rtmon.channels.choice import fit_to_monitor, with_names
from rtmon.channels.montage import electrode, find_channel, label_parts, numbered
from rtmon.channels.types import guess_types

NET = [f"E{n}" for n in range(1, 65)]


@pytest.mark.parametrize(
    "names, fit",
    [
        ("O1,Cz,X1,ch9,behind ear,A2,EEG X2-Ref", "O1,Cz"),
        ("ch1,ch2", "ch1,ch2"),
        ("EEG,EEG 2,C3-M2", "EEG,EEG 2,C3-M2"),
        ("Fz,VEOG", "Fz"),
        (",".join(["O1", *numbered(30)]), "O1"),
        (",".join([*NET, "Cz"]), ",".join([*NET, "Cz"])),
    ],
)
def test_channels_of_unknown_kind_do_not_stand_in_for_the_scalp(names, fit):
    names = names.split(",")
    assert [names[pick] for pick in fit_to_monitor(names, range(len(names)))] == fit.split(",")


def test_the_first_few_eeg_channels_can_be_named():
    names, types = with_names(["Counter", "Fp1", "Fp2", "C3", "O1"], ["misc", *["eeg"] * 4], ["O1", "VEOG"])
    assert names == ["Counter", "O1", "VEOG", "C3", "ch5"]
    assert types == ["misc", "eeg", "eog", "eeg", "eeg"]


def test_names_for_sensors_that_a_description_left_out_are_ignored_and_other_extra_names_refused():
    assert with_names(["Fz"], ["eeg"], ["Oz", "gyro", "counter"], described=True)[0] == ["Oz"]
    for given, described in ((["Oz", "gyro"], False), (["Oz", "Cz"], True)):
        with pytest.raises(RtmonError, match="2 names for 1 EEG"):
            with_names(["Fz"], ["eeg"], given, described)


def test_a_channel_that_a_description_has_named_is_still_found_by_its_old_name():
    assert [find_channel(["Fz", "C3", "Cz"], name) for name in ("ch2", "EEG 3", "ch4")] == [1, 2, None]


@pytest.mark.parametrize(
    "label, parts",
    [
        ("C3A2", "C3 a2"),
        ("EEG O2M1", "O2 m1"),
        ("FpzCz", "Fpz Cz"),
        ("f4 m1", "F4 m1"),
        ("PO10Ref", "PO10 ref"),
    ],
)
def test_derivations_without_a_dash(label, parts):
    assert label_parts(label) == parts.split()
    assert find_channel(["x", label], parts.replace(" ", "-")) == 1


def test_sleep_lab_labels():
    labels = {
        "eeg": "C3A2,C4M1,O1A2,FCz",
        "eog": "E1M2,E2M2,LOCA2,ROC-M1,Lefteye,RightEye",
        "emg": "Chin,ChinL,LAT,Rleg",
        "misc": "Sound,Sum,ribcage,abdo,BodyPos,Flow,Pulse,SpO2,Therm",
    }
    expected = {label: kind for kind, text in labels.items() for label in text.split(",")}
    assert dict(zip(expected, guess_types(list(expected)), strict=True)) == expected
    assert [electrode(label) for label in ("E1M2", "P3b", "C3 Imp")] == [None] * 3
