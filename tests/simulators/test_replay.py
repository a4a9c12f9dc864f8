import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pylsl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtmon.errors import RtmonError
from rtmon.offline.edf_export import write_edf
from rtmon.source import Recording
from rtmon.stream import Chunk, Gap, Marker, StreamInfo
from rtmon_devices.files import open_recording
from rtmon_simulators.replay import Player, parse_faults
from rtmon_simulators.replay.timeline import pieces
from rtmon_simulators.synthetic import SyntheticEeg
from support import RTMON, chunk_sizes, chunked, open_inlet, unique, wait_until


class Ramp(Recording):
    """Ten seconds at 100 Hz, each sample holding its own number, with a gap from 4 s to 5 s."""

    info = StreamInfo(100, ["O1", "EMG", "Counter"])
    n_samples = 900
    markers = (Marker("first", 0), Marker("in the gap", 4.5), Marker("ünï", 7), Marker("at the end", 10))
    numbers = np.r_[:400, 500:1000]

    def __init__(self, sizes=(130,)):
        self.sizes = sizes

    def __iter__(self):
        data = np.tile(self.numbers, (3, 1)).astype(float)
        yield from self.markers
        yield from map(Chunk, chunked(data[:, :400], self.sizes))
        yield Gap(100)
        yield from map(Chunk, chunked(data[:, 400:], self.sizes))


def pull(inlet, n_samples):
    samples, stamps = [], []

    def complete():
        new_samples, new_stamps = inlet.pull_chunk(max_samples=8192)
        samples.extend(new_samples)
        stamps.extend(new_stamps)
        return len(samples) >= n_samples

    wait_until(complete)
    return np.array(samples), np.array(stamps)


def heard(*faults, speed=50):
    """The numbers and stamps of the samples of a Ramp that reach an inlet."""
    name = unique("replay")
    with Player(
        Ramp(), name, speed=speed, chunk=10, faults=parse_faults(faults, Ramp.info.ch_names)
    ) as player:
        inlet = open_inlet(name)
        assert player.wait_for_consumer(30)
        player.play()
        samples, stamps = pull(inlet, player.n_samples)
        inlet.close_stream()
    assert player.n_samples + player.n_withheld == 900
    return samples, stamps


@given(sizes=chunk_sizes, size=st.integers(1, 500), start=st.sampled_from([0, 1.23, 4.2, 7]))
def test_pieces_hold_every_sample_and_marker_from_the_start_on(sizes, size, start):
    cut, skip = list(pieces(Ramp(sizes), size, start)), round(start * 100)
    numbers = np.concatenate([piece.first + np.arange(piece.data.shape[1]) for piece in cut]) + skip
    np.testing.assert_array_equal(numbers, Ramp.numbers[Ramp.numbers >= skip])
    np.testing.assert_array_equal(np.concatenate([piece.data[0] for piece in cut]), numbers)
    assert sum(0 < piece.data.shape[1] != size for piece in cut) <= 2
    markers = [(round(t + start, 6), text) for piece in cut for t, text in piece.markers]
    assert markers == [(marker.t, marker.text) for marker in Ramp.markers if marker.t >= start]


def test_a_loop_runs_on_without_a_seam():
    cut = list(islice(pieces(Ramp(), 300, start=7, loop=True), 6))
    assert [piece.first for piece in cut if piece.data.size] == [0, 300, 600]
    assert [t for piece in cut for t, text in piece.markers if text == "ünï"] == [0, 3, 6]


def test_stamps_carry_the_gap_and_the_description_is_complete():
    name = unique("replay")
    with Player(Ramp(), name, speed=50) as player:
        inlet, marker_inlet = open_inlet(name), open_inlet(f"{name}-markers")
        assert player.wait_for_consumer(30)
        player.play()
    (samples, stamps), (texts, marker_stamps) = pull(inlet, 900), pull(marker_inlet, 4)
    np.testing.assert_array_equal(samples[:, 0], Ramp.numbers)
    np.testing.assert_allclose(stamps - stamps[0], Ramp.numbers / 100, atol=1e-6)
    assert list(texts[:, 0]) == [marker.text for marker in Ramp.markers]
    np.testing.assert_allclose(marker_stamps - stamps[0], [0, 4.5, 7, 10], atol=1e-6)
    info = inlet.info()
    assert (info.type(), info.nominal_srate(), info.channel_format()) == ("EEG", 100, pylsl.cf_float32)
    assert info.get_channel_labels() == ["O1", "EMG", "Counter"]
    assert info.get_channel_types() == ["EEG", "EMG", "Misc"]
    assert info.get_channel_units() == ["microvolts", "microvolts", "none"]


