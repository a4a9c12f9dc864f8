from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import say

if TYPE_CHECKING:
    from rtmon.live.session import Session
    from rtmon.outputs.base import Output


def demo(
    gui: shared.Gui = True,
    sound: shared.Sound = True,
    speed: shared.Speed = 1.0,
    out: shared.RunOut = None,
    drive: Annotated[bool, Option("--drive", help="Also show the driver in the lane-keeping task.")] = False,
) -> None:
    """Watch a synthetic driver fall asleep and the alarm fire. Two minutes; LSL stays on this computer."""
    from rtmon.lsl import keep_on_loopback

    keep_on_loopback()

    import subprocess
    import sys

    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.views import make_views
    from rtmon.gui.link import has_display
    from rtmon.settings import load_settings
    from rtmon.source import SourceOptions

    folder = out or new_folder("demo")
    with ExitStack() as stack:

        def views(session: "Session") -> "list[Output]":
            if drive:  # Only now is the monitor's name known; `rtmon` may be a real participant's.
                where = "--beside-dashboard" if gui and has_display() else "--no-gui"
                flags = ["--autopilot", "--monitor", session.run_info.monitor, "--speed", str(speed), where]
                task = stack.enter_context(
                    subprocess.Popen([sys.executable, "-P", "-m", "rtmon", "drive", *flags])
                )
                stack.callback(task.terminate)
            return make_views(session, gui, sound, folder, beside_task=drive)

        run_live("synthetic:drive", SourceOptions(), load_settings(), folder, views, speed=speed)
    say(f"Saved in {folder}. For the report: rtmon report {folder}")
