import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitoring import driver, monitored, plugged_in, states
from rtmon import Gap, Marker, Monitor, RtmonError, StreamInfo
from rtmon.estimators import Column, Estimator, Priority
from rtmon.stream import Stall
from rtmon_devices.files import open_recording
from support import chunk_sizes, chunked

INFO, EEG = driver()
SFREQ = 250


def eventful(sizes):
    """Alpha and sleep onset, with a marker, a gap and a spell of NaN."""
    samples = EEG[:, 40 * SFREQ : 75 * SFREQ].copy()
    samples[0, 5000:5020] = np.nan
    before, after = chunked(samples[:, :3001], sizes), chunked(samples[:, 3001:], sizes)
    return [Marker("go", 5.0), Marker("late", 20.003), *before, Gap(77), *after]


@cache
def in_one_piece():
    return monitored(INFO, eventful([10**6]))


@settings(max_examples=8)
@given(chunk_sizes)
def test_chunking_changes_nothing(sizes):
    events, rows = monitored(INFO, eventful(sizes))
    assert (events, rows) == in_one_piece()
    assert {"vigilance", "hypnagogic", "signal", "marker"} <= {event.type for event in events}


@pytest.mark.parametrize("sfreq", [100.0, 250.0])
def test_batches_give_what_single_hops_give(sfreq):
    info, samples = driver(sfreq)
    samples = samples.copy()  # Several batches long, with a change of channel in the sleep.
    samples[0, round(70 * sfreq) : round(72 * sfreq)] = samples[1, round(85 * sfreq) : round(86 * sfreq)] = 0
    estimators = {"apen": {"per_channel": True, "hop": 0.3}, "bands": {"per_channel": True, "relative": True}}
    whole, single = (
        monitored(info, chunked(samples, [size]), profile="sleep", estimators=estimators)
        for size in (10**6, 9)
    )
    assert whole == single
    assert whole[1][-1].values["apen@O1"] > 0
    assert {"spindle", "alpha_train"} <= set(states(whole[0], "wave"))


def test_the_best_channel_has_the_same_values_when_every_channel_is_measured():
    samples = EEG[:, : 30 * SFREQ].copy()
    samples[0, 15 * SFREQ : 17 * SFREQ] = 0
    alone, beside = (
        monitored(INFO, [samples], estimators={name: {"per_channel": each} for name in ("apen", "bands")})[1]
        for each in (False, "all")
    )
    assert [row.values["apen"] for row in alone] == [row.values["apen"] for row in beside]
    for t, best in ((10, "O1"), (18, "Cz"), (29, "O1")):
        values = beside[4 * t].values
        assert values["alpha"] == values[f"alpha@{best}"] > 0


class Rarely(Estimator):
    """Reads its feed only now and then, so the feed has to start anew each time."""

    def __init__(self, name, settings, context):
        super().__init__(name, settings, context)
        self._feed = context.feed(1.0, band=(2, 20))

    @classmethod
    def columns(cls, name, settings):
        return [Column(name)]

    def update(self, tick):
        return {self.name: self._feed.window(tick, 1.0).sum()} if round(tick.t * 4) % 30 == 0 else {}


def test_a_plug_in_with_only_update_is_not_disturbed_by_batches():
    with plugged_in(rarely=Rarely):
        whole, single = (
            monitored(INFO, chunked(EEG[:, :25_000], [size]), estimators={"rarely": True})
            for size in (10**6, 9)
        )
    assert whole == single
    assert sum(row.values["rarely"] is not None for row in whole[1]) == 13


@settings(max_examples=8)
@given(st.integers(1000, 8000), st.sampled_from([0.0, 30.0, np.nan]))
def test_later_samples_never_change_earlier_output(cut, factor):
    samples = EEG[:, 40 * SFREQ : 75 * SFREQ]
    changed = np.hstack([samples[:, :cut], samples[:, cut:] * factor])
    for original, other in zip(monitored(INFO, [samples]), monitored(INFO, [changed]), strict=True):
        assert original != other
        assert [x for x in original if x.t <= cut / SFREQ] == [x for x in other if x.t <= cut / SFREQ]


def test_the_driver_is_awake_then_warned_then_alarmed():
    events, rows = monitored(INFO, [EEG])
    seen = states(events)
    assert seen.index("awake") < seen.index("warning") < seen.index("alarm")
    assert all(a != b for a, b in itertools.pairwise(seen))
    np.testing.assert_allclose([row.t for row in rows], np.arange(1, len(rows) + 1) / 4, atol=1 / SFREQ)


