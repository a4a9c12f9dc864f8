import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest

from monitoring import Tap, driver, eeg_outlet, live, states
from rtmon import Chunk, RtmonError, SourceLostError, SourceOptions
from rtmon.live.markers import MarkerListener
from rtmon.live.session import Session
from rtmon.lsl.inlet import Inlet
from rtmon.lsl.puller import Puller
from rtmon.outputs.base import Output
from rtmon.settings import load_settings
from rtmon_devices.lsl_search import Search
from rtmon_devices.lsl_source import open_lsl
from support import unique, wait_until

INFO, EEG = driver()


def send(outlet, samples, last_stamp=0.0):
    assert outlet.wait_for_consumers(30)
    outlet.push_chunk(np.ascontiguousarray(samples.T, np.float32), last_stamp)


@pytest.fixture
def name():
    return unique("it's <b>EEG")


@pytest.mark.parametrize(
    "declared, option, scale",
    [("microvolts", None, 1), ("volts", None, 1e-6), ("0", None, 1e-6), (None, "mV", 1e-3)],
)
def test_waits_for_a_stream_and_reads_it_in_microvolts(name, declared, option, scale):
    with live(open_lsl(name, SourceOptions(unit=option))) as (session, tap):
        wait_until(lambda: tap.vigilance == "no_signal")
        outlet = eeg_outlet(name, INFO, declared)
        send(outlet, EEG[:, :1000] * scale)
        wait_until(lambda: session.n_samples == 1000)
    np.testing.assert_allclose(tap.samples, EEG[:, :1000], rtol=1e-6)
    assert tap.setups[0].info.ch_names == (("O1", "Cz") if declared else ("ch1", "ch2"))
    assert states(tap.events)[:2] == ["no_signal", "awake"]


def test_a_frozen_sender_is_no_signal_and_loses_nothing_when_it_thaws(name):
    outlet, start = eeg_outlet(name, INFO), pylsl.local_clock()
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        send(outlet, EEG[:, :1000], start)
        wait_until(lambda: tap.of("vigilance", "awake") and tap.vigilance == "no_signal")
        wait_until(lambda: not tap.statuses[-1].receiving)
        send(outlet, EEG[:, 1000:2000], start + 4)
        wait_until(lambda: session.n_samples == 2000)
    assert states(tap.events)[-3:] == ["awake", "no_signal", "awake"]
    assert session.lost_samples == 0


def test_a_stream_that_comes_back_changed_is_read_anew(name):
    other_info, other = driver(128.0, "Oz,C3,C4")
    outlet = eeg_outlet(name, INFO)
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        send(outlet, EEG[:, :1000])
        wait_until(lambda: session.n_samples == 1000)
        del outlet
        wait_until(lambda: tap.vigilance == "no_signal")
        outlet = eeg_outlet(name, other_info, source_id="restarted")
        send(outlet, other[:, :640])
        wait_until(lambda: session.n_samples == 1640)
    assert tap.setups[-1].info.ch_names == ("Oz", "C3", "C4")
    assert len(tap.of("signal", "gap")) == len(tap.of("system", "stream_changed")) == 1
    assert tap.rows[-1].t == pytest.approx(9 + session.lost_samples / 128, abs=0.25)
    assert tap.sees


def test_loss_shows_in_the_stamps_and_alerts_carry_the_deciding_sample_s_stamp(name):
    outlet, start = eeg_outlet(name, INFO), pylsl.local_clock()
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        send(outlet, EEG[:, :1000], start + 999 / 250)
        send(outlet, EEG[:, 1500:2500], start + 2499 / 250)
        wait_until(lambda: session.n_samples == 2000)
    (gap,) = tap.of("signal", "gap")
    assert (gap.details["onset"], gap.details["n_samples"]) == (4, 500)
    assert len(tap.of("vigilance", "awake")) == 2
    for event in tap.of("vigilance", "awake"):
        assert event.stamp == pytest.approx(start + event.t - 1 / 250, abs=1e-6)


def test_unix_time_and_a_jumping_clock_still_give_alerts_on_the_lsl_clock(name):
    outlet, start = eeg_outlet(name, INFO), time.time()
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        send(outlet, EEG[:, :1000], start)
        wait_until(lambda: session.n_samples == 1000)
        send(outlet, EEG[:, 1000:2000], start + 3600)
        wait_until(lambda: session.n_samples == 2000)
    assert states(tap.events, "system") == ["foreign_clock", "clock_jump"]
    assert session.lost_samples == 0
    assert all(abs(row.stamp - pylsl.local_clock()) < 60 for row in tap.rows)


