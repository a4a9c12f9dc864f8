import pytest

from rtmon import RtmonError
from rtmon.channels.montage import best_channels, electrode, electrodes, pick_channels
from rtmon.channels.units import parse_unit


@pytest.mark.parametrize(
    "label, site",
    [
        ("EEG Fpz-Cz", "Fpz"),
        ("O1..", "O1"),
        ("C3-M2", "C3"),
        ("T3", "T7"),
        ("EEG.AF3", "AF3"),
        ("RAW_TP9", "TP9"),
        (" poz ", "POz"),
        ("EEG FP2-REF", "Fp2"),
        ("ch1", None),
        ("EEG", None),
        ("A1", None),
    ],
)
def test_labels_name_their_electrode(label, site):
    assert electrode(label) == site


def test_biosemi_connectors_are_not_electrodes():
    assert electrodes(["A3", "A4", "C3"]) == (None, None, None)


@pytest.mark.parametrize(
    "wanted, index", [("o1", 0), ("C3", 2), ("c3-m2", 1), ("T3", 3), ("Fpz-Cz", 4), ("Fpz", 4), ("2", 1)]
)
def test_channels_are_found_however_they_are_spelled(wanted, index):
    assert pick_channels(["O1..", "C3-M2", "C3", "T7", "EEG Fpz-Cz"], [wanted]) == (index,)


def test_an_unknown_channel_is_named_beside_those_there_are():
    with pytest.raises(RtmonError, match=r"'Oz'.*O1, O2"):
        pick_channels(["O1", "O2"], ["Oz"])


def test_occipital_comes_first_and_each_region_keeps_a_fallback():
    names = ["Fp1", "C3", "PO3", "PO4", "Pz", "O1", "EEG Fpz-Cz"]
    assert [names[i] for i in best_channels(names, range(7))] == [
        "O1",
        "PO3",
        "PO4",
        "Pz",
        "C3",
        "EEG Fpz-Cz",
        "Fp1",
    ]
    assert "PO4" not in [names[i] for i in best_channels(names, range(7), most=6)]


@pytest.mark.parametrize(
    "unit, scale", [("V", 1e6), ("mV", 1e3), ("µV", 1), ("microvolts", 1), ("0.02", 0.02)]
)
def test_units(unit, scale):
    assert parse_unit(unit) == scale


@pytest.mark.parametrize("unit", ["ohm", "", "0", "-1", "nan", "inf"])
def test_what_is_no_unit_is_refused(unit):
    with pytest.raises(RtmonError, match="--unit"):
        parse_unit(unit)
