import pytest

from rtmon import Monitor, StreamInfo, load_settings
from rtmon.errors import RtmonError
from rtmon.estimators.registry import plan_estimators

MATCHING = ["apen", "apen_max", "sampen", "mse", "imf_entropy"]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, {}) for name in MATCHING),
        ("morlet", {"freqs": list(range(1, 30))}),
        ("bands", {"segment": 300}),
        ("higuchi", {"kmax": 500_000}),
    ],
)
def test_settings_that_would_take_hours_or_all_memory_are_refused(name, settings):
    estimators = {name: {"window": 600, "sfreq": 2000, **settings}}
    with pytest.raises(RtmonError, match=r"limit of|less than or equal"):
        Monitor(StreamInfo(250, ["O1"]), load_settings(estimators=estimators))


@pytest.mark.parametrize("name", [*MATCHING, "morlet"])
@pytest.mark.parametrize(("window", "sfreq"), [(600, 256), (120, 2000)])
def test_the_longest_window_and_the_highest_rate_are_each_accepted(name, window, sfreq):
    specs = plan_estimators(load_settings(estimators={name: {"window": window, "sfreq": sfreq}}))
    assert [spec.settings.n_samples for spec in specs if spec.name == name] == [window * sfreq]
