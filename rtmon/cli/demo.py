from contextlib import ExitStack
from functools import partial
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import say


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
    views = partial(make_views, gui=gui, sound=sound, folder=folder)
    with ExitStack() as stack:
        if drive:
            command = [
                sys.executable,
                "-m",
                "rtmon",
                "drive",
                "--autopilot",
                "--monitor",
                "rtmon",
                "--speed",
                str(speed),
            ]
            task = stack.enter_context(
                subprocess.Popen(command if gui and has_display() else [*command, "--no-gui"])
            )
            stack.callback(task.terminate)
        run_live("synthetic:drive", SourceOptions(), load_settings(), folder, views, speed=speed)
    say(f"Saved in {folder}. For the report: rtmon report {folder}")
