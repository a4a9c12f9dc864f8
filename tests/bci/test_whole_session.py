"""A whole session as a lab runs it: EEG over LSL, the real windows, calibration, training and feedback."""

import json
import signal
import subprocess
import threading
import time

import numpy as np
import pylsl

from bci_support import SFREQ, mover, recording_of
from monitoring import Tap, eeg_outlet, states
from rtmon import load_settings
from rtmon.cli.rp_guide import RpGuide
from rtmon.gui.remote import Remote
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.outputs.background import Background
from support import RTMON, open_inlet, rtmon, unique, wait_until

DATA, ONSETS, _ = mover(seed=4, n_movements=70)
CALIBRATION_S = 125  # The amplifier starts this far behind the clock, and catches up at 15 times its rate.


class Lab:
    """The amplifier, and a listener to the monitor's markers."""

    def __init__(self, eeg, markers):
        self.eeg, self.markers, self.heard = eeg, markers, []
        self.sent, self.started = 0, pylsl.local_clock()

    def run_until(self, condition):
        def step():
            elapsed = pylsl.local_clock() - self.started
            due = round(min(15 * elapsed, CALIBRATION_S + elapsed) * SFREQ)
            assert due < DATA.shape[1], self.heard[-5:]
            if due > self.sent:
                stamps = self.started - CALIBRATION_S + np.arange(self.sent, due) / SFREQ
                self.eeg.push_chunk(DATA[:, self.sent : due].T.astype("float32").copy(), stamps.tolist())
                self.sent = due
            self.heard += [json.loads(line) for (line,) in self.markers.pull_chunk()[0]]
            assert not [event for event in self.heard if event["state"] == "failed"]
            time.sleep(0.03)
            return condition()

        wait_until(step, timeout=300)

    def shown(self, word):
        marks = [event for event in self.heard if event.get("stream") == "participant"]
        return [event["t"] for event in marks if event["text"].startswith(word)]


def test_from_calibration_to_feedback_and_evaluate_equals_an_independent_count(tmp_path):
    name, prefix, folder = unique("eeg"), unique("rtmon"), tmp_path / "run"
    eeg = eeg_outlet(name, recording_of(DATA).info, source_id=f"rtmon-replay:{name}")
    options = [
        "--model",
        tmp_path / "m.json",
        "--out",
        folder,
        "--name",
        prefix,
        "--movements",
        "16",
        "--online",
        "--rp-learn",
    ]
    with subprocess.Popen([*RTMON, "rp", "calibrate", f"lsl:{name}", *options]) as process:
        try:
            markers = open_inlet(prefix, timeout=180)
            wait_until(eeg.have_consumers)
            lab = Lab(eeg, markers)
            lab.run_until(lambda: len(lab.shown("feedback")) >= 2)
            # Stop between two movements, so that none is cut in half.
            lab.run_until(lambda: np.abs(lab.sent / SFREQ - ONSETS).min() > 2)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()

    steps = [event for event in lab.heard if event["type"] == "calibration"]
    assert list(dict.fromkeys(event["state"] for event in steps)) == ["check", "record", "train", "done"]
    assert steps[-1]["good"] == 16
    assert lab.shown("instruction: Go on moving")
    assert lab.shown("fixation")
    intents = np.array([event["t"] for event in lab.heard if event["type"] == "intent"])
    assert all(np.abs(intents - t).min() < 2 for t in lab.shown("feedback"))

    # Counted from what went out over LSL, and from the onsets that the signal was made with.
    online, end = next(event["t"] for event in lab.heard if event["state"] == "rp_model"), lab.sent / SFREQ
    moved = ONSETS[(online < ONSETS) & (end > ONSETS)]
    latencies = [near[0] for onset in moved if (near := [t - onset for t in intents if abs(t - onset) <= 1])]
    scored = json.loads(rtmon("evaluate", folder, "--json").stdout)["intent"]
    # When the model came depends on the computer's speed. A burst's onset is known to within 0.1 s, so a
    # movement that close to that moment may fall on either side.
    either_way = {len(ONSETS[(online + doubt < ONSETS) & (end > ONSETS)]) for doubt in (-0.1, 0.1)}
    assert scored["movements"] in either_way
    assert scored["hits"] == len(latencies)
    assert len(latencies) >= 2
    assert abs(scored["latency_s"] - np.median(latencies)) < 0.03
    assert abs(scored["false_per_minute"] * (end - online) / 60 - (len(intents) - len(latencies))) < 0.1

    assert rtmon("analyze", folder, "--out", tmp_path / "again").returncode == 0
    learnt, again = (each / "learned-model.json" for each in (folder, tmp_path / "again" / "run"))
    assert learnt.read_bytes() == again.read_bytes()


def test_the_dashboards_buttons_start_skip_and_cancel_a_calibration(tmp_path):
    still = DATA.copy()
    still[7] = 0
    tap = Tap()
    session = Session(Playback(recording_of(still), 2.0), load_settings(profile="bci"), [tap])
    session.add_output(Background(RpGuide(session, tmp_path)))
    remote, thread = Remote(session, None, None), threading.Thread(target=session.run)
    thread.start()
    try:
        wait_until(lambda: tap.setups)
        for action, state in (
            ("start", "check"),
            ("skip", "record"),
            ("cancel", "failed"),
            ("start", "check"),
        ):
            remote.obey("rp_calibration", action)
            wait_until(lambda state=state: states(list(tap.events), "calibration")[-1:] == [state])
    finally:
        session.stop()
        thread.join()
    assert not list(tmp_path.iterdir())
