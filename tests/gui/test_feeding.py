"""From the session to the screen: what is kept for a frozen window, and how bursts become a smooth scroll."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy.signal import sosfilt

from gui_support import synthetic, until
from rtmon.cleaning.design import design
from rtmon.events import Event, Row
from rtmon.gui.messages import Switches
from rtmon.gui.outbox import KEPT_S, MOST_EVENTS, MOST_ROWS, Outbox
from rtmon.gui.signals import Signals
from rtmon.gui.traces.playhead import Playhead
from rtmon.outputs.base import Setup
from rtmon.settings import load_settings
from rtmon.stream import Chunk, StreamInfo
from support import chunk_sizes, chunked

SETUP = Setup(StreamInfo(250, ["O1", "O2"]), load_settings(), ["O1"], [])


def test_a_thawed_window_has_the_state_log_and_trends_of_one_that_never_froze(bench):
    drive = synthetic("drive", channels="O1,Cz")
    steady = bench(drive.info).play(until(drive, 75)).draw()
    frozen = bench(drive.info).play(until(drive, 75), frozen=True)
    frozen.deliver()
    thawed = frozen.draw()
    assert thawed.banner.word == steady.banner.word == "ALARM"
    assert thawed.log.pages["Events"].toPlainText() == steady.log.pages["Events"].toPlainText()
    for ours, theirs in zip(thawed.timeline.trends, steady.timeline.trends, strict=True):
        np.testing.assert_array_equal(ours.curve.getData(), theirs.curve.getData())
    assert thawed.traces.view.t == pytest.approx(75, abs=0.5)
    assert thawed.run.signals.filtered.start == pytest.approx(250 * (75 - KEPT_S), abs=100)


def test_the_backlog_is_bounded_and_a_flood_of_markers_keeps_the_alarm():
    outbox = Outbox()
    outbox.setup(SETUP)
    outbox.event(Event(0, "vigilance", "alarm"))
    for step in range(20_000):
        outbox.item(Chunk(np.zeros((2, 25))))
        outbox.row(Row(step / 10, {}))
        outbox.event(Event(step / 10, "marker", "tick"))
    updates = []
    while outbox.ready.is_set():
        updates.append(outbox.take(Switches()))
    assert updates[0].verdict.state == updates[0].events[0].state == "alarm"
    assert sum(len(update.events) for update in updates) == MOST_EVENTS + 1
    assert sum(len(update.rows) for update in updates) == MOST_ROWS
    n_samples = sum(piece.data.shape[1] for update in updates for piece in update.pieces)
    assert n_samples / 250 == pytest.approx(KEPT_S, abs=0.2)
    assert max(len(pickle.dumps(update)) for update in updates) < 100_000


@given(chunk_sizes)
def test_the_traces_equal_one_pass_of_the_filter_however_they_were_chunked(sizes):
    data = np.random.default_rng(0).normal(100, 20, (2, 1500))
    outbox, signals = Outbox(), Signals(SETUP)
    outbox.setup(SETUP)
    for part in chunked(data, sizes):
        outbox.item(Chunk(part))
        for piece in outbox.take(Switches()).pieces:
            signals.add(piece)
    expected = sosfilt(design(250, (0.3, 35), (50, 60)), data - data[:, :1])
    np.testing.assert_allclose(signals.between(0, 1500, [0, 1]), expected, atol=1e-3)


@pytest.mark.parametrize(("burst", "speed"), [(0.25, 1), (1.0, 1), (0.25, 10)])
def test_bursts_scroll_evenly_and_stop_at_the_newest_sample(burst, speed):
    playhead, frames = Playhead(), np.arange(0, 24, 0.03)
    arrivals = [
        (t + np.random.default_rng(i).uniform(0, 0.03), speed * t)
        for i, t in enumerate(np.arange(0, 20, burst))
    ]
    newest, shown = arrivals[-1][1], []
    for now in frames:
        while arrivals and arrivals[0][0] <= now:
            playhead.arrive(arrivals.pop(0)[1], now)
        shown.append(playhead.at(now))
    settled = (frames > 8) & (frames < 19)
    paces = np.diff(np.array(shown)[settled]) / 0.03 / speed
    assert 0.85 < paces.min() <= paces.max() < 1.15
    assert (frames - np.array(shown) / speed)[settled].max() < 2 * burst
    assert shown[-1] == newest
