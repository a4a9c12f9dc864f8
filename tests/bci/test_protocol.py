"""The guided calibration, fed by a real monitor."""

from pathlib import Path

import numpy as np
import pytest

from bci_support import CHANNELS, SFREQ, mover, recording_of
from file_samples import ListRecording
from rtmon import Chunk, Gap, Marker, Monitor, StreamInfo, load_settings
from rtmon.estimators.intent.tally import Tally
from rtmon.estimators.movement import Movement, MovementSettings
from rtmon.offline.rp.crop import Crop
from rtmon.offline.rp.plan import TrainingPlan
from rtmon.offline.rp.protocol import CalibrationProtocol
from rtmon.offline.rp.recent_signal import RecentSignal
from rtmon.outputs.base import Setup

DATA, ONSETS, _ = mover()
RNG = np.random.default_rng(0)


def guided(data, markers=()):
    """The protocol at the end, and each piece of its news with its time."""
    info = StreamInfo(SFREQ, CHANNELS[: len(data)])
    monitor = Monitor(info, load_settings(), estimators={"movement": (Movement, MovementSettings())})
    plan = TrainingPlan(Path("unused"), movements=15)
    protocol = CalibrationProtocol(plan, RecentSignal(Setup.of(monitor), 0.0), Tally())
    for marker in markers:
        monitor.push(marker)
    news = []
    for piece in np.split(data, range(SFREQ // 2, data.shape[1], SFREQ // 2), axis=1):
        for event in monitor.push(piece):
            protocol.tally.add(event)
        protocol.recent.add(piece)
        if progress := protocol.advance(set()):
            news.append((monitor.t, progress))
    return protocol, news


def with_emg(emg, seconds):
    data = np.resize(DATA.T, (seconds * SFREQ, 8)).T.copy()
    data[7] = emg
    return data


def bursts(times, seconds):
    emg, t = RNG.normal(0, 5, seconds * SFREQ), np.arange(seconds * SFREQ) / SFREQ
    for onset in times:
        emg[(t >= onset) & (t < onset + 0.4)] *= 30
    return emg


def test_it_checks_counts_and_ends_when_there_are_enough():
    protocol, news = guided(DATA)
    assert [progress.state for _, progress in news] == ["check", *["record"] * 16, "train"]
    assert not any(progress.advice for _, progress in news)
    assert (protocol.step, protocol.n_good) == ("over", 15)
    assert np.sum((protocol.span[0] < ONSETS) & (protocol.span[1] > ONSETS)) == 15


@pytest.mark.parametrize(
    ("emg", "words"),
    [
        (0.0, "EMG is flat"),
        (np.nan, "missing samples"),
        (RNG.normal(0, 400, 30 * SFREQ), "EMG is noisy"),
        (RNG.normal(0, 5, 30 * SFREQ), "sits on the moving muscle"),
        (bursts(np.arange(1.5, 30, 1.3), 30), "loose EMG lead"),
    ],
)
def test_a_bad_emg_is_named_within_half_a_minute_and_nothing_starts(emg, words):
    _, news = guided(with_emg(emg, 30))
    assert {progress.state for _, progress in news} == {"check"}
    assert any(progress.advice and words in progress.sentence for _, progress in news)


def test_sleep_stages_do_not_pass_the_check_but_movement_markers_do():
    stages = [Marker("Sleep stage W", t) for t in range(0, 190, 6)]
    protocol, news = guided(with_emg(0, 190)[:7], stages)
    assert (protocol.step, news[-1][1].state) == ("failed", "failed")
    assert "no EMG channel" in news[-1][1].sentence
    assert guided(DATA[:7], [Marker("movement", t) for t in ONSETS])[0].n_good == 15


@pytest.mark.parametrize(
    ("interval", "hurried", "counted"), [(2, True, False), (4, True, True), (6, False, True)]
)
def test_advice_when_movements_come_too_fast(interval, hurried, counted):
    protocol, news = guided(with_emg(bursts([12, 18, *np.arange(24, 55, interval)], 60), 60))
    assert any("too fast" in progress.sentence for _, progress in news) == hurried
    assert sum("longer" in (progress.instruction or "") for _, progress in news) == hurried
    assert (protocol.n_good > 1) == counted


def test_an_artifact_or_a_lead_that_comes_off_is_reported():
    data = DATA[:, : 80 * SFREQ].copy()
    at = round(ONSETS[4] * SFREQ)
    data[3, at - 100 : at - 50] += 500
    data[7, round(ONSETS[6] * SFREQ) - 100 :] = 0
    protocol, news = guided(data)
    spoilt, lost = (progress.sentence for _, progress in news if progress.advice)
    assert (spoilt, protocol.n_good) == ("Not counted: Cz had an artifact.", 2)
    assert "EMG is flat" in lost


def test_a_crop_counts_time_from_its_start_whatever_came_before():
    info = recording_of(DATA).info
    items = [Marker("movement", 1), Marker("movement", 5), Chunk(np.zeros((1, 500))), info]
    items += [Chunk(DATA[:, :300]), Gap(50), Chunk(DATA[:, 300:900])]
    crop = Crop(ListRecording(StreamInfo(250, ["O1"]), items), 3, 8)
    assert (crop.info, crop.markers, crop.n_samples) == (info, [Marker("movement", 2)], 450)
    np.testing.assert_array_equal(
        crop.load(), np.hstack([DATA[:, 100:300], np.full((8, 50), np.nan), DATA[:, 300:550]])
    )
