"""A sender that seems to be on another computer, and connections that die without a word."""

import threading
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest

from monitoring import driver, eeg_outlet, live
from rtmon import Chunk, SourceOptions
from rtmon.live.markers import MarkerListener
from rtmon_devices.lsl_source import open_lsl
from support import unique, wait_until

INFO, EEG = driver()


@pytest.fixture
def inlets(monkeypatch):
    """Real inlets that can be cut off from their sender, and whose sender's clock is 120 s ahead."""
    made = []

    class RemoteInlet(pylsl.StreamInlet):
        is_cut_off = False

        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            made.append(self)
            pull = self.do_pull_chunk
            self.do_pull_chunk = lambda *arguments: pull(*arguments) * (not self.is_cut_off)

        def time_correction(self, timeout):
            return super().time_correction(timeout) - 120

        def samples_available(self):
            return 0 if self.is_cut_off else super().samples_available()

    monkeypatch.setattr(pylsl, "StreamInlet", RemoteInlet)
    return made


@contextmanager
def sending(eeg, task):
    """EEG in real time, and a numbered marker with every chunk."""
    stop = threading.Event()

    def send():
        began, n_sent = pylsl.local_clock(), 0
        while not stop.wait(0.04):
            numbers = np.arange(n_sent, int((pylsl.local_clock() - began) * 250))
            stamps = (120 + began + numbers / 250).tolist()
            eeg.push_chunk(np.ascontiguousarray(EEG[:, numbers].T, np.float32), stamps)
            task.push_sample([str(numbers[-1])], stamps[-1])
            n_sent += len(numbers)

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_namesake_computer_gets_one_clock_and_dead_connections_are_made_anew(inlets):
    eeg = eeg_outlet(name := unique("eeg"), INFO)
    task = pylsl.StreamOutlet(pylsl.StreamInfo(unique("task"), "Markers", 1, 0, "string", name + "m"))
    with (
        closing(MarkerListener()) as listener,
        sending(eeg, task),
        live(open_lsl(name, SourceOptions()), markers=listener) as (session, tap),
    ):
        wait_until(lambda: tap.rows and tap.of("marker") and tap.of("marker")[-1].t > 0.5)
        for inlet in inlets:
            inlet.is_cut_off = True
        (gap,) = wait_until(lambda: tap.of("signal", "gap"))
        wait_until(lambda: tap.of("marker")[-1].t > gap.t)
    assert [event.state for event in tap.of("system")] == ["reconnected"]
    assert session.lost_samples > 250
    chunks = [item for item in tap.items if isinstance(item, Chunk)]
    assert all(abs(chunk.lsl_time(-1) - pylsl.local_clock()) < 60 for chunk in chunks)
    placed = [event for event in tap.of("marker") if event.t > 0]
    assert np.ptp([event.t - int(event.state) / 250 for event in placed]) < 0.01


def test_a_sender_that_only_pauses_keeps_its_connection_and_every_sample(inlets):
    eeg, start = eeg_outlet(name := unique("eeg"), INFO), pylsl.local_clock() + 120
    with live(open_lsl(name, SourceOptions())) as (session, tap):
        assert eeg.wait_for_consumers(30)
        for part in (1, 2):
            eeg.push_chunk(np.ascontiguousarray(EEG[:, :500].T, np.float32), start + 2 * part)
            wait_until(lambda part=part: session.n_samples == 500 * part and len(inlets) > 2)
    assert (session.n_samples, session.lost_samples, tap.of("system")) == (1000, 0, [])
