import io
import os
import subprocess
import sys

import pytest
from rich.console import Console
from rich.text import Text

from rtmon import Event, StreamInfo, load_settings
from rtmon.outputs.base import RunInfo, Setup, Status
from rtmon.outputs.terminal import Terminal


@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_panel_keeps_its_frame_and_its_text(width):
    console = Console(file=io.StringIO(), force_terminal=True, width=width, _environ={"TERM": "xterm"})
    terminal = Terminal(console)
    terminal.begin(RunInfo("seat", None, {"participant": "[red]P1"}))
    terminal.setup(Setup(StreamInfo(250, ["O1"], name="amp", unit="0.1"), load_settings(), ["O1"], []))
    terminal.status(Status(1.0, "no_signal", True, ["ok"], 0.01, 1, 0.0, (), warning="about 232 Hz"))
    terminal.flush()
    terminal.event(Event(1.0, "vigilance", "no_signal", "a long reason " * 12))
    terminal.flush()
    terminal.event(Event(2.0, "system", "behind", "the panel is drawn again with this line"))
    terminal.close()
    shown = Text.from_ansi(console.file.getvalue()).plain
    panel = [line for line in shown.splitlines() if line.startswith("│")]
    assert {(len(line), line[-1]) for line in panel} == {(width, "│")}
    assert "1 channel at" in shown
    assert "counts of 0.1 uV" in " ".join(shown.split())
    assert "seat  [red]P1" in shown
    assert "about 232 Hz" in shown


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_typing_and_libraries_do_not_write_into_the_panel():
    script = """if True:
        import fcntl, os, termios
        from rtmon.outputs.undisturbed import undisturbed
        fcntl.ioctl(0, termios.TIOCSCTTY)
        echoes = lambda: bool(termios.tcgetattr(0)[3] & termios.ECHO)
        with undisturbed() as stray_lines:
            os.write(2, b"from liblsl\\n")
            print(echoes(), stray_lines(), stray_lines())
        os.write(2, str(echoes()).encode())
    """
    screen, device = os.openpty()
    streams = {"stdin": device, "stdout": device, "stderr": device}
    subprocess.run([sys.executable, "-c", script], check=True, start_new_session=True, **streams)
    shown = b""
    while not shown.endswith(b"True"):
        shown += os.read(screen, 1000)
    os.close(screen), os.close(device)
    assert shown.decode().splitlines() == ["False ['from liblsl'] []", "True"]
