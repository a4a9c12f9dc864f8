import os
import subprocess
import sys
import threading
import wave
from ctypes.util import find_library
from dataclasses import replace

import numpy as np
import pytest

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.outputs.base import OutputWarning, Status
from rtmon.outputs.sound import ACKNOWLEDGED_S, Escalation, Sound
from rtmon.outputs.tones import RATE, TONES, pcm, waveform, write_wav
from support import wait_until

needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in player is a shell script")
RECORDING = Status(1.0, "awake", True, (), None, 0, 0.0, ())


@pytest.fixture(autouse=True)
def no_audio_device(monkeypatch):
    """A backend that only phones have, so that tests stay silent."""
    monkeypatch.setattr("rtmon.outputs.speaker.BACKENDS", ["AAUDIO"])


def heard(escalation, start, stop):
    return [(t, tone) for t in np.arange(start, stop, 0.1).round(1) if (tone := escalation.take_due(t))]


def verdict(state, t=5.0):
    return Event(t, "vigilance", state)


@pytest.fixture
def make_sound():
    made = []

    def make(*arguments):
        made.append(Sound(*arguments))
        return made[-1]

    yield make
    for sound in made:
        sound.close()


def test_an_alarm_grows_louder_and_more_frequent():
    escalation = Escalation()
    escalation.enter("alarm", 0)
    times, tones = zip(*heard(escalation, 0, 20), strict=True)
    assert times[0] == 0
    assert list(dict.fromkeys(tones)) == ["alarm_1", "alarm_2", "alarm_3"]
    assert np.diff(times)[0] > 1.3 * np.diff(times)[-1]
    levels = [waveform(TONES[tone]).std() for tone in dict.fromkeys(tones)]
    assert (np.diff(20 * np.log10(levels)) > 3).all()


def test_a_brief_recovery_does_not_restart_the_escalation_but_a_long_one_does():
    escalation = Escalation()
    for state, t in [("alarm", 0), ("awake", 12), ("alarm", 14)]:
        escalation.enter(state, t)
    assert escalation.take_due(14) == "alarm_3"
    escalation.enter("awake", 20)
    assert heard(escalation, 20, 40) == []
    escalation.enter("alarm", 40)
    assert escalation.take_due(40) == "alarm_1"


def test_a_warning_chimes_once_and_no_signal_repeats():
    escalation = Escalation()
    escalation.enter("warning", 0)
    assert heard(escalation, 0, 30) == [(0, "warning")]
    escalation.enter("no_signal", 30)
    assert heard(escalation, 30, 40) == [(30, "no_signal"), (34, "no_signal"), (38, "no_signal")]


def test_acknowledging_lasts_until_the_state_changes_or_time_runs_out():
    escalation = Escalation()
    escalation.enter("alarm", 0)
    escalation.acknowledge(1)
    assert heard(escalation, 1, 40)[0] == (1 + ACKNOWLEDGED_S, "alarm_3")
    escalation.acknowledge(40)
    escalation.enter("no_signal", 41)
    assert escalation.take_due(41) == "no_signal"


@pytest.mark.parametrize("name", sorted(TONES.keys() - {"probe"}))
def test_each_file_holds_its_notes_without_clipping_or_clicks(name, tmp_path):
    tone = TONES[name]
    write_wav(tone, tmp_path / "tone.wav")
    with wave.open(str(tmp_path / "tone.wav")) as file:
        assert (file.getnchannels(), file.getframerate()) == (1, RATE)
        samples = np.frombuffer(file.readframes(file.getnframes()), np.int16) / 32767
    assert np.abs(samples).max() == pytest.approx(tone.peak, abs=0.01)
    for note, pitch in zip(np.split(samples, len(tone.pitches)), tone.pitches, strict=True):
        assert np.abs(np.fft.rfft(note, RATE)).argmax() == pytest.approx(pitch, abs=3)
        assert note[0] == note[-1] == 0


