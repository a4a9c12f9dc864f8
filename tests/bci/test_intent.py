"""The live estimator, with a model trained on another recording of the same made-up participant."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import signal

from bci_support import CHANNELS, SFREQ, examples_of, mover, recording_of, trained
from monitoring import monitored, states
from rtmon import Gap, Monitor, StreamInfo, load_settings
from rtmon.cleaning.design import design
from rtmon.errors import RtmonError
from rtmon.estimators.intent.detector import Detector
from rtmon.estimators.intent.model import IntentModel
from rtmon.estimators.intent.scoring import judge
from rtmon.estimators.intent.trigger import Trigger
from rtmon.estimators.intent.tuning import BAND, EDGES
from rtmon.live.warm_up import warm_up
from support import chunk_sizes, chunked

DATA, ONSETS, SIDES = mover(seed=1, n_movements=8)
INFO = StreamInfo(SFREQ, CHANNELS)
QUICK = {"hypnagogic": False, "bands": False, "apen": False}


def run(model_path, items=(DATA,), info=INFO, intent=True, **overrides):
    return monitored(info, items, rp_model=model_path, estimators={**QUICK, "intent": intent}, **overrides)


def times(events):
    return np.array([event.t for event in events if event.type == "intent"])


def hits(events):
    return len(judge(times(events), ONSETS, 1).latencies)


@pytest.fixture(scope="module")
def usual(model_path):
    return run(model_path)


def test_finds_each_later_movement_and_its_side(usual):
    events, rows = usual
    assert states(events, "intent") == SIDES
    assert np.abs(times(events) - ONSETS).max() < 0.5
    assert rows[0].values["intent_score"] is None
    assert max(row.values["intent_score"] or 0 for row in rows) > rows[-1].values["intent_threshold"]


def test_bins_are_means_of_the_filtered_past():
    examples = examples_of(recording_of(DATA, ONSETS))
    raw = DATA[1:7].astype(np.float32).astype(float)
    filtered = signal.sosfilt(design(SFREQ, BAND), raw - raw[:, :1])
    for index in (400, 1234):
        edges = round(examples.times[index] * SFREQ) - np.round(np.array(EDGES) * SFREQ).astype(int)
        means = [filtered[:, edges[k + 1] : edges[k]].mean(axis=1) for k in range(len(EDGES) - 1)]
        np.testing.assert_allclose(examples.bins[index, :6], np.transpose(means), atol=1e-8)
    assert np.diff(examples.times).max() <= 0.04


def test_cross_validation_decides_exactly_as_the_live_estimator(model_path):
    model, examples = IntentModel.read(model_path), examples_of(recording_of(DATA, ONSETS))
    detector = Detector(examples.settings, examples.bins.shape[1])
    detector.aim(model.movement, model.usual_misfit, [True] * examples.bins.shape[1])
    scores = np.array([detector.replay(*each) for each in zip(examples.bins, examples.seen, strict=True)])
    offline = examples.times[
        Trigger(examples.settings.refractory).replay(examples.times, scores, model.threshold)
    ]
    assert len(offline) >= len(ONSETS)
    np.testing.assert_allclose(times(run(model_path)[0]), offline)


@settings(max_examples=4)
@given(chunk_sizes)
def test_chunking_and_the_future_change_nothing(model_path, usual, sizes):
    events, _ = run(model_path, chunked(DATA[:, : 20 * SFREQ], sizes))
    expected = [event for event in usual[0] if event.type == "intent" and event.t <= 20]
    assert expected
    assert [event for event in events if event.type == "intent"] == expected


def test_another_rate_order_and_spelling(model_path, usual):
    names = [f"EEG {name.upper()}-Ref" for name in CHANNELS[6::-1]]
    faster = signal.resample_poly(DATA[6::-1], 256, SFREQ, axis=1, padtype="mean")
    events, _ = run(model_path, [faster], StreamInfo(256, names))
    np.testing.assert_allclose(times(events), times(usual[0]), atol=0.07)


def test_emg_never_feeds_the_detector(model_path, usual):
    still = DATA.copy()
    still[7] = 0
    assert run(model_path, [still])[1] == usual[1]


def test_sensitivity_trades_earliness_for_certainty(model_path):
    bold, careful = (
        judge(times(run(model_path, intent={"sensitivity": value})[0]), ONSETS, 1) for value in (0.7, 0.3)
    )
    assert bold.median_latency < careful.median_latency - 0.1


def test_refractory_period(model_path):
    detections = times(run(model_path, intent={"refractory": 9})[0])
    assert len(detections) > 2
    assert np.diff(detections).min() >= 9


def test_the_rows_show_the_crossing_behind_every_event(model_path):
    events, rows = run(model_path, hop=2.0)
    assert len(times(events)) == len(ONSETS)
    for t in times(events):
        values = next(row.values for row in rows if row.t >= t)
        assert values["intent_score"] > values["intent_threshold"]


def test_a_blink_vetoes(model_path):
    blinking = DATA.copy()
    at = round((ONSETS[3] - 0.9) * SFREQ)
    for start in (at, at + 50, at + 100):
        blinking[0, start : start + 40] += 200 * np.hanning(40)
    assert hits(run(model_path, [blinking])[0]) == len(ONSETS) - 1
    assert hits(run(model_path, [blinking], intent={"blink_uv": 500})[0]) == len(ONSETS)


@pytest.mark.parametrize("microvolts", [80, 600])
def test_an_electrode_pop_is_no_intent(model_path, microvolts):
    rest = mover(seed=1, n_movements=8, size=0)[0].copy()
    rest[3, 2000:] -= microvolts * np.exp(-np.arange(rest.shape[1] - 2000) / SFREQ)
    assert len(times(run(model_path, [rest[:, :2700]])[0])) == 0


def test_adapts_when_the_noise_grows(model_path):
    noisier = 6 * mover(seed=2, n_movements=24, size=0)[0]
    limits = {"blink_uv": 1e4, "movement_uv": 1e4}
    quick, frozen = (run(model_path, [noisier], intent={**limits, "adaptation": s})[1] for s in (10, 1e9))
    scores = [row.values["intent_score"] for row in quick[-200:]]
    assert scores.count(None) < 10 < 100 < [row.values["intent_score"] for row in frozen[-200:]].count(None)
    assert np.std([score for score in scores if score is not None]) < 1.5


def test_goes_on_without_a_minor_channel(model_path):
    broken = DATA.copy()
    broken[5, 500:] = np.nan
    events, _ = run(model_path, [broken])
    assert hits(events) == len(ONSETS)
    assert states(events, "system") == []


def test_says_when_too_few_channels_are_left_and_when_they_are_back(model_path):
    broken = DATA.copy()
    broken[1:5, 1100:2000] = np.nan
    events, rows = run(model_path, [broken])
    blind, ready = (event for event in events if event.type == "system")
    assert (blind.state, ready.state) == ("intent_blind", "intent_ready")
    assert "Cz" in blind.reason
    assert all(row.values["intent_score"] is None for row in rows if blind.t <= row.t < ready.t)
    assert times(events).max() > ready.t


def test_no_decision_spans_a_gap(model_path):
    at = round(ONSETS[2] * SFREQ) - 100
    events, _ = run(model_path, [DATA[:, :at], Gap(10), DATA[:, at + 10 :] + 900])
    assert hits(events) == len(ONSETS) - 1
    assert np.abs(times(events) - ONSETS[2]).min() > 1


def test_without_a_model_the_profile_says_so_and_reports_movements():
    events, _ = monitored(INFO, [DATA[:, : 12 * SFREQ]], profile="bci", estimators=QUICK)
    assert states(events, "system") == ["no_model"]
    assert (states(events, "movement"), states(events, "intent")) == (["movement"], [])


@pytest.mark.parametrize("renamed", ["F3", "C3-P3"])
def test_a_missing_channel_is_named(model_path, renamed):
    info = StreamInfo(SFREQ, [renamed if name == "C3" else name for name in CHANNELS])
    with pytest.raises(RtmonError, match="needs the channel C3,"):
        Monitor(info, load_settings(rp_model=model_path))


def test_a_model_remembers_its_reference(model_path, tmp_path):
    average = {"spatial": {"reference": "average"}}
    path = tmp_path / "average.json"
    trained(recording_of(*mover()), **average).model.write(path)
    assert hits(run(path, **average)[0]) == len(ONSETS)
    with pytest.raises(RtmonError, match="reference 'average', not 'none'"):
        run(path)
    with pytest.raises(RtmonError, match="reference 'none', not 'average'"):
        warm_up(load_settings(rp_model=model_path, **average))
    with pytest.raises(RtmonError, match="Fp1 came or went"):
        run(path, [DATA[1:]], StreamInfo(SFREQ, CHANNELS[1:]), **average)


def test_a_model_remembers_its_correction(model_path, tmp_path):
    def correction(name, share):
        part = {
            "number": 1,
            "label": "eye",
            "reason": "",
            "remove": True,
            "weights": [1, 0],
            "pattern": [0, share],
        }
        fields = {
            "format": "rtmon correction",
            "method": "regression",
            "ch_names": ["Fp1", "FCz"],
            "components": [part],
        }
        (tmp_path / name).write_text(json.dumps(fields), encoding="utf-8")
        return tmp_path / name

    path = tmp_path / "corrected.json"
    trained(recording_of(*mover()), correction=correction("a.json", 0.2)).model.write(path)
    assert hits(run(path, correction=correction("renamed.json", 0.2))[0]) == len(ONSETS)
    for model, given_correction, words in (
        (path, None, "none is given"),
        (path, correction("b.json", 0.3), "another one"),
        (model_path, tmp_path / "a.json", "without a correction"),
    ):
        with pytest.raises(RtmonError, match=words):
            run(model, correction=given_correction)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda fields: fields.pop("threshold"), "damaged .threshold"),
        (lambda fields: fields.update(threshold=float("nan")), "damaged .threshold"),
        (lambda fields: fields["ch_names"].pop(), "not for 5 channels"),
        (lambda fields: fields["movement"]["template"].pop(), "11 bins"),
        (lambda fields: fields["movement"]["covariance"][0].pop(), "number of channels"),
        (lambda fields: fields["movement"].update(covariance=[[0] * 6] * 6), "covariance"),
        (lambda fields: fields.update(version=2), "newer rtmon"),
        (lambda fields: fields.update(format="rtmon correction"), "not an rtmon model"),
    ],
)
def test_a_damaged_model_is_refused_before_connecting(model_path, tmp_path, damage, words):
    fields = json.loads(model_path.read_text(encoding="utf-8"))
    damage(fields)
    (tmp_path / "bad.json").write_text(json.dumps(fields), encoding="utf-8")
    with pytest.raises(RtmonError, match=words):
        warm_up(load_settings(rp_model=tmp_path / "bad.json"))
