import textwrap
from typing import Annotated

from typer import Option

from rtmon.cli.console import say, table
from rtmon.errors import RtmonError


def sources(
    wait: Annotated[float, Option(min=0.3, metavar="S", help="How long to look for LSL streams.")] = 1.0,
) -> None:
    """List the LSL streams, boards, devices, serial ports and synthetic scenarios there are."""
    from importlib.metadata import entry_points

    from rtmon.channels.device import known_devices
    from rtmon_devices.brainflow_boards import eeg_boards
    from rtmon_devices.discovery import serial_ports
    from rtmon_simulators.synthetic import SCENARIOS

    _list_streams(wait)
    try:
        _list("BrainFlow boards (brainflow:BOARD)", eeg_boards())
    except RtmonError as error:
        _list("BrainFlow boards", [str(error)])
    _list("Device descriptions (--device NAME)", list(known_devices()))
    _list("Serial ports (--serial-port)", [f"{port.device} ({port.description})" for port in serial_ports()])
    _list("Synthetic scenarios (synthetic:SCENARIO)", list(SCENARIOS))
    if others := sorted(entry_points(group="rtmon.sources").names - {"lsl", "brainflow", "synthetic"}):
        _list("From other packages", others)


def _list_streams(wait: float) -> None:
    from rtmon_devices.discovery import find_streams

    say("LSL streams (lsl:NAME)")
    try:
        streams = find_streams(wait)
    except RtmonError as error:
        say(f"  {error}")
        return
    if not streams:
        say("  none; `rtmon doctor` says what to try")
        return
    table(
        ["name", "type", "channels", "Hz", "hostname", "source_id"],
        [(s.name, s.type, s.n_channels, f"{s.sfreq:g}", s.hostname, s.source_id) for s in streams],
    )


def _list(title: str, names: list[str]) -> None:
    say("")
    say(title)
    for line in textwrap.wrap(", ".join(names) or "none", 100, break_on_hyphens=False):
        say(f"  {line}")