@pytest.mark.parametrize(("faults", "step"), [([], 1.0), (["bursts=5"], 5.0)])
def test_an_hour_does_not_drift_though_every_sleep_runs_over(monkeypatch, faults, step):
    now, sent = [1000.0], []
    eeg = SyntheticEeg([("alpha", 3600)], 50, ["O1"])
    with Player(eeg, unique("replay"), chunk=50, faults=parse_faults(faults, [])) as player:
        monkeypatch.setattr(pylsl, "local_clock", lambda: now[0])
        monkeypatch.setattr(time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds + 0.003))
        player.play(lambda _: sent.append(now[0] - 1000))
        monkeypatch.undo()
    np.testing.assert_allclose(sent, np.ceil(np.arange(1, 3601) / step) * step, atol=0.02)


def test_faults_spoil_just_what_they_name():
    samples, stamps = heard("loss=0.2", "freeze=1+0.55", "rail=O1@8+1", "jitter=0.005")
    numbers = samples[:, 1]
    assert 550 < len(numbers) < 780
    assert not ((numbers >= 100) & (numbers < 155)).any()
    np.testing.assert_array_equal(samples[:, 0], np.where(numbers // 100 == 8, 187_500, numbers))
    assert 0.003 < np.std(stamps - numbers / 100) < 0.007


def test_an_outage_closes_the_outlet_and_opens_another():
    name, outlets = unique("replay"), []

    def look(_):
        patience = 0.5 if len(outlets) in (2, 3) else 30  # A search ends as soon as it finds the outlet.
        outlets.append([info.uid() for info in pylsl.resolve_byprop("name", name, timeout=patience)])

    with Player(Ramp(), name, speed=100, chunk=100, faults=parse_faults(["outage=2+2"], [])) as player:
        player.play(look)
    assert outlets[2] == outlets[3] == []
    assert [] != outlets[0] != outlets[-1] != []
    assert player.n_withheld == 200


@pytest.mark.parametrize("fault", ["los=0.1", "loss=1", "jitter", "outage=3", "rail=Oz", "freeze=-1+2"])
def test_a_fault_that_makes_no_sense_is_refused(fault):
    with pytest.raises(RtmonError):
        parse_faults([fault], Ramp.info.ch_names)


def test_mne_lsl_receives_every_sample_and_marker():
    # In a process of its own, as mne-lsl brings another copy of liblsl.
    name = unique("replay")
    receiver = f"""
from mne_lsl.lsl import StreamInlet, resolve_streams
from mne_lsl.stream import StreamLSL
markers = StreamInlet(resolve_streams(60, name="{name}-markers")[0])
markers.open_stream()
stream = StreamLSL(20, name="{name}").connect(acquisition_delay=None, timeout=60)
print("ready", flush=True)
texts = [markers.pull_sample(60)[0][0] for _ in range(4)]
while stream.n_new_samples < 900:
    stream.acquire()
exponent = int(stream.get_channel_units()[0][1])
print(stream.get_channel_types(), exponent, stream.get_data(9)[0][0].sum(), ascii(texts))
stream.disconnect()
"""
    with Player(Ramp(), name, speed=50) as player, ThreadPoolExecutor() as pool:
        child = subprocess.Popen([sys.executable, "-c", receiver], stdout=subprocess.PIPE, text=True)
        try:
            assert "ready\n" in child.stdout
            player.play()
            said = pool.submit(child.stdout.read).result(60)
        finally:
            child.kill()
            child.wait()
    texts = ascii([marker.text for marker in Ramp.markers])
    assert f"['eeg', 'emg', 'misc'] -6 {Ramp.numbers.sum():.1f} {texts}" in said


def test_the_command_delivers_a_whole_file_and_ends(tmp_path):
    path, name = tmp_path / "nap.edf", unique("replay")
    write_edf(SyntheticEeg([("blinks", 20), ("n2", 40)]), path)
    recording = open_recording(path)
    with subprocess.Popen([*RTMON, "replay", path, "--name", name, "--speed", "200"]) as child:
        marker_inlet, inlet = open_inlet(f"{name}-markers"), open_inlet(name)
    assert child.returncode == 0
    np.testing.assert_array_equal(pull(inlet, 15_000)[0].T, recording.load().astype(np.float32))
    texts, _ = pull(marker_inlet, len(recording.markers))
    assert list(texts[:, 0]) == [marker.text for marker in recording.markers]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_loop_cleanly(stop):
    name = unique("replay")
    command = [*RTMON, "replay", "synthetic:alpha=1", "--name", name, "--loop", "--speed", "20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            pull(open_inlet(name), 1000)
        finally:
            child.send_signal(stop)
        out, errors = child.communicate(timeout=60)
    assert child.returncode == 0
    assert "Sent " in out
    assert "Traceback" not in errors


def test_a_start_beyond_the_end_is_refused():
    with pytest.raises(RtmonError, match="no samples from 10 s"):
        Player(Ramp(), "unused", start=10)
