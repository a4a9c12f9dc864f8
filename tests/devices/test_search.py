"""Which LSL stream is taken. A source_id of each test's own keeps other tests' streams out of it."""

import pylsl
import pytest

from rtmon import RtmonError, SourceLostError
from rtmon_devices.lsl_search import Search
from support import unique, wait_until


def outlets(source_id, *streams):
    made = [
        pylsl.StreamOutlet(pylsl.StreamInfo(name, kind, 3, sfreq, "float32", source_id))
        for name, kind, sfreq in streams
    ]
    wait_until(lambda: len(pylsl.resolve_byprop("source_id", source_id, len(made), 5)) == len(made))
    return made


def test_of_several_streams_with_one_name_the_eeg_is_taken_also_after_an_outage():
    name = unique("Muse")
    streams = outlets(name, (name, "EEG", 256), (name, "PPG", 64), (name, "ACC", 52))
    search = Search(name, {})
    assert search.find().type == "EEG"
    del streams[0]
    with pytest.raises(SourceLostError, match="waiting"):
        search.find()
    assert Search(name, {"type": "ppg"}).find().type == "PPG"


@pytest.mark.parametrize("kind", ["signal", "Data", ""])
def test_the_only_stream_of_a_plausible_rate_is_taken(kind):
    source_id = unique("id")
    _streams = outlets(source_id, ("amp", kind, 250), ("eyes", "Gaze", 120), ("wheel", "Data", 60))
    assert Search("", {"source_id": source_id}).find().name == "amp"


def test_of_two_plausible_streams_a_known_device_is_taken():
    source_id = unique("id")
    _streams = outlets(source_id, ("Explore_1_ExG", "Data", 250), ("wheel", "Data", 500))
    assert Search("", {"source_id": source_id}).find().name == "Explore_1_ExG"


def test_two_plausible_streams_are_listed_with_their_types_and_neither_is_taken():
    source_id = unique("id")
    _streams = outlets(source_id, ("!a", "signal", 250), ("!b", "Data", 500))
    with pytest.raises(SourceLostError, match=r"type EEG; visible: '!a' \(type 'signal', 250 Hz\), '!b'"):
        Search("", {"source_id": source_id}).find()


def test_two_eeg_streams_are_refused_with_the_ways_to_choose():
    source_id = unique("id")
    _streams = outlets(source_id, ("a", "EEG", 250), ("b", "EEG", 250))
    with pytest.raises(RtmonError, match=r"type 'EEG'.*lsl:NAME.*-o type"):
        Search("", {"source_id": source_id}).find()
