"""What there is to connect to."""

from dataclasses import dataclass

from rtmon.lsl import load_pylsl
from rtmon_devices.lsl_source import is_signal

_FTDI_VENDOR = 0x0403


@dataclass(frozen=True)
class FoundStream:
    name: str
    type: str
    n_channels: int
    sfreq: float
    hostname: str
    source_id: str
    is_signal: bool
    """False for markers, and for a monitor's own outlets."""


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str
    is_ftdi: bool
    """The chip in OpenBCI's dongle."""


def find_streams(wait: float = 1.0) -> list[FoundStream]:
    """Every LSL stream that answers within `wait` seconds."""
    streams = [
        FoundStream(
            s.name(),
            s.type(),
            s.channel_count(),
            s.nominal_srate(),
            s.hostname(),
            s.source_id(),
            is_signal(s),
        )
        for s in load_pylsl().resolve_streams(wait)
    ]
    return sorted(streams, key=lambda stream: stream.name)


def serial_ports() -> list[SerialPort]:
    from serial.tools.list_ports import comports

    return [
        SerialPort(port.device, port.description, port.vid == _FTDI_VENDOR) for port in sorted(comports())
    ]
