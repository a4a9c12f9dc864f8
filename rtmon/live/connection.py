"""Keeping a live source connected, and saying when it is silent."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from rtmon.errors import RtmonError
from rtmon.source import LiveSource, SourceLostError
from rtmon.stream import Chunk, Gap, Item, Notice, Stall, StreamInfo

WATCHDOG_S = 1.15  # Above the one-second chunks of some senders; no_signal is out within 1.5 s.
_FIRST_SAMPLE_S = 3.0
_RETRY_S = 0.05


class Connection:
    """Adds to a source's items a StreamInfo at each connect, a Stall at each silence and a Gap for an outage.

    Connecting can take seconds, so it happens on another thread while the run's heartbeat goes on.
    """

    def __init__(self, source: LiveSource, clock: Callable[[], float]) -> None:
        self.source = source
        self.receiving = False
        self._clock = clock
        self._connector = ThreadPoolExecutor(1, "rtmon connect")
        self._attempt: Future[StreamInfo] | None = self._connector.submit(source.connect)
        self._stall_at: float | None = clock() + _FIRST_SAMPLE_S
        self._last_problem = ""
        self._sfreq = 0.0
        self._newest: Chunk | None = None
        self._heard_at = 0.0
        self._resuming = False
        self._may_give_up = True

    def poll(self, timeout: float) -> Sequence[Item] | None:
        """What has happened within `timeout` seconds; None when the source has ended."""
        try:
            items = (
                self._await_attempt(self._attempt, timeout) if self._attempt else self.source.read(timeout)
            )
        except SourceLostError as loss:
            return self.reconnect(str(loss))
        if items:
            return self._note(items)
        if items is not None and self._stall_at is not None and self._clock() > self._stall_at:
            return self._stall(f"no data for over {WATCHDOG_S:.0f} s" if self._newest else "no data yet")
        return items

    def unread(self) -> Sequence[Item]:
        return () if self._attempt else self._note(self.source.unread())

    def reconnect(self, reason: str, source: LiveSource | None = None) -> list[Item]:
        """Drop the connection and make it anew, to another `source` if one is given."""
        # Between two tries to connect there is nothing to drop, and a source may go on searching.
        if self._attempt is None or source is not None:
            self._connector.submit(self.source.close)
        self._connector.submit(time.sleep, _RETRY_S)
        if source is not None:
            self.source, self._may_give_up = source, False
        self._attempt = self._connector.submit(self.source.connect)
        is_news, self._last_problem = reason != self._last_problem, reason
        if self._stall_at is not None:
            return self._stall(reason)
        return [Notice("disconnected", reason)] if is_news else []

    def close(self) -> None:
        self._connector.submit(self.source.close)
        self._connector.shutdown()

    def _await_attempt(self, attempt: Future[StreamInfo], timeout: float) -> list[Item]:
        if not wait([attempt], timeout).done:
            return []
        try:
            info = attempt.result()
        except RtmonError as error:
            if self._may_give_up:
                raise
            raise SourceLostError(str(error)) from None  # A run that has begun goes on waiting.
        self._attempt, self._resuming = None, self._newest is not None
        if self._stall_at is not None:
            self._stall_at = self._clock() + _FIRST_SAMPLE_S
        return [info]

    def _stall(self, reason: str) -> list[Item]:
        self._stall_at, self.receiving = None, False
        return [Stall(reason)]

    def _note(self, items: Sequence[Item]) -> Sequence[Item]:
        outage: list[Item] = []
        for item in items:
            if isinstance(item, Chunk):
                now = self._clock()
                if self._resuming:
                    outage, self._resuming = [self._outage(item, now)], False
                self._newest, self._heard_at, self._stall_at = item, now, now + WATCHDOG_S
                self.receiving, self._last_problem, self._may_give_up = True, "", False
            elif isinstance(item, StreamInfo):
                self._sfreq = item.sfreq
            elif isinstance(item, Stall):
                self._stall(item.reason)
        return [*outage, *items] if outage else items

    def _outage(self, first: Chunk, now: float) -> Gap:
        """The gap before a new connection's `first` chunk: by the stamps, if the clock bears them out."""
        seconds = now - self._heard_at - first.data.shape[1] / self._sfreq
        if self._newest is not None:
            by_stamps = first.lsl_time(0) - self._newest.lsl_time(-1) - 1 / self._sfreq
            # A replay that runs fast skips more signal than the outage lasts.
            seconds = by_stamps if seconds - 1 < by_stamps < seconds + 30 else seconds
        return Gap(max(1, round(seconds * self._sfreq)), "the source was disconnected")
