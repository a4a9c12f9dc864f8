from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import signal

from monitoring import driver, monitored, states
from rtmon import Gap, Monitor, RtmonError, StreamInfo, load_settings
from rtmon.cleaning.design import design
from rtmon.estimators.registry import doubts, installed, plan_estimators
from rtmon.measures import approximate_entropy, higuchi_fd
from rtmon_simulators.fractal_noise import power_law_noise
from support import chunk_sizes, chunked

ALONE = {"hypnagogic": False, "waves": False, "hori": False, "bands": False, "apen": False}
INFO = StreamInfo(200, ["O1", "O2", "EEG Fz-Ref", "Cz"])


def rhythms(seconds=12):
    """On the channels of INFO: 10 Hz of 40, 20, 10 and 0 microvolts, 6 Hz of 10, and a little noise."""
    t = np.arange(seconds * 200) / 200
    alpha = np.array([[40], [20], [10], [0]]) * np.sin(2 * np.pi * 10 * t)
    return alpha + 10 * np.sin(2 * np.pi * 6 * t) + np.random.default_rng(0).normal(size=alpha.shape)


def rows_of(items, info=INFO, **estimators):
    events, rows = monitored(info, items, estimators=ALONE | estimators)
    assert "estimator_failed" not in states(events, "system")
    return {row.t: row.values for row in rows}


@cache
def research(*sizes):
    info, samples = driver(250.0, "O1,Fz")
    blocks = chunked(samples[:, : 22 * 250], sizes)
    return monitored(info, blocks, profile="research", estimators={"dfa_alpha": {"window": 20}})


def test_the_research_profile_fills_a_column_for_every_measure():
    catalog = {name for name, entry in installed().items() if ".catalog:" in entry.value}
    assert catalog <= {plan.kind for plan in plan_estimators(load_settings(profile="research"))}
    events, rows = research(5000)
    assert not states(events, "system")
    unknown = [name for name, value in rows[-1].values.items() if value is None]
    assert unknown == ["blink_duration"] * (rows[-1].values["blink_rate"] == 0)  # No blink, no duration.


@settings(max_examples=3)
@given(chunk_sizes)
def test_chunking_changes_no_measure(sizes):
    assert research(*sizes) == research(5000)


def test_the_measures_change_no_event():
    info, samples = driver(250.0, "O1,Fz")
    assert monitored(info, [samples[:, : 22 * 250]])[0] == research(5000)[0]


def test_a_value_is_the_function_of_the_filtered_window_and_holds_for_its_hop():
    x = rhythms()
    rows = rows_of([x], higuchi={"window": 3, "hop": 2, "kmax": 6}, apen={"r": 4, "per_channel": ["Cz"]})
    sos = design(200, (0.3, 35), (50, 60))
    raw = x.astype(np.float32).astype(float)
    clean = signal.sosfilt(sos, raw - raw[:, :1])
    assert rows[3.75]["higuchi"] is None
    assert rows[10]["higuchi"] == rows[11.75]["higuchi"] == pytest.approx(higuchi_fd(clean[0, 1400:2000], 6))
    assert_allclose(
        [rows[10]["apen"], rows[10]["apen@Cz"]], approximate_entropy(clean[[0, 3], 1000:2000], r=4)
    )


@pytest.mark.parametrize("spectrum", ["welch", "periodogram", "blackman_tukey", "autoregressive"])
def test_band_powers_by_channel_and_region(spectrum):
    bands = {"spectrum": spectrum, "per_channel": True, "per_region": True, "relative": True}
    row = rows_of([rhythms()], bands=bands)[12]
    expected = {"alpha": 800, "alpha@O2": 200, "alpha@Fz": 50, "alpha@occipital": 500, "theta@central": 50}
    expected |= {"alpha_theta@O2": 4, "alpha_rel@frontal": 0.5}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.1)
    assert "alpha@parietal" not in row


def test_the_catalog_measures_what_its_columns_say():
    names = ("alpha_front_back", "frequency", "morlet", "moments", "fatigue")
    own_bands = {"kind": "bands", "bands": {"mu": [9, 11], "theta": [1, 7.5]}}
    row = rows_of([rhythms()], **dict.fromkeys(names, True), mine=own_bands)[12]
    expected = {"alpha_front_back": 0.1, "frequency_peak": 10, "frequency_mean": 9.76, "morlet_10hz": 800}
    expected |= {"morlet_6hz": 50, "moments_variance": 850, "fatigue_slow_fast": 850 / 800}
    expected |= {"mine_mu": 800, "mine_alpha_theta": 16}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("sfreq", [50, 128, 250, 1000])
