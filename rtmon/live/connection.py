"""Keeping a live source connected, and saying when it is silent."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from rtmon.errors import RtmonError
from rtmon.live.playback import Playback
from rtmon.live.timing import TimingWatch
from rtmon.source import LiveSource, SourceLostError
from rtmon.stream import Chunk, Gap, Item, Notice, Stall, StreamInfo, TimingFault

WATCHDOG_S = 1.15  # Above the one-second chunks of some senders; no_signal is out within 1.5 s.
_FIRST_SAMPLE_S = 3.0
_RETRY_S = _POLL_S = 0.05
_LONGEST_WAIT_S = 0.3
_EARLY_S = 0.035  # A little more than the chunks of most amplifiers.


class Connection:
    """A source's items, and with them what only the clock can tell.

    That is a StreamInfo at each connect, a Stall at each silence, a Gap for an outage, and a TimingFault
    while samples come at the wrong rate. Connecting can take seconds, so it happens on another thread while
    the run's heartbeat goes on.
    """

    def __init__(self, source: LiveSource, clock: Callable[[], float]) -> None:
        self.source = source
        self.receiving = False
        self._clock = clock
        self._connector = ThreadPoolExecutor(1, "rtmon connect")
        self._attempt: Future[StreamInfo] | None = self._connector.submit(source.connect)
        self._stall_at: float | None = clock() + _FIRST_SAMPLE_S
        self._last_problem = ""
        self._info: StreamInfo | None = None
        self._timing = TimingWatch(1.0)
        self._stall_reason = ""
        self._newest: Chunk | None = None
        self._heard_at = 0.0
        self._timed_out_since = math.inf
        self._resuming = False
        self._may_give_up = True

    @property
    def warning(self) -> str:
        return self._timing.warning

    def present_state(self) -> list[Item]:
        """What a monitor that starts now has to be told in order to take over."""
        faults = [TimingFault(self._timing.fault)] if self._timing.fault else []
        stalls = [Stall(self._stall_reason)] if self._stall_at is None else []
        return [self._info, *faults, *stalls] if self._info else [*stalls]

    def wait(self, samples_until_due: int) -> Sequence[Item] | None:
        """Like `poll`, but it lets samples gather for as long as the monitor has no use for them.

        It returns once shortly before they are due, so that little is left to do when they are.
        """
        if self._clock() - self._heard_at > _LONGEST_WAIT_S:
            return self.poll(_POLL_S)
        early = math.ceil(_EARLY_S * self._timing.sfreq)
        wanted = samples_until_due - early if samples_until_due > 2 * early else samples_until_due
        # Lost samples bring the decision forward, so the wait ends a little after they should have come.
        return self.poll(min(wanted / self._timing.sfreq + _POLL_S, _LONGEST_WAIT_S), wanted)

    def poll(self, timeout: float, wanted_samples: int = 1) -> Sequence[Item] | None:
        """What has happened within `timeout` seconds; None when the source has ended."""
        self.source.wanted_samples = wanted_samples
        try:
            items = self._await_attempt(self._attempt, timeout) if self._attempt else self._read(timeout)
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

    def _read(self, timeout: float) -> Sequence[Item] | None:
        started = self._clock()
        items = self.source.read(timeout)
        waited = self._clock() - started
        self._timing.wait(min(waited, 2 * timeout))  # Far beyond that, it was this computer that stood still.
        self._timed_out_since = started if 0 < timeout <= waited else math.inf
        return items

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
        self._stall_at, self._stall_reason, self.receiving = None, reason, False
        return [Stall(reason)]

    def _note(self, items: Sequence[Item]) -> list[Item]:
        noted: list[Item] = []
        for item in items:
            if isinstance(item, Chunk):
                noted += self._note_chunk(item)
            elif isinstance(item, Gap):
                self._timing.skip(item.n_samples)
            elif isinstance(item, StreamInfo):
                noted += self._note_info(item)
            elif isinstance(item, Stall):
                self._stall(item.reason)
            elif isinstance(item, Notice) and item.state == "clock_jump":
                self._timing.forget_stamps()
            noted.append(item)
        return noted

    def _note_chunk(self, chunk: Chunk) -> list[Item]:
        """What has to come before it."""
        now, before = self._clock(), list[Item]()
        if self._resuming:
            before, self._resuming = [outage := self._outage(chunk, now)], False
            self._timing.skip(outage.n_samples)
        # A read that waited in vain for more samples has had these since its early part.
        self._heard_at = min(now, self._timed_out_since + chunk.data.shape[1] / self._timing.sfreq)
        self._newest, self._stall_at = chunk, self._heard_at + WATCHDOG_S
        self.receiving, self._last_problem, self._may_give_up = True, "", False
        if isinstance(self.source, Playback):  # Its pace is set here, not by a sender.
            return before
        if self._timing.wants_eeg and self._info:
            self._timing.examine(chunk.data[list(self._info.picks("eeg"))])
        return [*before, *self._timing.take(chunk.data.shape[1], chunk.lsl_time(-1), now)]

    def _note_info(self, info: StreamInfo) -> list[Item]:
        """A stream that comes back the same is still doubted; any other starts with a clean record."""
        same, self._info = info == self._info and not self.source.is_replay, info
        if same:
            self._timing.forget_stamps()
            return []
        had_fault = self._timing.fault
        self._timing = TimingWatch(info.sfreq, self.source.is_replay, self.source.may_be_replay)
        return [TimingFault("")] if had_fault else []

    def _outage(self, first: Chunk, now: float) -> Gap:
        """The gap before a new connection's `first` chunk: by the stamps, if the clock bears them out."""
        sfreq = self._timing.sfreq
        seconds = now - self._heard_at - first.data.shape[1] / sfreq
        if self._newest is not None:
            by_stamps = first.lsl_time(0) - self._newest.lsl_time(-1) - 1 / sfreq
            # A replay that runs fast skips more signal than the outage lasts.
            seconds = by_stamps if seconds - 1 < by_stamps < seconds + 30 else seconds
        return Gap(max(1, round(seconds * sfreq)), "the source was disconnected")
