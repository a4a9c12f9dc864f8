import pytest

from rtmon.channels.types import guess_types

BIOSEMI = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]


@pytest.mark.parametrize(
    ("names", "types"),
    [
        ("TP9,AF7,Right AUX", "eeg eeg misc"),
        (
            "Timestamp,Counter,Interpolate,AF3,HardwareMarker,CQ_AF3,RawCq",
            "misc misc misc eeg stim misc misc",
        ),
        (
            "EEG 1,EEG 2,Accelerometer X,Gyroscope Z,Battery Level,Validation Indicator",
            "eeg eeg misc misc misc misc",
        ),
        ("EEG Fpz-Cz,EOG horizontal,EMG submental,Resp oro-nasal,Event marker", "eeg eog emg misc stim"),
        ("C3,M2,C3-M2,C3-M2 (Imp),E1-M2,LOC-A2,Chin1,1-2", "misc misc eeg misc eog eog emg misc"),
        ("EEG,EEG(sec),SaO2,H.R.,THOR RES", "eeg eeg misc misc misc"),
        ("Cz,M1,EXG1,VEOG,ECG,Status", "eeg eeg misc eog misc stim"),
        ("ch1,ch2,Sample Index", "eeg eeg misc"),
        ("left ear,right ear", "eeg eeg"),
        ("E1,E2,E3,E4,E5,E6,Cz", "eeg eeg eeg eeg eeg eeg eeg"),
        (",".join([*BIOSEMI, "EXG1", "GSR1"]), "eeg " * 128 + "misc misc"),
    ],
)
def test_types_by_name(names, types):
    assert guess_types(names.split(",")) == tuple(types.split())


def test_a_name_outranks_a_declared_eeg_but_not_other_declarations():
    names = ["Counter", "Cz", "behind ear", "Fp1", "ch5", "ch6", "O1", "VEOG"]
    declared = ["EEG", "EEG", "eeg", "EOG", "TRG", "AUX", "Electrode", "AUX"]
    assert guess_types(names, declared) == ("misc", "eeg", "eeg", "eog", "stim", "misc", "eeg", "eog")
