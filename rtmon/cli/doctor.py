import ctypes
import os
import platform
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from rtmon import __version__
from rtmon.cli.console import say
from rtmon.errors import RtmonError
from rtmon.io.text import counted

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "pylsl",
    "brainflow",
    "mne",
    "pyqtgraph",
    "PySide6-Essentials",
    "miniaudio",
    "wakepy",
    "distributed",
)
_NO_STREAM_HINTS = (
    "Start the sender and switch its LSL output on (OpenBCI GUI: Networking, LSL, type EEG).",
    "A stream of any type can be chosen by name: rtmon run lsl:NAME.",
    "Allow Python through the firewall on both computers: UDP 16571, and TCP and UDP 16572-16604.",
    "Use one subnet. VPNs and guest Wi-Fi block discovery; KnownPeers in lsl_api.cfg gets round that.",
    "Both sides need the same SessionID in lsl_api.cfg, and ResolveScope = machine hides other computers.",
    "To test without hardware: rtmon simulate eeg.edf, then rtmon replay eeg.edf.",
)
_WINDOWS_RUNTIME = (
    "numba and liblsl need MSVCP140.dll. Install Microsoft's Visual C++ Redistributable (vc_redist.x64.exe)."
)
_PATIENCE_S = 30.0


def doctor(
    sound: Annotated[bool, Option("--sound/--no-sound", help="Play a test tone.")] = True,
) -> None:
    """Check the installation, display and sound, and say what to try when no stream is found."""
    checks: dict[str, Callable[[], Iterator[str]]] = {
        "Versions": _versions,
        "Kernel cache": _kernel_cache,
        "Display": _display,
        "Sound": partial(_sound, "cue" if sound else "probe"),
        "Staying awake": _staying_awake,
        "LSL": _lsl,
        "BrainFlow": _brainflow,
        "Serial ports": _serial_ports,
    }
    for title, check in checks.items():
        say(title)
        try:
            for line in check():
                say(f"  {line}")
        except (RtmonError, ImportError, OSError) as error:
            say(f"  PROBLEM: {error}")


def _versions() -> Iterator[str]:
    from importlib.metadata import PackageNotFoundError, version

    yield f"rtmon {__version__}, Python {platform.python_version()}, {platform.platform()}"
    for package in _PACKAGES:
        try:
            yield f"{package} {version(package)}"
        except PackageNotFoundError:
            yield f"{package} is not installed"
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("MSVCP140.dll")
        except OSError:
            raise RtmonError(_WINDOWS_RUNTIME) from None


def _kernel_cache() -> Iterator[str]:
    from rtmon.measures.kernel import cache_folder

    if (folder := cache_folder()) is None:
        raise RtmonError("No folder is writable, so each start compiles anew. Set NUMBA_CACHE_DIR to one.")
    yield f"writable: {folder}"


def _display() -> Iterator[str]:
    from rtmon.gui.link import has_display
    from rtmon.gui.qt_check import check_qt

    if not has_display():
        raise RtmonError("There is no display, so runs show in the terminal.")
    yield f"Qt starts, on the platform {check_qt()}"


def _sound(tone: str) -> Iterator[str]:
    from contextlib import closing

    from rtmon.outputs.speaker import Speaker

    with closing(Speaker()) as speaker:
        try:
            means = speaker.play(tone)
        except RtmonError as error:
            raise RtmonError(f"The alarm would be silent: {error}.") from None
    yield f"plays through {means}"
    if tone != "probe":
        yield "That was a test tone of three rising notes. If you heard none, check the volume."


def _staying_awake() -> Iterator[str]:
    from contextlib import suppress

    from rtmon.live.keep_awake import keep_awake

    with keep_awake() as method, suppress(TimeoutError):
        if method.result(_PATIENCE_S):
            yield f"a run keeps the computer from sleeping, through {method.result()}"
            return
    yield "A run cannot keep this computer from sleeping. Turn sleep off in its power settings."


def _lsl() -> Iterator[str]:
    from rtmon.lsl import load_pylsl
    from rtmon_devices.discovery import find_streams

    major, minor = divmod(load_pylsl().library_version(), 100)
    yield f"liblsl {major}.{minor}; configuration: {os.environ.get('LSLAPICFG') or 'LSLAPICFG is not set'}"
    streams = find_streams()
    for stream in streams:
        channels = counted(stream.n_channels, "channel")
        yield f"found {stream.name} ({stream.type}, {channels}) on {stream.hostname}"
    if not any(stream.is_signal and stream.type.lower() == "eeg" for stream in streams):
        yield "No EEG stream was found. Things to try:"
        yield from (f"- {hint}" for hint in _NO_STREAM_HINTS)


def _brainflow() -> Iterator[str]:
    from rtmon_devices.brainflow_boards import eeg_boards

    yield f"the native library loads and knows {len(eeg_boards())} EEG boards"


def _serial_ports() -> Iterator[str]:
    from rtmon_devices.discovery import serial_ports

    ports = serial_ports()
    if not ports:
        yield "none; a Cyton needs its USB dongle plugged in"
    for port in ports:
        yield f"{port.device} ({port.description})"
        if os.name == "posix" and not os.access(port.device, os.R_OK | os.W_OK):
            yield "- You may not open it. On Linux, join the group dialout and log in again."
        timer = Path("/sys/bus/usb-serial/devices", Path(port.device).name, "latency_timer")
        if port.is_ftdi and not (timer.exists() and timer.read_text().strip() == "1"):
            yield "- If a Cyton sends in half-second bursts, set this port's FTDI latency timer to 1 ms."
