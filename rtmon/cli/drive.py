import math
import signal
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rtmon.cli.console import note, say
from rtmon.errors import RtmonError, unknown

if TYPE_CHECKING:
    from rtmon_simulators.drive.session import TaskSession


def drive(
    task: Annotated[str, Option(help="lane (night-time lane keeping) or pvt (a reaction test).")] = "lane",
    duration: Annotated[
        float | None, Option(help="Seconds. [default: until Ctrl+Q, or the end of the autopilot's scenario]")
    ] = None,
    monitor: Annotated[
        str | None,
        Option(help="The --name of the monitor that records it and alerts, or none. [default: rtmon]"),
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
    no_alerts: Annotated[
        bool, Option("--no-alerts", help="Show no alerts, as in a control condition. It is still recorded.")
    ] = False,
    kss: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Ask for a Karolinska sleepiness rating at the start, every S s, and at the end.",
        ),
    ] = None,
    wheel: Annotated[bool, Option("--wheel", help="Steer and respond with a wheel or a gamepad.")] = False,
    wheel_name: Annotated[
        str | None,
        Option(metavar="TEXT", help="Which of several devices: a part of its name, or its number."),
    ] = None,
    wheel_travel: Annotated[
        float | None,
        Option(metavar="SHARE", help="The share of the axis that steers fully. [default: 0.2; a gamepad, 1]"),
    ] = None,
    beside_dashboard: Annotated[bool, Option("--beside-dashboard", hidden=True)] = False,
) -> None:
    """Run a driving or reaction task that sends its events over LSL and shows the monitor's alerts."""
    from rtmon.source import SourceOptions
    from rtmon_simulators.drive.autopilot import Autopilot
    from rtmon_simulators.drive.clocks import choose_clock
    from rtmon_simulators.drive.listener import MonitorListener
    from rtmon_simulators.drive.outlets import TaskOutlets
    from rtmon_simulators.drive.session import TaskSession
    from rtmon_simulators.drive.tasks import TASKS
    from rtmon_simulators.drive.wheel import Wheel
    from rtmon_simulators.synthetic import open_synthetic

    if task not in TASKS:
        raise unknown("task", task, TASKS)
    for flag, value in (("--duration", duration), ("--speed", speed), ("--kss", kss)):
        if value is not None and not 0 < value < math.inf:
            raise RtmonError(f"{flag} must be a number above 0, not {value:g}.")
    if not autopilot and (no_gui or speed != 1 or scenario):
        raise RtmonError(
            "A person needs the window, in real time; --no-gui, --speed and --scenario need --autopilot."
        )
    if not name.strip() or (monitor is not None and not monitor.strip()):
        raise RtmonError("--name and --monitor must not be empty.")
    wheel = wheel or wheel_name is not None or wheel_travel is not None
    if wheel and autopilot:
        raise RtmonError("The autopilot does not use a wheel; leave out --wheel or --autopilot.")
    if wheel_travel is not None and not 0 < wheel_travel <= 1:
        raise RtmonError(f"--wheel-travel must be above 0 and at most 1, not {wheel_travel:g}.")
    run = TaskSession.run_unseen if no_gui else _window(beside_dashboard)

    rules, pilot = TASKS[task](seed, kss), None
    if autopilot:
        options = SourceOptions(extra={"duration": str(duration)} if duration else {})
        script = open_synthetic(scenario or "", options).script
        pilot, duration = Autopilot(rules, script, seed), script.duration
    with ExitStack() as stack:
        device = stack.enter_context(Wheel(wheel_name or "", wheel_travel)) if wheel else None
        seat = None if monitor == "none" else monitor or "rtmon"
        outlets = stack.enter_context(TaskOutlets(name, task == "lane", seat))
        listener = stack.enter_context(MonitorListener(seat)) if seat else None
        clock = choose_clock(listener if autopilot else None, speed, insist=monitor is not None)
        session = TaskSession(
            rules, clock, outlets, listener, pilot, duration or math.inf, device, not no_alerts
        )
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: session.stop())
        if listener and not clock.ready:
            note(f"The autopilot starts with the signal of the monitor {listener.name}.")
        run(session)
    say(session.summary())


def _window(beside_dashboard: bool) -> "Callable[[TaskSession], None]":
    """Checked first, because Qt aborts the process when it cannot open a window."""
    from rtmon.gui.link import has_display
    from rtmon.gui.qt_check import check_qt

    if not has_display():
        raise RtmonError("There is no display for the task's window. Without one, use --autopilot --no-gui.")
    check_qt()
    try:
        from rtmon_simulators.drive.window import run_in_window
    except ImportError as error:
        raise RtmonError(f"Qt does not load ({error}). Without it, use --autopilot --no-gui.") from None
    return partial(run_in_window, beside_dashboard=beside_dashboard)
