from functools import partial
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import say
from rtmon.errors import RtmonError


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
    participant: shared.Participant = None,
    session: shared.SessionLabel = None,
    condition: shared.Condition = None,
    set_up: Annotated[
        bool, Option("--setup", help="Show the electrodes first, and record when the window says so.")
    ] = False,
    markers: Annotated[
        str | None,
        Option(
            metavar="NAME,NAME|none",
            help="The LSL marker streams to record, besides tasks that name this monitor. Default: all.",
        ),
    ] = None,
    streams: Annotated[
        str | None, Option(metavar="NAME,NAME", help="Numeric LSL streams to record beside the EEG.")
    ] = None,
) -> None:
    """Monitor a live source and record it. Waits for a stream that is not there yet."""
    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.views import make_views
    from rtmon.gui.link import has_display
    from rtmon.runs.folder_labels import RunLabels

    settings = flags.settings()
    options = flags.source_options(settings)
    if set_up and not (gui and has_display()):
        raise RtmonError("--setup needs the dashboard. Leave it out to record at once.")
    folder = out or new_folder("run")
    ended = run_live(
        source,
        options,
        settings,
        folder,
        partial(make_views, gui=gui, sound=sound, folder=folder),
        name=name,
        duration=duration,
        speed=speed,
        udp=udp,
        labels=RunLabels(participant, session, condition),
        markers=shared.marker_streams(markers),
        streams=shared.words(streams),
        set_up=set_up,
    )
    say(f"Saved in {folder}" if ended.recording else "Nothing was recorded.")
