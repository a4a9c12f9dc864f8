from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtmon.errors import RtmonError
from rtmon.estimators.stage.epochs import Epoch
from rtmon.estimators.stage.model import STAGES, shipped_model
from rtmon.estimators.stage.scorer import Scorer
from rtmon.stream import Gap, StreamInfo
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import SyntheticEeg
from support import chunk_sizes, chunked
from wave_support import monitored, of_type

INFO = StreamInfo(100, ["C3"])
NAP = [("eyes open", 30), ("n2", 60), ("slow waves", 40)]


def staged(items, info=INFO, **estimators):
    events, rows = monitored(info, items, "sleep", **estimators)
    return of_type(events, "stage"), rows


@cache
def nap():
    samples = SyntheticEeg(NAP, 100, ["C3"]).load()
    return samples, *staged([samples])


@pytest.mark.parametrize("sfreq", [50, 173.61, 500])
def test_a_nap_is_staged_at_each_whole_epochs_end(sfreq):
    recording = SyntheticEeg(NAP, sfreq, ["O1", "C3"])
    stages, _ = staged(recording, recording.info)
    assert [(event.t, event.state) for event in stages] == [(30, "W"), (60, "N2"), (90, "N2"), (120, "N3")]
    assert {event.details["channel"] for event in stages} == {"C3"}


def test_the_column_holds_the_last_epochs_stage():
    _, stages, rows = nap()
    by_end = {event.t: event.state for event in stages}
    assert [row.values["stage"] for row in rows] == [by_end.get(row.t // 30 * 30) for row in rows]


@settings(max_examples=4)
@given(chunk_sizes)
def test_chunking_does_not_matter(sizes):
    samples, stages, rows = nap()
    assert staged(chunked(samples, sizes)) == (stages, rows)


@settings(max_examples=4)
@given(st.integers(3000, 12000))
def test_the_future_does_not_matter(cut):
    samples, stages, _ = nap()
    changed, _ = staged([samples[:, :cut], 3 * samples[:, :cut:-1]])
    assert changed[: cut // 3000] == stages[: cut // 3000]


@pytest.mark.parametrize("gain", [0.125, 4])
def test_the_gain_does_not_matter(gain):
    samples, stages, _ = nap()
    assert staged([gain * samples])[0] == stages


@pytest.mark.parametrize("missing", [Gap(5000), np.zeros((1, 5000)), np.full((1, 5000), np.nan)])
def test_only_an_epoch_without_signal_has_no_stage(missing):
    samples = nap()[0]
    stages, rows = staged([samples[:, :5000], missing, samples[:, 10000:]])
    assert [event.t for event in stages] == [30, 60, 120]
    assert {row.values["stage"] for row in rows if 52 < row.t < 120} == {None}


def test_epochs_keep_their_place_when_the_stream_changes():
    samples = nap()[0]
    stages, _ = staged([samples[:, :4070], StreamInfo(100, ["C4"]), samples[:, 4070:]])
    assert [event.t for event in stages] == [30, 60, 90, 120]


def test_rapid_eye_movements_speak_for_wake_and_rem():
    log_powers = np.log([[40, 15, 6, 3, 1, 0.5, 0.1]] * 30)
    still, moving = (
        Scorer(shipped_model()).score(Epoch(0, "C3", log_powers, Counter(rapid_eye_movement=n)))
        for n in (0, 3)
    )
    assert [stage for stage, rises in zip(STAGES, moving > still, strict=True) if rises] == ["W", "R"]


def test_staging_without_waves_is_refused():
    with pytest.raises(RtmonError, match="stage needs 'waves'"):
        staged([], waves=False, hori=False)


def test_real_sleep(data):
    recording = open_recording(data / "sleep" / "brown.edf")
    stages, _ = staged([recording.load()[:, : 1500 * 128]], recording.info)

    def scored(t):
        return next(marker.text.split()[-1] for marker in recording.markers if t < marker.t + marker.duration)

    assert len(stages) == 50
    assert np.mean([event.state == scored(event.t - 15) for event in stages]) > 0.75
