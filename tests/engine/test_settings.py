import pytest

from rtmon import Monitor, RtmonError, StreamInfo, load_settings
from rtmon.runs.folder_writer import describe_settings
from rtmon.settings import PROFILES

INFO = StreamInfo(250, ["O1", "Cz"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_overrule_the_file_which_overrules_the_profile(tmp_path, encoding):
    config = tmp_path / "lab.toml"
    lines = [
        "hop = 0.5",
        'unit = "µV"',
        'channels = ["Cz"]',
        'calibration = "p1.json"',
        "estimators.apen = false",
        'estimators.vigilance.model = "ours.json"',
    ]
    config.write_bytes("\r\n".join(lines).encode(encoding))
    settings = load_settings(config, channels=["O1"], unit=None)
    assert (settings.hop, settings.unit, settings.channels) == (0.5, "µV", ("O1",))
    assert settings.calibration == tmp_path.resolve() / "p1.json"
    assert settings.estimators["vigilance"]["model"] == str(tmp_path.resolve() / "ours.json")
    assert settings.estimators["apen"] is False
    assert settings.estimators["bands"]


@pytest.mark.parametrize(
    "text, message",
    [
        ("hopp = 1", "'hopp'"),
        ("hop = -1", "hop = -1"),
        ("hop = nan", "hop"),
        ("hop = ", "not valid TOML"),
        ("version = 2", "version"),
        ('profile = "nap"', "profile 'nap'"),
        ('unit = "ohm"', "--unit"),
        ("channels = []", "empty"),
        ('channels = ["P9"]', "channel 'P9'"),
        ('ch_names = ["a", "b", "c"]', "3 names"),
        ("[filter]\nband = [30, 1]", "filter.band"),
        ("[filter]\nbnad = [1, 30]", r"'filter.bnad'.*band"),
        ("[estimators]\napne = true", r"'apne'.*apen"),
        ("[estimators]\napen = 3", "estimators.apen"),
        ("[estimators]\nvigilance = false", "cannot be turned off"),
        ("[estimators.apen]\nm = 0", "estimators.apen.m = 0"),
        ("[estimators.apen]\nwindw = 3", r"'estimators.apen.windw'.*window"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(RtmonError, match=message):
        Monitor(INFO, load_settings(tmp_path / "bad.toml"))


def test_an_estimator_can_run_twice_under_two_names():
    settings = load_settings(estimators={"apen_long": {"kind": "apen", "window": 10}})
    assert {"apen", "apen_long"} <= {column.name for column in Monitor(INFO, settings).columns}


@pytest.mark.parametrize("profile", PROFILES)
def test_the_settings_in_run_json_load_again(profile):
    described = describe_settings(load_settings(profile=profile))
    assert describe_settings(load_settings(**described)) == described
