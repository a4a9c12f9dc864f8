from functools import partial
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import say


@shared.with_flags(*shared.MONITORING, "serial_port")
def run(
    flags: shared.Flags,
    source: shared.Source,
    out: shared.RunOut = None,
    duration: Annotated[
        float | None, Option(metavar="S", help="Stop this many seconds after the first sample.")
    ] = None,
    gui: shared.Gui = True,
    sound: shared.Sound = True,
    name: shared.Name = "rtmon",
    udp: shared.UdpAddress = None,
    speed: shared.Speed = 1.0,
) -> None:
    """Monitor a live source and record it. Waits for a stream that is not there yet."""
    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.views import make_views

    settings = flags.settings()
    options = flags.source_options(settings)
    folder = out or new_folder("run")
    views = partial(make_views, gui=gui, sound=sound, folder=folder)
    run_live(source, options, settings, folder, views, name=name, duration=duration, speed=speed, udp=udp)
    say(f"Saved in {folder}")
