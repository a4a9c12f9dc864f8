"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rtmon.cli.console import note
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.settings import Settings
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
Device = Annotated[
    str | None,
    Option("--device", metavar="NAME", help="A device description, or a TOML file, if it is not recognised."),
]

Profile = Annotated[str | None, Option("--profile", help="vigilance (the default), bci, sleep or research.")]
Config = Annotated[Path | None, Option("--config", metavar="FILE.toml", help="A settings file.")]
Channels = Annotated[
    str | None,
    Option("--channels", metavar="A,B", help="Channels to use, best first. Default: the best there are."),
]
ChNames = Annotated[
    str | None,
    Option("--ch-names", metavar="A,B", help="Names for the EEG channels, or the first few, in order."),
]
Sensitivity = Annotated[
    float | None,
    Option("--sensitivity", help="0 to 1, default 0.5. Higher misses less and alarms falsely more."),
]
Calibration = Annotated[Path | None, Option("--calibration", help="A file from `rtmon calibrate`.")]
VigilanceModel = Annotated[Path | None, Option("--vigilance-model", help="A model from `rtmon fit`.")]
RpModel = Annotated[Path | None, Option("--rp-model", help="A model from `rtmon rp train`.")]
RpLearn = Annotated[
    bool,
    Option("--rp-learn", help="Go on learning from movements that the EMG confirms, and save the new model."),
]
Correction = Annotated[Path | None, Option("--correction", help="An artifact correction from `rtmon ica`.")]
SerialPort = Annotated[
    str | None, Option("--serial-port", help="A board's port, such as /dev/ttyUSB0 or COM3.")
]

RunOut = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The run folder. Default: a new one in ./runs.")
]
Participant = Annotated[str | None, Option("--participant", metavar="ID", help="Who was recorded.")]
SessionLabel = Annotated[str | None, Option("--session", metavar="S", help="Which of their sessions.")]
Condition = Annotated[str | None, Option("--condition", metavar="C", help="The experimental condition.")]
OwnMarkers = Annotated[
    str | None,
    Option(
        "--markers", metavar="NAME,NAME", help="The marker streams of this seat, or none. Default: found out."
    ),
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
AsJson = Annotated[bool, Option("--json", help="Print one JSON object, for programs.")]


@dataclass(frozen=True)
class Flags:
    """The options for reading a source and monitoring it. `with_flags` adds them to a command."""

    serial_port: SerialPort = None
    profile: Profile = None
    config: Config = None
    channels: Channels = None
    ch_names: ChNames = None
    unit: Unit = None
    sfreq: Sfreq = None
    extra: Extra = None
    device: Device = None
    sensitivity: Sensitivity = None
    calibration: Calibration = None
    vigilance_model: VigilanceModel = None
    rp_model: RpModel = None
    rp_learn: RpLearn = False
    correction: Correction = None

    def settings(self, **overrides: Any) -> "Settings":
        """Checked in full, with a warning for each doubtful one. `overrides` come on top of the flags."""
        from rtmon.estimators.registry import doubts, plan_estimators
        from rtmon.settings import Settings, load_settings

        given = {
            name: value for name, value in vars(self).items() if name in Settings.model_fields
        } | overrides
        for name in ("channels", "ch_names"):
            given[name] = None if given[name] is None else words(given[name])
        if self.vigilance_model is not None:
            model = str(self.vigilance_model.expanduser().resolve())
            given["estimators"] = {**given.get("estimators", {}), "vigilance": {"model": model}}
        if self.rp_learn:
            given["estimators"] = {**given.get("estimators", {}), "intent": {"learn": True}}
        settings = load_settings(self.config, **given)
        for doubt in doubts(plan_estimators(settings)):
            note(f"warning: {doubt}")
        return settings

    def source_options(self, settings: "Settings | None" = None) -> "SourceOptions":
        """Pass the `settings` where there are any, since a settings file can name the unit too."""
        from rtmon.channels.units import parse_unit
        from rtmon.io.limits import check_size
        from rtmon.source import SourceOptions

        unit = (settings or self).unit
        if unit is not None:
            parse_unit(unit)
        if self.sfreq is not None and not 0 < self.sfreq < float("inf"):
            raise RtmonError(f"--sfreq must be a positive number of hertz, not {self.sfreq}.")
        check_size(self.sfreq or 0.0)
        if self.device is not None:  # Refused now, and not when a stream has at last been found.
            from rtmon_devices.channel_setup import chosen_device

            chosen_device(self.device)
        pairs = {"serial_port": self.serial_port} if self.serial_port else {}
        for option in self.extra or ():
            key, equals, value = option.partition("=")
            if not equals:
                raise RtmonError(f"--option takes KEY=VALUE, not {option!r}.")
            pairs[key.strip().replace("-", "_")] = value
        return SourceOptions(unit, self.sfreq, pairs, self.device)


READING = ("unit", "sfreq", "extra", "device")
"""For any command that opens a source."""
FITTING = (*READING, "config", "ch_names")
"""For commands that also need settings."""
MONITORING = (
    *FITTING,
    "profile",
    "channels",
    "sensitivity",
    "calibration",
    "vigilance_model",
    "rp_model",
    "rp_learn",
    "correction",
)

Command = Callable[..., None]


def with_flags(*names: str) -> Callable[[Command], Command]:
    """Give a command these fields of `Flags` as options. It receives them as its argument `flags`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            flags = Flags(**{name: arguments.pop(name) for name in names})
            command(flags=flags, **arguments)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "flags"]
        added = [each for each in inspect.signature(Flags).parameters.values() if each.name in names]
        # Typer reads a command's options from its signature and annotations.
        wrapper.__dict__["__signature__"] = inspect.Signature([*own, *added])
        wrapper.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return wrapper

    return decorate


def words(text: str | None) -> list[str]:
    """The items of an option such as `O1, O2`."""
    return [word.strip() for word in (text or "").split(",") if word.strip()]


def numbers(text: str | None, flag: str) -> list[int]:
    try:
        return [int(word) for word in words(text)]
    except ValueError:
        raise RtmonError(f"{flag} takes numbers such as 2,5,11, not {text!r}.") from None


def marker_streams(text: str | None) -> list[str] | None:
    """What --markers names: an empty list for `none`, and None if it was left out."""
    if text is None:
        return None
    if not (names := words(text)):
        raise RtmonError("--markers takes the names of marker streams, or none.")
    return [] if text.strip().lower() == "none" else names
