import sys

import numpy as np
import pytest

from monitoring import driver, live, states
from rtmon import Chunk, Gap, RtmonError, SourceOptions
from rtmon_devices.brainflow_source import open_board
from rtmon_simulators.cyton import CytonEmulator
from support import wait_until

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="the emulator needs a pseudo-terminal")
ONE_COUNT_UV = 0.0223517


def board_on(emulator, name="cyton"):
    return open_board(name, SourceOptions(extra={"serial_port": emulator.port}))


@needs_pty
@pytest.mark.parametrize("name, sfreq, n_channels", [("cyton", 250, 8), ("daisy", 125, 16)])
def test_the_real_driver_gives_the_right_microvolts_and_bursts_raise_nothing(name, sfreq, n_channels):
    signal = driver(float(sfreq), str(n_channels))[1] + np.linspace(-50_000, 50_000, n_channels)[:, None]
    with (
        CytonEmulator(name == "daisy", signal, burst=0.5) as emulator,
        live(board_on(emulator, name)) as (session, tap),
    ):
        wait_until(lambda: session.n_samples > 3 * sfreq)
    assert (tap.setups[0].info.sfreq, len(tap.setups[0].info.ch_names)) == (sfreq, n_channels)
    np.testing.assert_allclose(tap.samples, signal[:, : session.n_samples], atol=ONE_COUNT_UV)
    assert not tap.of("signal")
    assert tap.sees
    assert not [event for event in tap.of("vigilance", "no_signal") if event.t > 0]


@needs_pty
def test_lost_packets_become_gaps_of_the_right_size():
    ramp = np.tile(np.arange(5000.0), (8, 1))
    with (
        CytonEmulator(signal=ramp, loss=0.02, speed=4) as emulator,
        live(board_on(emulator)) as (session, tap),
    ):
        wait_until(lambda: session.n_samples > 1000)
    position = round(tap.samples[0, 0])
    for item in tap.items:
        if isinstance(item, Chunk):
            assert round(item.data[0, 0]) == position
            position += item.data.shape[1]
        elif isinstance(item, Gap):
            position += item.n_samples
    assert session.lost_samples > 5


@needs_pty
def test_an_unplugged_cyton_is_no_signal_and_resumes_by_itself():
    with CytonEmulator() as emulator, live(board_on(emulator)) as (_, tap):
        wait_until(lambda: tap.sees)
        emulator.unplug()
        wait_until(lambda: tap.of("system", "disconnected"))
        assert tap.vigilance == "no_signal"
        emulator.plug_in()
        wait_until(lambda: tap.sees)
    assert states(tap.events)[-3:] == ["awake", "no_signal", "awake"]
    assert tap.of("signal", "gap")[0].details["duration"] > 2


def test_a_board_s_markers_arrive_in_their_place():
    source = open_board("SYNTHETIC_BOARD", SourceOptions())
    with live(source) as (session, tap):
        wait_until(lambda: session.n_samples > 100)
        source._board.insert_marker(42)
        (event,) = wait_until(lambda: tap.of("marker"))
    assert event.details["text"] == "42"
    assert 0.4 <= event.t <= session.n_samples / 250


@pytest.mark.parametrize(
    "name, extra, message",
    [
        ("cytron", {}, "'cytron'.*cyton"),
        ("cyton", {}, "--serial-port"),
        ("synthetic", {"port": "x"}, "option 'port'"),
        ("synthetic", {"timeout": "soon"}, "whole number"),
        ("emotibit", {}, "no EEG channels"),
    ],
)
def test_bad_boards_and_options_are_named(name, extra, message):
    with pytest.raises(RtmonError, match=message):
        open_board(name, SourceOptions(extra=extra))
