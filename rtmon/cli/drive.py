import math
import signal
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rtmon.cli.console import note, say

if TYPE_CHECKING:
    from rtmon_simulators.drive.session import TaskSession


def drive(
    task: Annotated[str, Option(help="lane (night-time lane keeping) or pvt (a reaction test).")] = "lane",
    duration: Annotated[
        float | None, Option(help="Seconds. [default: until Esc, or the end of the autopilot's scenario]")
    ] = None,
    monitor: Annotated[
        str | None, Option(help="The --name of the monitor whose alerts are shown, or none. [default: rtmon]")
    ] = None,
    name: Annotated[
        str, Option(help="The marker stream; the car's position is on NAME-lane.")
    ] = "rtmon-drive",
    seed: Annotated[int | None, Option(help="Makes the order and timing of trials repeatable.")] = None,
    autopilot: Annotated[bool, Option("--autopilot", help="Let the synthetic driver respond.")] = False,
    scenario: Annotated[
        str | None, Option(help="The synthetic scenario that the autopilot lives through. [default: drive]")
    ] = None,
    speed: Annotated[float, Option(help="Times real time, for the autopilot.")] = 1.0,
    no_gui: Annotated[bool, Option("--no-gui", help="No window, for the autopilot.")] = False,
) -> None:
    """Run a driving or reaction task that sends its events over LSL and shows the monitor's alerts."""
    from rtmon.errors import RtmonError, unknown
    from rtmon.source import SourceOptions
    from rtmon_simulators.drive.autopilot import Autopilot
    from rtmon_simulators.drive.clocks import choose_clock
    from rtmon_simulators.drive.listener import MonitorListener
    from rtmon_simulators.drive.outlets import TaskOutlets
    from rtmon_simulators.drive.session import TaskSession
    from rtmon_simulators.drive.tasks import TASKS
    from rtmon_simulators.synthetic import open_synthetic

    if task not in TASKS:
        raise unknown("task", task, TASKS)
    for flag, value in (("--duration", duration), ("--speed", speed)):
        if value is not None and not 0 < value < math.inf:
            raise RtmonError(f"{flag} must be a number above 0, not {value:g}.")
    if not autopilot and (no_gui or speed != 1 or scenario):
        raise RtmonError(
            "A person needs the window, in real time; --no-gui, --speed and --scenario need --autopilot."
        )
    if not name.strip():
        raise RtmonError("The marker stream needs a name; give one with --name.")
    run = TaskSession.run_unseen if no_gui else _window()

    rules, pilot = TASKS[task](seed), None
    if autopilot:
        options = SourceOptions(extra={"duration": str(duration)} if duration else {})
        script = open_synthetic(scenario or "", options).script
        pilot, duration = Autopilot(rules, script, seed), script.duration
    with ExitStack() as stack:
        outlets = stack.enter_context(TaskOutlets(name, lane=task == "lane"))
        listener = None if monitor == "none" else stack.enter_context(MonitorListener(monitor or "rtmon"))
        clock = choose_clock(listener if autopilot else None, speed, insist=monitor is not None)
        session = TaskSession(rules, clock, outlets, listener, pilot, duration or math.inf)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: session.stop())
        if listener and not clock.ready:
            note(f"The autopilot starts with the signal of the monitor {listener.name}.")
        run(session)
    say(session.summary())


def _window() -> "Callable[[TaskSession], None]":
    """Checked first, because Qt aborts the process when it finds no display."""
    from rtmon.errors import RtmonError
    from rtmon.gui.link import has_display

    if not has_display():
        raise RtmonError("There is no display for the task's window. Without one, use --autopilot --no-gui.")
    try:
        from rtmon_simulators.drive.window import run_in_window
    except ImportError as error:
        raise RtmonError(f"Qt does not load ({error}). Without it, use --autopilot --no-gui.") from None
    return run_in_window
