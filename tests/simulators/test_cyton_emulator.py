"""The real BrainFlow driver against the emulator."""

import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from rtmon.errors import RtmonError
from rtmon_devices.brainflow_library import load_brainflow
from rtmon_simulators.cyton import CytonEmulator
from rtmon_simulators.synthetic import SyntheticEeg
from support import wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
HALF_A_COUNT = 0.0112


@contextmanager
def streaming(emulator, *commands):
    brainflow = load_brainflow()
    parameters = brainflow.BrainFlowInputParams()
    parameters.serial_port = emulator.port
    board = brainflow.BoardShim(2 if emulator.daisy else 0, parameters)
    board.prepare_session()
    try:
        for command in commands:
            board.config_board(command)
        board.start_stream()
        yield board
    finally:
        with suppress(brainflow.BrainFlowError):
            board.release_session()


def take(board, n_samples):
    wait_until(lambda: board.get_board_data_count() >= n_samples)
    return board.get_board_data(n_samples)


@pytest.mark.parametrize(("daisy", "n_channels", "step"), [(False, 8, 1), (True, 16, 2)])
def test_microvolts_come_out_right(daisy, n_channels, step):
    signal = np.random.default_rng(0).uniform(-180_000, 180_000, (n_channels, 300))
    with CytonEmulator(daisy, signal, speed=5) as emulator, streaming(emulator) as board:
        rows = take(board, 600)
    np.testing.assert_allclose(rows[1 : n_channels + 1], np.tile(signal, 2), atol=HALF_A_COUNT, rtol=0)
    assert set(np.diff(rows[0]) % 256) == {step}


def test_the_rail_follows_the_gain():
    with CytonEmulator(signal=np.full((2, 10), 1e6)) as emulator, streaming(emulator, "x2030110X") as board:
        np.testing.assert_allclose(take(board, 1)[1:4, 0], [187_500, 750_000, 0])


def test_lost_packets_show_in_the_counter():
    ramp = np.arange(500.0)[None]
    with CytonEmulator(signal=ramp, loop=False, loss=0.1, speed=5) as emulator:
        emulator.drop(20)
        with streaming(emulator) as board:
            wait_until(lambda: emulator.n_sent + emulator.n_lost == 500)
            rows = take(board, emulator.n_sent)
    assert 45 < emulator.n_lost < 95
    assert rows[0, 0] >= 20
    np.testing.assert_array_equal(rows[0], np.round(rows[1]) % 256)


def test_bursts_lose_nothing():
    eeg = SyntheticEeg([("alpha", 5)])
    with CytonEmulator(signal=eeg, burst=0.5) as emulator, streaming(emulator) as board:
        rows = take(board, 375)
    np.testing.assert_allclose(rows[1:9], eeg.load()[:, :375], atol=HALF_A_COUNT, rtol=0)
    assert np.median(np.diff(rows[22])) < 0.001 < 0.25 < np.diff(rows[22]).max()


def test_it_comes_back_at_the_same_path():
    with CytonEmulator() as emulator:
        with streaming(emulator) as board:
            take(board, 10)
            emulator.unplug()
            assert not Path(emulator.port).exists()
        del board  # Collected later, it would release the next session on this port.
        emulator.plug_in()
        with streaming(emulator) as board:
            assert take(board, 50)[1:9].std(axis=1).min() > 1
    assert not Path(emulator.port).parent.exists()


def test_a_signal_that_does_not_fit_is_refused():
    with pytest.raises(RtmonError, match="125 Hz"):
        CytonEmulator(True, SyntheticEeg([("alpha", 1)]))
    with pytest.raises(RtmonError, match="8 channels"):
        CytonEmulator(signal=np.zeros((9, 10)))
