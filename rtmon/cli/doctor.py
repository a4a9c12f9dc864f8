import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path

from rtmon import __version__
from rtmon.cli.console import say
from rtmon.errors import RtmonError

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "pylsl",
    "brainflow",
    "mne",
    "pyqtgraph",
    "PySide6-Essentials",
    "distributed",
)
_NO_STREAM_HINTS = (
    "Start the sender and switch its LSL output on (OpenBCI GUI: Networking, LSL, type EEG).",
    "A stream whose type is not EEG is used only by name: rtmon run lsl:NAME.",
    "Allow Python through the firewall on both computers: UDP 16571, and TCP and UDP 16572-16604.",
    "Use one subnet. VPNs and guest Wi-Fi block discovery; KnownPeers in lsl_api.cfg gets round that.",
    "Both sides need the same SessionID in lsl_api.cfg, and ResolveScope = machine hides other computers.",
    "To test without hardware: rtmon simulate eeg.edf, then rtmon replay eeg.edf.",
)


def doctor() -> None:
    """Check the installation, and say what to try when no stream is found."""
    checks: dict[str, Callable[[], Iterator[str]]] = {
        "Versions": _versions,
        "LSL": _lsl,
        "BrainFlow": _brainflow,
        "Serial ports": _serial_ports,
    }
    for title, check in checks.items():
        say(title)
        try:
            for line in check():
                say(f"  {line}")
        except RtmonError as error:
            say(f"  PROBLEM: {error}")


def _versions() -> Iterator[str]:
    from importlib.metadata import PackageNotFoundError, version

    yield f"rtmon {__version__}, Python {platform.python_version()}, {platform.platform()}"
    for package in _PACKAGES:
        try:
            yield f"{package} {version(package)}"
        except PackageNotFoundError:
            yield f"{package} is not installed"


def _lsl() -> Iterator[str]:
    from rtmon.lsl import load_pylsl
    from rtmon_devices.discovery import find_streams

    major, minor = divmod(load_pylsl().library_version(), 100)
    yield f"liblsl {major}.{minor}; configuration: {os.environ.get('LSLAPICFG') or 'LSLAPICFG is not set'}"
    streams = find_streams()
    for stream in streams:
        yield f"found {stream.name} ({stream.type}, {stream.n_channels} channels) on {stream.hostname}"
    if not any(stream.is_signal and stream.type.lower() == "eeg" for stream in streams):
        yield "No EEG stream was found. Things to try:"
        yield from (f"- {hint}" for hint in _NO_STREAM_HINTS)


def _brainflow() -> Iterator[str]:
    from rtmon_devices.brainflow_source import eeg_boards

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
