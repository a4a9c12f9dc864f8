import configparser
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pylsl
import pytest

from monitoring import eeg_outlet
from rtmon import SourceOptions, StreamInfo
from rtmon.live.connection import Connection
from rtmon.lsl.resolver import StreamResolver
from rtmon_devices.lsl_source import open_lsl
from support import RTMON, unique, wait_until


def test_the_configuration_has_nothing_that_makes_liblsl_fall_back_to_multicast():
    text = Path(os.environ["LSLAPICFG"]).read_text()
    config = configparser.ConfigParser(strict=True)  # Refuses a repeated key.
    config.read_string(text)
    assert "#" not in text
    assert all(value for section in config.values() for value in section.values())
    assert config["multicast"]["ResolveScope"] == "machine"


def test_liblsl_has_taken_the_configuration_and_a_second_one_keeps_its_session():
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(unique("probe"), source_id="probe"))
    session = outlet.get_info().session_id()
    assert session.startswith("tests-")
    script = """if True:
        from rtmon.lsl import keep_on_loopback, load_pylsl
        keep_on_loopback()
        pylsl = load_pylsl()
        print(pylsl.StreamOutlet(pylsl.StreamInfo(source_id="child")).get_info().session_id())
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == session


@pytest.mark.parametrize("log", ["", "[log]\nlevel = -1\n", "[log]\nlevel = 0\n"])
def test_liblsl_keeps_the_users_configuration_but_is_silent_unless_its_log_is_asked_for(log, tmp_path):
    config, name = tmp_path / "own.cfg", unique("eeg")
    config.write_text(Path(os.environ["LSLAPICFG"]).read_text().replace("[log]\nlevel = -3\n", log))
    outlet = eeg_outlet(name, StreamInfo(250, ["O1"]))
    command = [*RTMON, "run", f"lsl:{name}", "--no-gui", "--no-sound", "--out", tmp_path / "run"]
    environment = {**os.environ, "LSLAPICFG": str(config)}
    events = tmp_path / "run" / "events.jsonl"
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as run:
        try:
            assert outlet.wait_for_consumers(180)  # It is found only within the session of the tests.
            outlet.push_chunk([[0.0]] * 100)
            wait_until(lambda: events.exists() and "no data for" in events.read_text())
            del outlet
            wait_until(lambda: "has closed" in events.read_text())
        finally:
            run.terminate()
        assert ("broke off" in run.stderr.read()) == ("level = 0" in log)


def test_a_stream_that_only_known_peers_reach_is_found(tmp_path):
    name = unique("peer")
    outlet = eeg_outlet(name, StreamInfo(250, ["O1"]))
    # Still loopback, but with liblsl's own timing, and the first query goes where no outlet listens.
    text = (
        Path(os.environ["LSLAPICFG"]).read_text().replace("MulticastMinRTT = 0.05", "MulticastMinRTT = 0.5")
    )
    (tmp_path / "peers.cfg").write_text(text.replace("[ports]", "[ports]\nMulticastPort = 16570"))
    script = """if True:
        import sys, time
        from rtmon import SourceOptions, StreamInfo
        from rtmon.live.connection import Connection
        from rtmon_devices.lsl_source import open_lsl
        source = open_lsl(sys.argv[1], SourceOptions())
        connection = Connection(source, time.monotonic)
        while not any(isinstance(item, StreamInfo) for item in connection.poll(0.05)):
            pass
        print(source._inlet.description.uid())
        connection.close()
    """
    environment = {**os.environ, "LSLAPICFG": str(tmp_path / "peers.cfg")}
    found = subprocess.check_output([sys.executable, "-c", script, name], env=environment, timeout=30)
    assert found.decode().strip() == outlet.get_info().uid()


def ports():
    return {(c.fd, c.laddr.port) for c in psutil.Process().net_connections("udp")}


@pytest.mark.parametrize("switch", [False, True])
def test_a_source_given_up_while_it_waits_for_its_stream_frees_its_ports(switch):
    source, before = open_lsl(unique("absent"), SourceOptions()), ports()
    connection = Connection(source, time.monotonic)
    wait_until(lambda: connection.poll(0.05))
    if switch:
        connection.reconnect("changing", open_lsl(unique("other"), SourceOptions()))
    connection.close()
    assert ports() <= before


def test_a_resolver_keeps_a_stream_in_sight_on_two_ports_and_forgets_a_closed_one():
    outlet = eeg_outlet(unique("watched"), StreamInfo(250, ["O1"]))
    uid, before = outlet.get_info().uid(), ports()
    resolver = StreamResolver()
    wait_until(lambda: uid in resolver.streams())
    three_rounds_on = time.monotonic() + 3.5

    def still_holds():
        assert uid in resolver.streams()
        assert len(ports() - before) <= 2
        return time.monotonic() > three_rounds_on

    wait_until(still_holds)
    del outlet
    wait_until(lambda: uid not in resolver.streams())