def test_no_filter_bends_the_power_law(sfreq):
    x = 20 * power_law_noise(121 * sfreq, 1.5, seed=0)[np.newaxis]
    rows = rows_of([x], StreamInfo(sfreq, ["Cz"]), power_law={"window": 120, "hop": 121})
    assert rows[121]["power_law"] == pytest.approx(1.5, abs=0.08)


@pytest.mark.parametrize("kind", ["apen", "sampen"])
def test_a_bad_channel_is_empty_until_a_whole_window_is_good_again(kind):
    x = rhythms()
    x[0, 1000:1100] = np.nan
    chosen = {kind: {"window": 2, "hop": 0.25, "per_channel": True, "per_region": True}}
    rows, intact = rows_of([x], **chosen), rows_of([rhythms()], **chosen)
    assert rows[7][f"{kind}@O1"] is None
    assert rows[7][kind] == rows[7][f"{kind}@occipital"] == intact[7][f"{kind}@O2"]
    assert rows[12][kind] == rows[12][f"{kind}@O1"] == pytest.approx(intact[12][kind], abs=0.02)


@pytest.mark.parametrize("kind", ["apen", "sampen"])
def test_no_window_spans_a_gap(kind):
    x, chosen = rhythms(), {kind: {"window": 2, "hop": 0.25, "per_channel": ["O2"]}}
    rows, fresh = rows_of([x[:, :1000], Gap(200), x[:, 1200:]], **chosen), rows_of([x[:, 1200:]], **chosen)
    for column in (kind, f"{kind}@O2"):
        assert rows[5.25][column] is rows[7.75][column] is None
        assert rows[9][column] == fresh[3][column] is not None


def test_all_reaches_every_channel_and_each_column_has_a_name_of_its_own():
    names = ["O1-A1", "O1-A2", "x", "x", "occipital", *(f"E{number}" for number in range(20))]
    chosen = load_settings(estimators={"apen": {"per_channel": "all", "per_region": True}})
    columns = [column.name for column in Monitor(StreamInfo(200, names, ["eeg"] * 25), chosen).columns]
    assert len({name for name in columns if name.startswith("apen@")}) == 26
    assert {"apen@O1-A2", "apen@x#4", "apen@occipital"} <= set(columns)


def test_the_front_to_back_ratio_is_empty_without_a_front():
    rows = rows_of([rhythms()[:2]], StreamInfo(200, ["O1", "O2"]), alpha_front_back=True)
    assert rows[12]["alpha_front_back"] is None


def test_no_default_is_in_doubt():
    assert doubts(plan_estimators(load_settings(profile="research"))) == []


@pytest.mark.parametrize(
    ("name", "chosen", "words"),
    [
        ("apen", {"m": 3, "window": 4}, "800 samples are too few for m = 3"),
        ("sampen", {"r_sd": 0.5}, "outside 0.1 to 0.25"),
        ("mse", {"scales": 50}, "80 samples at scale 50"),
        ("permen", {"order": 6}, "too few for order 6"),
        ("power_law", {"segment": 1}, "too coarse"),
        ("bands", {"spectrum": "periodogram", "window": 1}, "Set window"),
        ("dfa", {"window": 10}, "too few for DFA"),
        ("dfa", {"max_box": 3}, "box is too large"),
    ],
)
def test_settings_outside_ferraras_conditions_get_one_warning(name, chosen, words):
    (doubt,) = doubts(plan_estimators(load_settings(estimators={name: chosen})))
    assert doubt.startswith(name)
    assert words in doubt


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ({"apen": {"r": 3, "r_sd": 0.1}}, "not both"),
        ({"apen": {"per_channel": "O1"}}, "a list of channels"),
        ({"apen": {"per_channel": ["Pz"]}}, "Unknown channel 'Pz'"),
        ({"bands": {"order": 8}}, "only for"),
        ({"bands": {"window": 1}}, "as long as the segment"),
        ({"bands": {"bands": {"gamma": [30, 45]}}}, "filter.band ends at 35"),
        ({"morlet": {"freqs": [1]}}, "morlet.*3 s.*at least"),
        ({"dfa": {"max_box": 20}}, "fit in 3000"),
        ({"power_law": {"band": [2, 95]}}, "only up to 70"),
        ({"imf_entropy": {"method": "cubic"}}, "spline"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_the_first_sample(chosen, words):
    with pytest.raises(RtmonError, match=words):
        Monitor(INFO, load_settings(estimators=chosen))
