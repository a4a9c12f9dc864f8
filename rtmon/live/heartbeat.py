"""The status that a live run sends its outputs several times a second, and when it is due."""

from collections.abc import Callable

from rtmon.live.connection import Connection
from rtmon.live.relay import Relay
from rtmon.outputs.base import Status
from rtmon.outputs.group import OutputGroup

_EVERY_S = 0.25


class Heartbeat:
    def __init__(self, outputs: OutputGroup, clock: Callable[[], float]) -> None:
        self._outputs, self._clock = outputs, clock
        self._sent_at = 0.0

    @property
    def is_overdue(self) -> bool:
        """Even a run that is never idle must send one, since the outputs flush on it."""
        return self._clock() - self._sent_at > 2 * _EVERY_S

    def send_if_due(self, relay: Relay, connection: Connection, load: float, recording: bool) -> None:
        """If possible right after a row: the slow outputs then do their work while no decision is due."""
        now = self._clock()
        row_sent, relay.row_sent = relay.row_sent, False
        if now - self._sent_at < _EVERY_S * (0.6 if row_sent else 1.2):
            return
        self._sent_at = now
        monitor, receiving = relay.monitor, connection.receiving
        status = Status(
            t=monitor.t,
            vigilance=monitor.vigilance,
            receiving=receiving,
            quality=monitor.quality if monitor.has_stream else (),
            latency=relay.latency if receiving and relay.latency >= 0 else None,
            lost_samples=relay.lost_samples,
            load=load,
            failed_outputs=tuple(self._outputs.failed),
            recording=recording,
            warning=connection.warning,
        )
        self._outputs.tell("status", status)