def test_several_matching_streams_are_refused_until_one_is_chosen(name):
    outlets = [eeg_outlet(name, INFO, source_id=source_id) for source_id in ("left", "right")]
    with pytest.raises(RtmonError, match=r"Several.*-o source_id"):
        Session(open_lsl(name, SourceOptions()), load_settings()).run(30)
    with live(open_lsl(name, SourceOptions(extra={"source_id": "right"}))):
        assert outlets[1].wait_for_consumers(30)
        assert not outlets[0].have_consumers()


@pytest.mark.parametrize(
    "number_format, value, text", [("string", b"\xff<i>", "\\xff<i>"), ("int32", 7, "7")]
)
def test_marker_streams_that_appear_later_are_merged_at_their_time(name, number_format, value, text):
    outlet, start, listener = eeg_outlet(name, INFO), pylsl.local_clock(), MarkerListener()
    with live(open_lsl(name, SourceOptions()), markers=listener) as (session, tap):
        send(outlet, EEG[:, :1000], start + 999 / 250)
        wait_until(lambda: session.n_samples == 1000)
        markers = pylsl.StreamOutlet(
            pylsl.StreamInfo(f"{name}-task", "Markers", 1, 0, number_format, name + "m")
        )
        assert markers.wait_for_consumers(30)
        markers.push_sample([value], start + 2.5)
        (event,) = wait_until(lambda: tap.of("marker"))
    listener.close()
    assert (event.t, event.details["text"], event.details["stream"]) == (2.5, text, f"{name}-task")


def test_another_participant_s_stream_does_not_take_the_place_of_ours(name):
    ours = eeg_outlet(name, INFO, source_id="ours")
    search = Search(name, {})
    assert search.find().source_id == "ours"
    theirs = eeg_outlet(name, INFO, source_id="theirs")
    wait_until(lambda: search.has_successor(heard_since_last_time=False))
    assert not search.has_successor(heard_since_last_time=True)
    del ours
    with pytest.raises(SourceLostError):
        search.find()
    del theirs


@pytest.mark.parametrize("ending_s, n_analysed, n_notices", [(60.0, 5000, 0), (0.0, 125, 1)])
def test_a_run_that_stops_while_behind_records_what_had_arrived(
    name, monkeypatch, ending_s, n_analysed, n_notices
):
    monkeypatch.setattr("rtmon.live.session._LONGEST_ENDING_S", ending_s)
    outlet, source, tap = eeg_outlet(name, INFO), open_lsl(name, SourceOptions()), Tap()

    class SendAndStop(Output):
        def setup(self, setup):
            send(outlet, EEG[:, :5000])
            wait_until(lambda: source._inlet.lsl.samples_available() == 5000)

        def item(self, item):
            if isinstance(item, Chunk):
                session.stop()

    session = Session(source, load_settings(), [tap, SendAndStop()])
    assert session.run() == []
    np.testing.assert_allclose(tap.samples, EEG[:, :5000], rtol=1e-6)
    assert session.n_samples == n_analysed
    assert len([event for event in tap.of("system", "behind") if "not analysed" in event.reason]) == n_notices


@pytest.mark.parametrize("number_format", ["float32", "double64", "int16"])
def test_samples_gathered_while_waiting_for_more_outlive_their_outlet(number_format):
    outlets = [eeg_outlet(name := unique("eeg"), INFO, number_format=number_format)]
    inlet, sent = Inlet(pylsl.resolve_byprop("name", name, timeout=30)[0]), np.arange(20).reshape(10, 2)
    puller = Puller(inlet.lsl, 100)
    outlets[0].push_chunk(sent.tolist(), list(range(1, 11)))
    wait_until(lambda: inlet.lsl.samples_available() == 10)
    with ThreadPoolExecutor() as pool:
        pulling = pool.submit(puller.pull, inlet.lsl, 50, 60.0)
        wait_until(lambda: not inlet.lsl.samples_available())
        outlets.clear()
        data, stamps = pulling.result()
    assert (data.T.tolist(), stamps.tolist()) == (sent.tolist(), list(range(1, 11)))
    with pytest.raises(pylsl.util.LostError):
        puller.pull(inlet.lsl, 50, 1.0)


def test_a_typed_marker_follows_the_samples_of_a_fast_replay(name):
    outlet = eeg_outlet(name, INFO)
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        send(outlet, EEG[:, :5000], pylsl.local_clock() + 60)
        wait_until(lambda: session.n_samples == 5000)
        session.mark("coffee")
        (marker,) = wait_until(lambda: tap.of("marker", "coffee"))
    assert marker.t == pytest.approx(20, abs=0.01)
