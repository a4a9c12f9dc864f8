"""Events as JSON datagrams, for simulators that do not speak LSL."""

import socket
import time

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.outputs.base import Output, Status

_HEARTBEAT_EVERY_S = 1.0


class Udp(Output):
    """One event to a datagram. Datagrams can be lost, so a `heartbeat` repeats the state every second."""

    name = "UDP output"
    hears_set_up = False

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal() or not 0 < int(port) < 65536:
            raise RtmonError(f"--udp takes HOST:PORT, such as 127.0.0.1:5005, not {address!r}.")
        try:  # Looked up once: a slow name server must not delay an alarm.
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise RtmonError(
                f"The host {host!r} of --udp is unknown. Check it, or give its address."
            ) from None
        preferred = min(found, key=lambda entry: entry[0] != socket.AF_INET)  # Most listeners are IPv4.
        self._address = preferred[4]
        self._socket = socket.socket(preferred[0], socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._beat_at = -_HEARTBEAT_EVERY_S

    def event(self, event: Event) -> None:
        self._socket.sendto(event.to_json().encode(), self._address)

    def status(self, status: Status) -> None:
        if time.monotonic() - self._beat_at >= _HEARTBEAT_EVERY_S:
            self._beat_at = time.monotonic()
            self.event(Event(round(status.t, 6), "heartbeat", status.vigilance))

    def close(self) -> None:
        self._socket.close()
