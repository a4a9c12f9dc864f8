"""What reading EEG and reading markers over LSL have in common."""

import socket
from contextlib import suppress
from typing import Any

from rtmon.lsl import load_pylsl
from rtmon.lsl.listing import decoded

_CONNECT_TIMEOUT_S = 2.0
_FOREIGN_CLOCK_S = 600.0
_OFFSET_INTERVAL_S = 5.0


def lsl_errors() -> tuple[type[Exception], ...]:
    """What pylsl raises when the other side has gone or does not answer."""
    util = load_pylsl().util
    return util.LostError, util.TimeoutError


class Inlet:
    """An open inlet, and the offset that brings its stamps onto this computer's LSL clock.

    It does not recover by itself: liblsl would reconnect to a changed stream and keep the old description.
    """

    def __init__(self, found: Any) -> None:
        self.lsl = load_pylsl().StreamInlet(found, recover=False, as_numpy=True)
        self.lsl.open_stream(_CONNECT_TIMEOUT_S)
        # Fetched before the first pull, which would otherwise ignore its timeout if the outlet died.
        self.description = self.lsl.info(_CONNECT_TIMEOUT_S)
        # Measuring the offset takes 0.6 s, and on one computer it is zero.
        self._remote = decoded(found.hostname) != socket.gethostname()
        self._measured_offset = self.lsl.time_correction(_CONNECT_TIMEOUT_S) if self._remote else 0.0
        self._measured_at = 0.0
        self._foreign_offset: float | None = None

    @property
    def has_foreign_clock(self) -> bool:
        return bool(self._foreign_offset)

    def offset(self, newest_stamp: float, now: float) -> float:
        """What to add to stamps. A sender on another clock, such as Unix time, is aligned by arrival."""
        if self._remote and now - self._measured_at > _OFFSET_INTERVAL_S:
            self._measured_at = now
            with suppress(*lsl_errors()):
                self._measured_offset = self.lsl.time_correction(0.0)
        if self._foreign_offset is None:
            apart = now - newest_stamp - self._measured_offset
            self._foreign_offset = apart if abs(apart) > _FOREIGN_CLOCK_S else 0.0
        return self._measured_offset + self._foreign_offset

    def realign(self, newest_stamp: float, now: float) -> None:
        """Align by arrival from here on, because the sender's clock has jumped."""
        self._foreign_offset = now - newest_stamp - self._measured_offset
