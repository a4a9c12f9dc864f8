"""Boards through our source. BrainFlow describes each board; only its session calls are stood in for."""

import time
from itertools import pairwise

import numpy as np
import pytest

from device_samples import waking
from file_samples import of_kind, opened
from rtmon import Chunk, Gap, Marker, RtmonError, SourceOptions
from rtmon.stream import Notice
from rtmon_devices import brainflow_source
from rtmon_devices.arrival_clock import ArrivalClock
from rtmon_devices.brainflow_boards import boards, eeg_boards
from rtmon_devices.brainflow_library import load_brainflow
from rtmon_devices.brainflow_source import open_board
from support import wait_until

SHIM = load_brainflow().BoardShim
WALL_CLOCK = 1.7e9  # When the LSL clock shows 0.
# Samples per packet, and the number of packet k, as the drivers give them. Others count samples in a byte.
PACKETS = {
    "cyton_daisy": (1, lambda k: 2 * k % 256),
    "ganglion": (2, lambda k: 100 + k % 100),
    "ganglion_native": (2, lambda k: k % 100),
    "unicorn": (1, lambda k: k + 1),
    "enophone": (1, lambda k: (k + 65_400) % 65_536),
    "muse_s_athena": (4, lambda k: (k // 2 << 8) + k % 2),
    "muse": (12, lambda k: (k + 65_500) % 65_536),
    "ant_neuro": (1, lambda k: k),
    "explore_4": (33, lambda k: k % 256),
    "explore_plus_32": (4, lambda k: k % 256),
    "explore": (16, lambda k: k % 256),
}


def packets_of(name):
    kinds = [kind for kind in PACKETS if name == kind or (name.startswith(kind) and "wifi" not in name)]
    return PACKETS[kinds[0]] if kinds else (1, lambda k: k % 256)


class StandIn:
    """A board that has sent `n_packets`, on a clock that moves only as they are read."""

    def __init__(self, monkeypatch, name, n_packets=300, lost=(), sfreq=None):
        self.name, self.described = name, SHIM.get_board_descr(boards()[name])
        self.sfreq = sfreq or self.described["sampling_rate"]
        self.size, number_of = packets_of(name)
        packet = np.repeat(np.setdiff1d(np.arange(n_packets), lost), self.size)
        self.arrivals = (packet + 1) * self.size / self.sfreq
        self.arrivals += np.random.default_rng(0).uniform(0, 0.2 / self.sfreq, n_packets)[packet]
        self.rows = np.zeros((self.described["num_rows"], len(packet)))
        self.eeg = waking(len(self.described["eeg_channels"]), len(packet), 1)
        self.rows[self.described["eeg_channels"]] = self.eeg * (1e-6 if name.startswith("ant") else 1)
        self.rows[self.described["package_num_channel"]] = number_of(packet)
        self.stamps = self.rows[self.described["timestamp_channel"]]
        ends = self.arrivals[:: self.size]
        if self.size > 2:  # These drivers spread a packet's stamps over the time since the last.
            spread = [np.linspace(*pair, self.size + 1)[1:] for pair in pairwise([0, *ends])]
            self.stamps[:] = WALL_CLOCK + np.concatenate(spread)
        else:
            self.stamps[:] = WALL_CLOCK + self.arrivals
        self.now, self.at, self.configured = 0.0, 0, []
        for call in ("prepare_session", "start_stream", "release_session"):
            monkeypatch.setattr(SHIM, call, lambda shim: None)
        monkeypatch.setattr(SHIM, "config_board", lambda shim, text: self.configured.append(text))
        monkeypatch.setattr(SHIM, "get_board_sampling_rate", self._rate)
        monkeypatch.setattr(SHIM, "get_board_data_count", lambda shim: self.rows.shape[1] - self.at)
        monkeypatch.setattr(SHIM, "get_board_data", self._next)
        monkeypatch.setattr(brainflow_source, "lsl_clock", lambda: lambda: self.now)

    def _rate(self):
        return self.sfreq if self.configured else self.described["sampling_rate"]

    def _next(self):
        start, self.at = self.at, min(self.at + 3 * self.size, self.rows.shape[1])
        self.now = self.arrivals[self.at - 1] + 0.001
        return self.rows[:, start : self.at].copy()

    def through_source(self, **extra):
        source = open_board(self.name, SourceOptions(extra={"serial_port": "none", **extra}))
        info, items = source.connect(), []
        while self.at < self.rows.shape[1]:
            items += source.read(0.0)
        return info, [*items, *source.unread()]


def gaps_in(items):
    """The stored sample that each gap comes before, and its length."""
    found, position = [], 0
    for item in items:
        position += item.data.shape[1] if isinstance(item, Chunk) else 0
        found += [(position, item.n_samples)] if isinstance(item, Gap) else []
    return found


@pytest.mark.parametrize("name", eeg_boards())
def test_every_board_gives_microvolts_names_its_rate_and_a_lost_packet(monkeypatch, name):
    board = StandIn(monkeypatch, name, lost=[150])
    info, items = board.through_source()
    eeg, names = list(info.picks("eeg")), board.described.get("eeg_names")
    assert info.sfreq == board.described["sampling_rate"]
    assert [info.ch_names[pick] for pick in eeg] == (
        names.split(",") if names else [f"ch{n + 1}" for n in range(len(board.eeg))]
    )
    np.testing.assert_allclose(np.hstack([chunk.data[eeg] for chunk in of_kind(items, Chunk)]), board.eeg)
    # The Athena's numbers are shared among its sensors, and so tell nothing.
    assert gaps_in(items) == ([] if name == "muse_s_athena" else [(150 * board.size, board.size)])
    assert not of_kind(items, Marker) + of_kind(items, Notice)


@pytest.mark.parametrize("name", ["muse_2", "unicorn", "cyton", "ganglion", "crown", "explore_8_chan"])
@pytest.mark.parametrize("n_lost", [2, 19, 98, 100, 256, 300])
def test_every_loss_is_a_gap_of_its_size_and_the_stamps_after_it_are_right(monkeypatch, name, n_lost):
    board = StandIn(monkeypatch, name, 800, lost=range(350, 350 + n_lost))
    monkeypatch.setattr(time, "monotonic", lambda: board.now + 100 * board.at)  # It was silent for that long.
    _, items = board.through_source()
    assert gaps_in(items) == [(350 * board.size, n_lost * board.size)]
    after = items[[isinstance(item, Gap) for item in items].index(True) + 1]
    assert after.lsl_time(0) == pytest.approx(((350 + n_lost) * board.size + 1) / board.sfreq, abs=0.005)


@pytest.mark.parametrize("name", ["unicorn", "muse_2", "pieeg"])
def test_a_counter_that_starts_anew_is_no_loss(monkeypatch, name):
    board = StandIn(monkeypatch, name)
    numbers = board.rows[board.described["package_num_channel"]]
    numbers[:] = np.arange(len(numbers)) // board.size % 200
    assert not gaps_in(board.through_source()[1])


@pytest.mark.parametrize("numbers", [lambda n: 0 * n, lambda n: n, lambda n: n * 7 // 3 % 256])
def test_stamps_show_a_hole_that_a_dead_kept_or_shared_counter_does_not(monkeypatch, numbers):
    board = StandIn(monkeypatch, "brainbit", 600, lost=range(300, 400))
    board.rows[board.described["package_num_channel"]] = numbers(np.arange(500))
    assert gaps_in(board.through_source()[1]) == [(300, 100)]


@pytest.mark.parametrize("name, config", [("galea", "~5"), ("cyton_wifi", "~5"), ("explore_8_chan", "x")])
def test_the_rate_is_the_configured_one(monkeypatch, name, config):
    info, items = StandIn(monkeypatch, name, sfreq=500).through_source(config=config)
    assert (info.sfreq, gaps_in(items)) == (500, [])


def test_the_range_is_known_only_while_the_gain_is(monkeypatch):
    assert StandIn(monkeypatch, "unicorn").through_source()[0].range_uv == 750_000
    assert StandIn(monkeypatch, "cyton").through_source()[0].range_uv == 187_500
    assert StandIn(monkeypatch, "cyton").through_source(config="x1030110X")[0].range_uv is None


def test_eog_and_emg_rows_are_kept(monkeypatch):
    board = StandIn(monkeypatch, "galea")
    board.rows[board.described["eog_channels"]] = 55
    info, items = board.through_source()
    assert [len(info.picks(kind)) for kind in ("eeg", "eog", "emg")] == [16, 2, 6]
    assert (items[0].data[list(info.picks("eog"))] == 55).all()


@pytest.mark.parametrize("name", ["ant_neuro_ee_430", "crown"])
def test_hardware_triggers_become_markers_at_their_sample(monkeypatch, name):
    board = StandIn(monkeypatch, name)
    board.rows[board.described["other_channels"][0], 100:110] = 12
    items = board.through_source()[1]
    (marker,) = of_kind(items, Marker)
    before = of_kind(items[: items.index(marker)], Chunk)
    assert (marker.text, sum(chunk.data.shape[1] for chunk in before)) == ("12", 100)


@pytest.mark.parametrize("ahead", [7.0, -7.0, 86_400.0])
def test_a_headset_s_own_clock_is_aligned_by_arrival(monkeypatch, ahead):
    board = StandIn(monkeypatch, "crown")
    board.stamps += ahead
    assert board.through_source()[1][-1].lsl_time(-1) == pytest.approx(board.now, abs=0.005)


@pytest.mark.parametrize("name", ["cyton", "muse_2", "brainbit"])
@pytest.mark.parametrize("step", [0.3, 1.0, 3600.0, -0.3, -1.0, -3600.0])
def test_a_step_of_the_wall_clock_is_no_gap(monkeypatch, name, step):
    board = StandIn(monkeypatch, name)
    if board.size == 1:
        board.stamps[151:] += step
    else:  # The step is spread over a packet's stamps.
        board.stamps[151 * board.size :] += step * np.minimum(np.arange(1, 149 * board.size + 1) / 12, 1)
    items = board.through_source()[1]
    assert not gaps_in(items)
    assert [notice.state for notice in of_kind(items, Notice)] == ["clock_jump"]
    times = np.concatenate([chunk.stamps + chunk.clock_offset for chunk in of_kind(items, Chunk)])
    np.testing.assert_allclose(times, np.arange(1, len(times) + 1) / board.sfreq, atol=0.01)


@pytest.mark.parametrize("late", [0.0, 0.15, 0.3, 0.45])
def test_bursts_that_are_at_first_read_late_are_no_step_of_the_clock(late):
    clock = ArrivalClock(250)
    for burst in range(8):
        stamps = WALL_CLOCK + burst / 2 + 5e-6 * np.arange(125)
        assert clock.steadied(stamps, burst / 2 + 0.001 + late * (burst < 3))[1] == 0
    assert clock.offset == pytest.approx(-WALL_CLOCK, abs=0.002, rel=0)


def played(tmp_path, name, eeg):
    described = SHIM.get_board_descr(boards()[name])
    rows = np.zeros((described["num_rows"], eeg.shape[1]))
    rows[described["eeg_channels"]] = eeg
    rows[described["package_num_channel"]] = np.arange(eeg.shape[1]) % 256
    rows[described["timestamp_channel"]] = WALL_CLOCK + np.arange(eeg.shape[1]) / described["sampling_rate"]
    np.savetxt(tmp_path / "board.csv", rows.T, delimiter="\t", fmt="%.10f")
    return tmp_path / "board.csv"


@pytest.mark.parametrize("name, scale, offset", [("unicorn", 1, 237_000), ("ant_neuro_ee_430", 1e-6, 0)])
def test_the_real_playback_board_gives_what_its_file_does_and_then_ends(tmp_path, name, scale, offset):
    eeg = waking(8, 300, 1) + offset
    path = played(tmp_path, name, eeg * scale)
    source = open_board("playback_file", SourceOptions(extra={"file": str(path), "master_board": name}))
    info, items = source.connect(), []
    wait_until(lambda: (read := source.read(0.05)) is None or items.extend(read))
    source.close()
    recording = opened(path, board=name)
    assert (info.device, info.range_uv) == (recording.info.device, recording.info.range_uv)
    np.testing.assert_allclose(np.hstack([chunk.data for chunk in of_kind(items, Chunk)]), eeg, atol=1e-3)
    np.testing.assert_allclose(recording.load()[:8], eeg, atol=1e-3)


def test_a_unicorn_s_file_is_told_by_its_columns(tmp_path):
    assert opened(played(tmp_path, "unicorn", waking(8, 300, 1))).info.ch_names[:2] == ("Fz", "C3")


def test_playback_with_the_wrong_master_board_is_refused(tmp_path):
    path = str(played(tmp_path, "unicorn", waking(8, 20, 1)))
    with pytest.raises(RtmonError, match="24 columns of a cyton"):
        open_board("playback_file", SourceOptions(extra={"file": path, "master_board": "cyton"}))
    with pytest.raises(RtmonError, match="master_board"):
        open_board("playback_file", SourceOptions(extra={"file": path}))