def test_nothing_looks_awake_before_there_is_evidence():
    _, rows = monitored(INFO, [EEG[:, : SFREQ // 2]])
    assert [row.values["vigilance"] for row in rows] == ["no_signal"] * 2
    assert {row.values[name] for row in rows for name in ("drowsiness", "apen", "alpha_theta")} == {None}


@pytest.mark.parametrize(
    "value, fault",
    [(np.nan, "invalid"), (np.inf, "invalid"), (3e38, "railed"), (0, "flat"), (187_500, "railed")],
)
def test_bad_samples_blind_the_monitor_and_it_recovers(value, fault):
    samples = EEG[:, : 28 * SFREQ].copy()
    samples[:, 8 * SFREQ : 12 * SFREQ] = value
    events, rows = monitored(INFO, [samples])
    assert states(events, "signal") == [fault, "ok"]
    assert states(events) == ["awake", "no_signal", "awake"]
    blind = [row for row in rows if 8.8 < row.t <= 12]
    assert {value for row in blind for value in row.values.values()} == {"no_signal", None}
    clean = monitored(INFO, [EEG[:, : 28 * SFREQ]])[1]
    assert rows[-1].values["apen"] == pytest.approx(clean[-1].values["apen"], rel=1e-3)


def test_a_bad_channel_gives_way_to_a_good_one():
    samples = EEG[:, : 20 * SFREQ].copy()
    samples[0, 10 * SFREQ :] = 187_500
    events, rows = monitored(INFO, [samples])
    assert states(events) == ["awake"]
    assert [event.details["channels"] for event in events if event.type == "signal"] == [["O1"]]
    only_cz = monitored(INFO, [samples], channels=["Cz"])[1]
    assert rows[-1].values["apen"] == only_cz[-1].values["apen"]


def test_an_eye_lead_typed_as_eeg_is_no_fallback():
    assert Monitor(StreamInfo(250, ["VEOG", "Fz"], ["eeg", "eeg"])).channels == ("Fz",)


def test_a_gap_counts_as_time_and_no_window_spans_it():
    events, rows = monitored(INFO, [EEG[:, :2500], Gap(750), EEG[:, 2500:5000]])
    assert [(event.t, event.state) for event in events if event.state in ("no_signal", "gap")] == [
        (10, "no_signal"),
        (13, "gap"),
    ]
    assert (len(rows), rows[-1].t) == (92, 23)
    assert [row.t for row in rows if row.t > 6 and row.values["apen"] is None][-1] == pytest.approx(
        17.75, abs=0.01
    )
    fresh = monitored(INFO, [EEG[:, 2500:5000]])[1]
    assert rows[-1].values["apen"] == fresh[-1].values["apen"]


def test_one_lost_packet_is_no_outage_but_constant_loss_is():
    pieces = np.split(EEG[:, 2500:5000], 20, axis=1)
    assert states(monitored(INFO, [EEG[:, :2500], Gap(1), *pieces])[0]) == ["awake"]
    lossy = [item for piece in pieces for item in (Gap(25), piece)]
    assert states(monitored(INFO, [EEG[:, :2500], *lossy])[0]) == ["awake", "no_signal"]


def test_a_stall_without_loss_changes_no_measure():
    events, rows = monitored(INFO, [EEG[:, :2500], Stall("frozen"), EEG[:, 2500:5000]])
    assert states(events) == ["awake", "no_signal", "awake"]
    assert rows == monitored(INFO, [EEG[:, :5000]])[1]


def test_time_goes_on_when_the_stream_changes():
    other_info, other = driver(128.0, "Oz")
    events, rows = monitored(INFO, [EEG[:, :2500], other_info, other[:, :1280]])
    assert states(events, "system") == ["stream_changed"]
    assert (rows[-1].t, rows[-1].values["channel"]) == (20, "Oz")


def test_markers_beyond_the_last_sample_are_kept():
    events, _ = monitored(INFO, [Marker("after", 9.0), EEG[:, :100], Marker("now")])
    assert [(event.t, event.details["text"]) for event in events] == [(0.4, "now"), (9, "after")]


class Broken(Estimator):
    priority = Priority.ALERT

    @classmethod
    def columns(cls, name, settings):
        return [Column("broken")]

    def update(self, tick):
        return {"broken": 1 / (tick.t < 3)}


def test_a_failing_estimator_is_reported_once_and_the_alarm_goes_on():
    with plugged_in(broken=Broken):
        events, rows = monitored(INFO, [EEG], estimators={"broken": True})
    assert states(events, "system") == ["estimator_failed"]
    assert "alarm" in states(events)
    assert (rows[0].values["broken"], rows[-1].values["broken"]) == (1, None)


def test_a_failing_vigilance_estimator_means_no_signal():
    with plugged_in(vigilance=Broken):
        events, _ = monitored(INFO, [EEG[:, :2500]])
    assert states(events) == ["no_signal"]


def test_alerts_go_out_before_optional_work():
    order = []
    monitor = Monitor(
        INFO, on_event=lambda event: order.append(event.type), on_row=lambda row: order.append("row")
    )
    monitor.push(EEG[:, : 2 * SFREQ])
    order.clear()
    monitor.push(EEG[:, 2 * SFREQ : 4 * SFREQ])
    assert order.index("vigilance") < order.index("row")


@pytest.mark.parametrize("samples", [EEG.T[:100], EEG[0, :100]])
def test_a_chunk_of_the_wrong_shape_is_refused(samples):
    with pytest.raises(RtmonError, match=r"\(2, samples\)"):
        Monitor(INFO).push(samples)


@pytest.mark.parametrize(
    "info, message", [(StreamInfo(10, ["O1"]), "too slow"), (StreamInfo(250, ["ECG"]), "--channels")]
)
def test_a_stream_without_usable_eeg_is_refused(info, message):
    with pytest.raises(RtmonError, match=message):
        Monitor(info)


@pytest.mark.parametrize(
    "eyes, column, value",
    [("open", "hypnagogic", "H0"), ("closed", "hypnagogic", "H1"), ("closed", "vigilance", "warning")],
)
def test_real_eyes_open_and_closed(data, eyes, column, value):
    recording = open_recording(data / "eyes_open_closed" / f"S001_{eyes}.edf")
    _, rows = monitored(recording.info, recording)
    assert np.mean([row.values[column] == value for row in rows]) >= 0.8