@pytest.mark.skipif(sys.platform != "linux" or not find_library("asound"), reason="needs ALSA")
@pytest.mark.parametrize("has_device", [True, False])
def test_a_tone_reaches_the_device_with_no_player_installed(tmp_path, has_device):
    played, config = tmp_path / "played.raw", tmp_path / "asound.conf"
    config.write_text(f'pcm.default {{ type file; slave.pcm {{ type null }}; file "{played}" }}' * has_device)
    script = """if True:
        from rtmon import RtmonError
        from rtmon.outputs import speaker
        speaker.BACKENDS = ["ALSA"]
        try:
            print(speaker.Speaker().play("alarm_1"))
        except RtmonError as error:
            print(error)
    """
    environment = {**os.environ, "ALSA_CONFIG_PATH": str(config), "PATH": ""}
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.stderr == ""
    assert result.stdout.startswith("ALSA" if has_device else "miniaudio finds no device")
    assert not has_device or pcm(TONES["alarm_1"]) in played.read_bytes()


def test_no_signal_sounds_unlike_any_alarm():
    alarms = [pitch for name, tone in TONES.items() if name.startswith("alarm") for pitch in tone.pitches]
    assert 2 * max(TONES["no_signal"].pitches) <= min(alarms)


@needs_a_shell
def test_the_states_reach_the_player_that_works(players, make_sound):
    players.install(broken=True)
    players.install(last=True)
    said = []
    sound = make_sound(said.append)
    for state, tone in [("warning", "warning"), ("alarm", "alarm_1"), ("no_signal", "no_signal")]:
        sound.event(verdict(state))
        wait_until(lambda tone=tone: tone in players.played())
    assert said == []


@needs_a_shell
@pytest.mark.parametrize("why", ["muted", "paused", "not yet begun"])
def test_it_keeps_quiet_yet_gives_a_cue(why, players, make_sound):
    players.install()
    sound = make_sound(print, lambda: why == "paused")
    wait_until(players.played)
    sound.mute(why == "muted")
    sound.event(verdict("no_signal", t=0.0 if why == "not yet begun" else 5.0))
    for count in (1, 2):  # A tone that was due would come between the two.
        sound.cue()
        wait_until(lambda count=count: players.played().count("cue") == count)
    assert players.played() == ["probe", "cue", "cue"]


@needs_a_shell
@pytest.mark.parametrize("installed", [False, True])
def test_a_missing_device_is_said_once_and_may_come_later(installed, players, make_sound):
    if installed:
        players.install(broken=True)
    said = []
    sound = make_sound(said.append)
    wait_until(lambda: said)
    assert not sound.audible
    sound.event(verdict("alarm"))
    players.install(last=True)
    wait_until(lambda: sound.audible)
    sound.status(replace(RECORDING, recording=False))
    with pytest.raises(OutputWarning, match="alarm is silent") as recorded:
        sound.status(RECORDING)
    assert recorded.value.state == "no_sound"
    sound.status(RECORDING)
    assert len(said) == 1
    assert "no audio device" in said[0]


@needs_a_shell
def test_a_device_lost_midway_goes_on_the_record(players, make_sound):
    players.install()
    sound = make_sound(print)
    wait_until(players.played)
    players.install(broken=True)
    sound.event(verdict("alarm"))
    with pytest.raises(RtmonError, match="could not play"):
        wait_until(lambda: sound.status(RECORDING))


@needs_a_shell
def test_a_hanging_player_holds_up_nothing_and_ends_with_the_run(players):
    players.install(then='echo $$ > "$0.pid"; exec /bin/sleep 60')
    sound = Sound(print)
    pid = int(wait_until(lambda: "".join(path.read_text() for path in players.folder.glob("*.pid"))))
    sound.event(verdict("alarm"))
    os.kill(pid, 0)  # The event has been taken while the player still hangs.
    sound.close()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)
    assert "rtmon sound" not in [thread.name for thread in threading.enumerate()]
