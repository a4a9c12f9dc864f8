import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say
from rtmon.errors import RtmonError
from rtmon.io.text import counted


@shared.with_flags(*shared.READING)
def replay(
    flags: shared.Flags,
    file: Annotated[str, Argument(metavar="FILE", help="A recording, or synthetic[:SCENARIO].")],
    name: Annotated[
        str | None, Option(help="The stream's name; markers go to NAME-markers. [default: the file's name]")
    ] = None,
    speed: Annotated[float, Option(help="Times real time.")] = 1.0,
    start: Annotated[float, Option(help="Seconds into the recording to start from.")] = 0.0,
    loop: Annotated[bool, Option("--loop", help="Start over at the end, until Ctrl-C.")] = False,
    chunk: Annotated[int | None, Option(help="Samples sent at a time. [default: 20 ms' worth]")] = None,
    wait: Annotated[
        float, Option(help="Seconds to wait for a consumer before playing anyway; inf waits for good.")
    ] = 30.0,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND=VALUE",
            help="Inject jitter=0.005, bursts=0.5, loss=0.02, outage=30+5, freeze=30+5 or rail=O1@30+5.",
        ),
    ] = None,
) -> None:
    """Publish a recording and its markers as LSL streams."""
    from rtmon.cli.opening import open_source
    from rtmon.source import Recording
    from rtmon_simulators.replay import Player, parse_faults

    if not wait >= 0:
        raise RtmonError(f"--wait must be 0 or more seconds, not {wait:g}.")
    recording = open_source(file, flags.source_options())
    if not isinstance(recording, Recording):
        raise RtmonError(f"{file} is a live source. Name a file, or synthetic[:SCENARIO].")
    info = recording.info
    if name is None:
        name = Path(file).stem if Path(file).is_file() else file.partition(":")[0]
    faults = parse_faults(fault or (), info.ch_names)
    player = Player(recording, name, speed=speed, start=start, loop=loop, chunk=chunk, faults=faults)
    for remark in info.notes:
        note(remark)

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt), player:
        channels = counted(len(info.ch_names), "channel")
        say(f"Streams: {name} ({channels} at {info.sfreq:g} Hz) and {name}-markers.")
        if wait:
            limit = f", for up to {wait:g} s" if wait < float("inf") else ""
            note(f"Waiting for a consumer{limit}; --wait 0 plays at once.")
            if not player.wait_for_consumer(wait):
                note("No consumer yet; playing anyway.")
        with progress(name, None if loop else recording.n_samples / info.sfreq - start) as advance:
            player.play(advance)
    withheld = f"; faults withheld {counted(player.n_withheld, 'sample')}" if player.n_withheld else ""
    say(f"Sent {counted(player.n_samples, 'sample')} and {counted(player.n_markers, 'marker')}{withheld}.")
