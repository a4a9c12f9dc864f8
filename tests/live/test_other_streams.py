"""Which of other programs' streams a run takes, and what it makes of their stamps."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest

from monitoring import driver, eeg_outlet, live
from rtmon import Chunk, SourceOptions
from rtmon.live.alignment import Alignment
from rtmon.live.markers import MarkerListener
from rtmon.lsl.monitor_name import claim_name
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon.runs.recorder import Recorder
from rtmon.runs.xdf_reader import read_numeric_streams
from rtmon_devices.lsl_source import open_lsl
from support import unique, wait_until

INFO, EEG = driver()


def other_outlet(name, monitor=None, labels=None):
    kind, number_format = ("Position", "float32") if labels else ("Markers", "string")
    description = pylsl.StreamInfo(name, kind, len(labels or "1"), 0, number_format, unique(name))
    if labels:
        description.set_channel_labels(labels)
        description.set_channel_units("meters")
    if monitor:
        description.desc().append_child_value("monitor", monitor)
    return pylsl.StreamOutlet(description)


@contextmanager
def monitoring(outputs=(), **choice):
    """A run that has had 4 s of EEG, the last of it just now: its Tap, its EEG outlet and its first stamp."""
    outlet = eeg_outlet(name := unique("eeg"), INFO)
    with (
        closing(MarkerListener(**choice)) as listener,
        live(open_lsl(name, SourceOptions()), outputs, listener) as (session, tap),
    ):
        assert outlet.wait_for_consumers(30)
        start = pylsl.local_clock() - 4
        outlet.push_chunk(np.ascontiguousarray(EEG[:, :1000].T, np.float32), start + 999 / 250)
        wait_until(lambda: session.n_samples == 1000)
        yield tap, outlet, start


@pytest.mark.parametrize(
    "markers, expected", [(None, {"ours", "a", "b"}), (["a", "task"], {"ours", "a"}), ([], {"ours"})]
)
def test_a_task_belongs_to_the_monitor_it_names_and_the_rest_is_chosen(markers, expected):
    outlets = {
        "ours": other_outlet("task", "seat 1"),
        "theirs": other_outlet("task", "seat 2"),
        "a": other_outlet("a"),
        "b": other_outlet("b"),
        "numbers": other_outlet("c", labels=["x"]),
    }
    refused = {outlets[key].get_info().uid() for key in outlets.keys() - expected}
    with closing(MarkerListener("seat 1", markers)) as listener:
        wait_until(lambda: refused <= listener._not_ours)
        wait_until(lambda: {key for key, outlet in outlets.items() if outlet.have_consumers()} == expected)


def test_monitors_that_start_together_or_later_get_names_of_their_own():
    wanted = unique("seat")

    def start(_):
        with claim_name(wanted) as name:
            return name, LslOutlets(name, [], 0.25)

    with ThreadPoolExecutor() as pool:
        together = dict(pool.map(start, range(3)))
    assert len(together) == 3
    assert wanted in together
    assert start(None)[0] not in together
    assert len(wait_until(lambda: pylsl.resolve_byprop("name", wanted, minimum=2, timeout=0.5))) == 1


def test_numeric_streams_are_recorded_on_the_time_axis_of_the_events(tmp_path):
    lane, wheel = other_outlet("lane", "seat", ["offset", "<b>"]), other_outlet("wheel", labels=["angle"])
    recorder, told = Recorder(tmp_path / "run.xdf", pylsl.local_clock), []
    recorder.numbers = lambda *said: (Recorder.numbers(recorder, *said), told.extend(said[-1]))
    with monitoring([recorder], monitor="seat", streams=["wheel"]) as (_, _, start):
        assert lane.wait_for_consumers(30) and wheel.wait_for_consumers(30)
        lane.push_chunk([[0.5, 1], [0.25, 2], [np.nan, 3]], [start + 1, start + 2, np.nan])
        wheel.push_sample([7], start + 3)
        wait_until(lambda: len(told) == 4)
    series = {each.name: each for each in read_numeric_streams(tmp_path / "run.xdf")}
    assert (series["lane"].ch_names, series["lane"].units) == (("offset", "<b>"), ("meters", "meters"))
    np.testing.assert_array_equal(series["lane"].values, [[0.5, 0.25, np.nan], [1, 2, 3]])
    assert series["lane"].t[:2].tolist() == [1, 2]
    assert series["lane"].t[2] > 3.9
    assert (series["wheel"].t.tolist(), series["wheel"].values.tolist()) == ([3], [[7]])


def test_stamps_that_are_no_times_stop_nothing():
    task = other_outlet(unique("task"))
    with monitoring() as (tap, eeg, _):
        assert task.wait_for_consumers(30)
        for stamp in (np.nan, np.inf, -np.inf, 1e300, time.time()):
            task.push_sample(["go"], stamp)
            eeg.push_chunk(np.ascontiguousarray(EEG[:, :10].T, np.float32), stamp)
        wait_until(lambda: len(tap.of("marker")) == 5 and tap.samples.shape[1] == 1050)
        assert tap.running()
    assert all(3.9 < event.t < 30 for event in tap.of("marker"))
    assert len(tap.of("system", "bad_stamps")) == len(tap.of("system", "foreign_clock")) == 1


@pytest.mark.parametrize("eeg_offset", [0, -1.7e9])
@pytest.mark.parametrize("ahead", [0, 45, 120, 1.7e9, -60, -120, -5000])
def test_markers_on_another_clock_are_aligned_with_a_note(ahead, eeg_offset):
    alignment = Alignment()
    for now in (9000.0, 9010.0):
        alignment.follow(Chunk(np.zeros((1, 1)), np.array([now - eeg_offset]), eeg_offset), now - 9000, now)
    stamps = [alignment.on_lsl_clock("task", sent + ahead, 9010.05) for sent in (9010.0, 9009.5)]
    assert alignment.signal_time(stamps[0], 1) == pytest.approx(10, abs=0.051)
    assert stamps[0] - stamps[1] == pytest.approx(0.5, abs=1e-5)
    assert len(alignment.notices) == (ahead != 0)
    assert ahead != -eeg_offset or stamps[0] == pytest.approx(9010, abs=1e-5, rel=0)


def test_a_flood_of_markers_is_cut_short_and_samples_go_first(monkeypatch):
    monkeypatch.setattr("rtmon.live.markers._MARKERS_AT_ONCE", 2000)
    flood, task = other_outlet("flood"), other_outlet("task")
    with monitoring() as (tap, eeg, start):
        assert flood.wait_for_consumers(30) and task.wait_for_consumers(30)
        flood.push_chunk([["x"]] * 30_000, start + 1)
        task.push_sample(["go"], start + 2)
        eeg.push_chunk(np.ascontiguousarray(EEG[:, 1000:5000].T, np.float32), start + 4999 / 250)
        wait_until(lambda: tap.of("system", "marker_flood") and tap.of("marker", "go"))
        wait_until(lambda: tap.samples.shape[1] == 5000)
    assert 2000 <= len(tap.of("marker", "x")) < 10_000
    chunks = [index for index, item in enumerate(tap.items) if isinstance(item, Chunk)]
    assert np.median(np.diff(chunks)) <= 9
