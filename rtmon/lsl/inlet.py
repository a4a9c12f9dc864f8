"""What reading EEG and reading markers over LSL have in common."""

import math
import socket
import time
from contextlib import suppress
from typing import Any

from rtmon.lsl import load_pylsl
from rtmon.lsl.listing import decoded

CONNECT_TIMEOUT_S = 2.0
_FOREIGN_CLOCK_S = 600.0
_OFFSET_INTERVAL_S = 5.0
_SAME_CLOCK_S = 0.002  # An offset under this, from a sender with our host name, is noise of the measurement.
_PLAUSIBLE_DELAY_S = 0.5
_FIRST_SPARE_S = 2.0
_LONGEST_SPARE_S = 30.0  # A sender keeps a thread for each dropped spare until it next sends.
_SPARE_LEAD_S = 0.5


def lsl_errors() -> tuple[type[Exception], ...]:
    """What pylsl raises when the other side has gone or does not answer."""
    util = load_pylsl().util
    return util.LostError, util.TimeoutError


def new_inlet(found: Any) -> Any:
    """One that does not recover: liblsl would reconnect to a changed stream and keep the old description."""
    return load_pylsl().StreamInlet(found, recover=False, as_numpy=True)


class Inlet:
    """An open inlet, and the offset that brings its stamps onto this computer's LSL clock."""

    def __init__(self, found: Any) -> None:
        self._found, self._errors = found, lsl_errors()
        self.lsl = new_inlet(found)
        self.lsl.open_stream(CONNECT_TIMEOUT_S)
        # Fetched before the first pull, which would otherwise ignore its timeout if the outlet died.
        self.description = self.lsl.info(CONNECT_TIMEOUT_S)
        self.is_remote = decoded(found.hostname) != socket.gethostname()
        self._measured_offset: float | None = None
        self._opened_at = self._heard_at = time.monotonic()
        self._measure_at = -math.inf
        self._foreign_offset: float | None = None
        self._spare: Any = None
        self._spare_after = _FIRST_SPARE_S
        self._spare_heard_at = math.inf
        # Measuring takes 0.6 s. Two computers can share a name, so it is always begun, but not waited for
        # where the offset is most likely zero. It has an inlet of its own, since only closing that stops it.
        self._timer = new_inlet(found)
        if self.is_remote:
            self._measured_offset = self._timer.time_correction(CONNECT_TIMEOUT_S)
        self.measured_offset()

    @property
    def has_foreign_clock(self) -> bool:
        return bool(self._foreign_offset)

    def knows_clock(self, newest_stamp: float, now: float) -> bool:
        """False while the offset is still being measured and this stamp suggests that it matters."""
        self.measured_offset()
        return (
            self._measured_offset is not None
            or abs(now - newest_stamp) < _PLAUSIBLE_DELAY_S
            or time.monotonic() - self._opened_at > CONNECT_TIMEOUT_S
        )

    def measured_offset(self) -> float:
        """This computer's LSL clock minus the sender's, as far as that is known."""
        if self._timer is not None and (now := time.monotonic()) > self._measure_at:
            with suppress(*self._errors):
                offset = self._timer.time_correction(0.0)
                self.is_remote |= abs(offset) > _SAME_CLOCK_S
                self._measured_offset, self._timer = (offset, self._timer) if self.is_remote else (0.0, None)
                self._measure_at = now + _OFFSET_INTERVAL_S
        return self._measured_offset or 0.0

    def offset(self, newest_stamp: float, now: float) -> float:
        """What to add to stamps. A sender on another clock, such as Unix time, is aligned by arrival."""
        measured = self.measured_offset()
        if self._foreign_offset is None:
            apart = now - newest_stamp - measured
            self._foreign_offset = apart if abs(apart) > _FOREIGN_CLOCK_S else 0.0
        return measured + self._foreign_offset

    def realign(self, newest_stamp: float, now: float) -> None:
        """Align by arrival from here on, because the sender's clock has jumped."""
        self._foreign_offset = now - newest_stamp - self.measured_offset()

    def heard(self) -> None:
        """Call this when a pull has given samples, if you use `renew_if_dead`."""
        self._heard_at = time.monotonic()
        self._spare, self._spare_after, self._spare_heard_at = None, _FIRST_SPARE_S, math.inf

    def renew_if_dead(self) -> bool:
        """Call this when a pull has given nothing. Says whether the connection was replaced.

        A sender drops a connection that fails, and after a network outage we may never learn of it. It may
        also just have nothing to send. So during a silence a spare connection is opened beside the first,
        and takes over only if it alone gets samples.
        """
        silent_s = time.monotonic() - self._heard_at
        if self._spare is not None and self._spare.samples_available():
            self._spare_heard_at = min(self._spare_heard_at, silent_s)
            if silent_s - self._spare_heard_at > _SPARE_LEAD_S:
                self._spare.info(CONNECT_TIMEOUT_S)
                self.lsl = self._spare
                self.heard()
                return True
        elif silent_s > self._spare_after:  # The last spare may have been opened before the outage.
            self._spare_after = silent_s + min(silent_s, _LONGEST_SPARE_S)
            self._spare = new_inlet(self._found)
            with suppress(*self._errors):
                self._spare.open_stream(0.0)  # It goes on connecting by itself.
        return False
