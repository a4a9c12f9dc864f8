"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.source import SourceOptions

File = Annotated[Path, Argument(metavar="FILE", help="A recording in any supported format.")]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings in any supported format.")]
Source = Annotated[
    str, Argument(metavar="SOURCE", help="lsl, lsl:NAME, brainflow:BOARD, synthetic[:SCENARIO] or a file.")
]
Unit = Annotated[
    str | None,
    Option("--unit", help="Unit of the source's voltages: V, mV, uV, nV, or microvolts per count."),
]
Sfreq = Annotated[float | None, Option("--sfreq", help="Sampling rate in Hz, where the source gives none.")]
Extra = Annotated[
    list[str] | None,
    Option("--option", "-o", metavar="KEY=VALUE", help="An option of the source, such as board=cyton."),
]

Profile = Annotated[str | None, Option("--profile", help="vigilance (the default), bci, sleep or research.")]
Config = Annotated[Path | None, Option("--config", metavar="FILE.toml", help="A settings file.")]
Channels = Annotated[
    str | None,
    Option("--channels", metavar="A,B", help="Channels to use, best first. Default: the best there are."),
]
ChNames = Annotated[
    str | None,
    Option("--ch-names", metavar="A,B", help="Names for all EEG channels of the source, in order."),
]
Sensitivity = Annotated[
    float | None,
    Option("--sensitivity", help="0 to 1, default 0.5. Higher misses less and alarms falsely more."),
]
Calibration = Annotated[Path | None, Option("--calibration", help="A file from `rtmon calibrate`.")]
RpModel = Annotated[Path | None, Option("--rp-model", help="A model from `rtmon rp train`.")]
Correction = Annotated[Path | None, Option("--correction", help="An artifact correction from `rtmon ica`.")]
SerialPort = Annotated[
    str | None, Option("--serial-port", help="A board's port, such as /dev/ttyUSB0 or COM3.")
]

RunOut = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The run folder. Default: a new one in ./runs.")
]
Gui = Annotated[bool, Option("--gui/--no-gui", help="Show the dashboard if there is a display.")]
Sound = Annotated[bool, Option("--sound/--no-sound", help="Sound the alarm.")]
Name = Annotated[
    str, Option("--name", help="Prefix of the LSL outlets, for several monitors on one network.")
]
UdpAddress = Annotated[
    str | None, Option("--udp", metavar="HOST:PORT", help="Also send events there as JSON.")
]
Speed = Annotated[float, Option("--speed", metavar="X", help="Play this many times faster than real time.")]


def source_options(
    unit: str | None, sfreq: float | None, extra: list[str] | None, serial_port: str | None = None
) -> "SourceOptions":
    from rtmon.source import SourceOptions
    from rtmon.units import parse_unit

    if unit is not None:
        parse_unit(unit)
    if sfreq is not None and not 0 < sfreq < float("inf"):
        raise RtmonError(f"--sfreq must be a positive number of hertz, not {sfreq}.")
    pairs = {"serial_port": serial_port} if serial_port else {}
    for option in extra or ():
        key, equals, value = option.partition("=")
        if not equals:
            raise RtmonError(f"--option takes KEY=VALUE, not {option!r}.")
        pairs[key.strip().replace("-", "_")] = value
    return SourceOptions(unit, sfreq, pairs)
