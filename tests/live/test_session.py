import errno
import json
import socket
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from monitoring import Tap, live, monitored, states
from rtmon import Chunk, Event, Gap, RtmonError, SourceOptions
from rtmon.live.load import LoadWatch
from rtmon.live.playback import Playback
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output, Status
from rtmon.outputs.udp import Udp
from rtmon_simulators.synthetic import open_synthetic
from support import wait_until

DRIVE = open_synthetic("drive", SourceOptions(extra={"channels": "O1,Cz"}))


def estimated(events):
    return [event for event in events if event.type not in ("system", "setting")]


def test_a_played_file_gives_what_its_analysis_gives():
    with live(Playback(DRIVE, speed=1000)) as (_, tap):
        wait_until(lambda: not tap.running())
    events, rows = monitored(DRIVE.info, DRIVE)
    assert estimated(tap.events) == events
    assert [row.values["drowsiness"] for row in tap.rows] == [row.values["drowsiness"] for row in rows]


def test_pausing_is_no_signal_and_seeking_keeps_time_and_markers_in_order():
    playback = Playback(DRIVE, speed=20)
    with live(playback) as (_, tap):
        wait_until(lambda: tap.sees)
        playback.paused = True
        wait_until(lambda: tap.vigilance == "no_signal")
        playback.seek(75)
        wait_until(lambda: tap.of("system", "seek"))
        playback.paused = False
        (n2,) = wait_until(lambda: tap.of("marker", "Sleep stage N2"))
    true_time = next(marker.t for marker in DRIVE.markers if marker.text == "Sleep stage N2")
    assert n2.t - tap.of("system", "seek")[0].t == pytest.approx(true_time - 75, abs=0.02)
    assert np.all(np.diff([row.t for row in tap.rows]) > 0)


def test_changes_of_settings_are_logged_and_bad_ones_refused():
    with live(Playback(DRIVE, speed=5)) as (session, tap):
        wait_until(lambda: tap.sees)
        session.change(sensitivity=0.7)
        session.change(channels=["P9"])
        session.change(channels=["Cz"])
        session.mark("coffee")
        wait_until(lambda: tap.rows[-1].values["channel"] == "Cz")
    assert [(event.state, event.details["value"]) for event in tap.of("setting")] == [
        ("sensitivity", 0.7),
        ("channels", ["Cz"]),
    ]
    assert "P9" in tap.of("system", "setting_refused")[0].reason
    assert tap.of("marker", "coffee")


def test_switching_source_goes_on_in_the_same_run():
    with live(Playback(DRIVE, speed=20)) as (session, tap):
        wait_until(lambda: tap.sees)
        session.switch(Playback(DRIVE, speed=200), "again")
        wait_until(lambda: not tap.running())
    (outage,) = tap.of("signal", "gap")
    last = DRIVE.markers[-1]
    assert tap.of("marker", last.text)[-1].t == pytest.approx(outage.t + last.t, abs=0.01)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_lines_survive_a_disk_that_is_full_for_a_while(tmp_path):
    script = """if True:
        import contextlib, pathlib, resource, sys
        from rtmon.io.line_file import LineFile
        file, limit = LineFile(pathlib.Path(sys.argv[1])), resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1001, limit[1]))
        for number in range(30_000):
            with contextlib.suppress(OSError):
                file.write(f"{number}\\n")
        assert pathlib.Path(sys.argv[1]).stat().st_size == 1001
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
        file.close()
    """
    subprocess.run([sys.executable, "-c", script, tmp_path / "lines"], check=True)
    assert (tmp_path / "lines").read_text().split() == list(map(str, range(30_000)))


class FullDisk(Output):
    name = "recording"

    def flush(self):
        raise OSError(errno.ENOSPC, "No space left on device")


class Stuck(Tap):
    def __init__(self):
        super().__init__()
        self.free = threading.Event()

    def flush(self):
        self.free.wait()


def test_a_full_disk_is_reported_once_and_a_stuck_output_delays_nothing():
    stuck = Stuck()
    with live(Playback(DRIVE, speed=50), [Background(FullDisk()), Background(stuck)]) as (_, tap):
        wait_until(lambda: tap.of("vigilance", "alarm") and tap.of("system", "output_failed"))
        assert "alarm" not in states(stuck.events)
        stuck.free.set()
    (failure,) = tap.of("system", "output_failed")
    assert "recording" in failure.reason
    assert "No space left" in failure.reason
    assert stuck.events == tap.events


def test_samples_that_overflow_a_queue_leave_a_gap_and_a_failure():
    tap = Tap()
    background = Background(tap, most_bytes=10_000)
    for _ in range(10):
        background.item(Chunk(np.zeros((1, 500))))
    with pytest.raises(RtmonError, match="cannot keep up"):
        background.close()
    assert isinstance(tap.items[-1], Gap)
    assert tap.samples.shape[1] + tap.items[-1].n_samples == 5000


def test_an_output_that_is_woken_rarely_still_hears_an_event_at_the_next_status():
    tap, event = Tap(), Event(1.0, "vigilance", "alarm")
    with closing(Background(tap, every_s=3600)) as background:
        status = Status(1.0, "alarm", True, (), None, 0, 0.0, ())
        background.status(status)
        background.event(event)
        background.status(status)
        wait_until(lambda: tap.events == [event])


def test_overload_drops_optional_work_then_says_how_late_it_is_then_recovers():
    watch = LoadWatch()

    def notices(load, seconds):
        return [notice.state for _ in range(4 * seconds) if (notice := watch.add(load / 4, 1 / 4))]

    assert notices(0.5, 60) == []
    assert notices(1.5, 8) == ["overload", "behind"]
    assert watch.overloaded
    assert notices(0.1, 60) == ["overload_over"]
    assert not watch.overloaded


@pytest.mark.parametrize("load", [0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 2.0])
def test_a_small_spike_of_work_drops_nothing_unless_it_lasts(load):
    spike, lasting = LoadWatch(), LoadWatch()
    for watch, loads in ((spike, [0.6, load, 0.6, 0.6]), (lasting, [0.6, load, load])):
        for each in loads:
            watch.add(2 * each, 2.0)
    assert (spike.overloaded, lasting.overloaded) == (load > 1.25, load > 0.85)


def test_udp_carries_events_and_a_heartbeat():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)
        heard = set()
        with live(Playback(DRIVE, speed=50), [Udp(f"127.0.0.1:{receiver.getsockname()[1]}")]):
            while ("vigilance", "alarm") not in heard:
                message = json.loads(receiver.recv(65536))
                heard.add((message["type"], message["state"]))
    assert "heartbeat" in {kind for kind, _ in heard}


@pytest.mark.parametrize("address", ["5005", "127.0.0.1:", "127.0.0.1:70000"])
def test_a_bad_udp_address_is_refused(address):
    with pytest.raises(RtmonError, match="HOST:PORT"):
        Udp(address)
