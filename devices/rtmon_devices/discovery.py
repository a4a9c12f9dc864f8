"""What there is to connect to."""

from dataclasses import dataclass

from rtmon.lsl import load_pylsl
from rtmon.lsl.listing import Listing

_FTDI_VENDOR = 0x0403


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str
    is_ftdi: bool
    """The chip in OpenBCI's dongle."""


def find_streams(wait: float = 1.0) -> list[Listing]:
    """Every LSL stream that answers within `wait` seconds."""
    return sorted(map(Listing.of, load_pylsl().resolve_streams(wait)), key=lambda stream: stream.name)


def serial_ports() -> list[SerialPort]:
    from serial.tools.list_ports import comports

    return [
        SerialPort(port.device, port.description, port.vid == _FTDI_VENDOR) for port in sorted(comports())
    ]
