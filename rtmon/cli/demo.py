from functools import partial

from rtmon.cli import options as shared
from rtmon.cli.console import say


def demo(
    gui: shared.Gui = True,
    sound: shared.Sound = True,
    speed: shared.Speed = 1.0,
    out: shared.RunOut = None,
) -> None:
    """Watch a synthetic driver fall asleep and the alarm fire. Two minutes; LSL stays on this computer."""
    from rtmon.lsl import keep_on_loopback

    keep_on_loopback()

    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.views import make_views
    from rtmon.settings import load_settings
    from rtmon.source import SourceOptions

    folder = out or new_folder("demo")
    views = partial(make_views, gui=gui, sound=sound)
    run_live("synthetic:drive", SourceOptions(), load_settings(), folder, views, speed=speed)
    say(f"Saved in {folder}. For the report: rtmon report {folder}")
