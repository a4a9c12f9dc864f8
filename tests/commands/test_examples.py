import subprocess
import sys
from pathlib import Path

from support import RTMON, unique

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, *arguments):
    return subprocess.Popen([sys.executable, EXAMPLES / name, *arguments], stdout=subprocess.PIPE, text=True)


def test_the_listeners_hear_the_alarm_and_notice_the_monitor_s_end(tmp_path):
    name = unique("monitor")
    with example("hear_udp.py", "0") as udp, example("hear_lsl.py", name) as lsl:
        try:
            port = udp.stdout.readline().split()[-1]
            flags = ["--no-gui", "--no-sound", "--speed", "20", "--name", name, "--udp", f"127.0.0.1:{port}"]
            subprocess.run(
                [*RTMON, "run", "synthetic", *flags, "--out", tmp_path], check=True, capture_output=True
            )
            heard = [listener.communicate(timeout=30)[0] for listener in (udp, lsl)]
        finally:
            udp.kill()
            lsl.kill()
    for text in heard:
        assert "alarm" in text
        assert "The monitor has gone" in text


def test_the_python_example_warns_when_the_eyes_close():
    with example("monitor_in_python.py") as process:
        output = process.communicate()[0]
    assert "warning" in output
    assert "no_signal" not in output
