"""EEG from a Lab Streaming Layer outlet."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rtmon.channels.evidence import FEWEST_SAMPLES
from rtmon.lsl import lsl_clock
from rtmon.lsl.inlet import Inlet, lsl_errors
from rtmon.lsl.puller import Puller
from rtmon.source import LiveSource, SourceLostError, SourceOptions
from rtmon.stream import Array, Chunk, Item, Notice, StreamInfo
from rtmon_devices.gaps import GapFinder
from rtmon_devices.lsl_description import LslDecoder
from rtmon_devices.lsl_search import SEARCH_S, Search

_PIECE_S = 0.5
_SILENCE_S = 0.7
_MOST_BACKLOG_VALUES = 2**26
_JUMP_MARGIN_S = 30.0
_PEEK_SAMPLES = 2 * FEWEST_SAMPLES
_LONGEST_PEEK_S = 1.5


def open_lsl(name: str, options: SourceOptions) -> "LslSource":
    return LslSource(Search(name, options.extra), options)


class LslSource(LiveSource):
    def __init__(self, search: Search, options: SourceOptions) -> None:
        self._search = search
        self._options = options
        self._clock = lsl_clock()
        self._errors = lsl_errors()
        self._inlet: Inlet | None = None
        self._backlog: deque[Item] = deque()
        self._unplaced: list[tuple[Array, Array, float]] = []  # Pulled while the clock was being measured.

    def connect(self) -> StreamInfo:
        listing = self._search.find()
        self._unplaced.clear()
        try:
            inlet = Inlet(listing.found)
            self._decoder = LslDecoder(inlet.description, self._options, lambda: self._peek(inlet))
        except self._errors:
            raise SourceLostError(f"the LSL stream {listing.name!r} is listed but does not answer") from None
        info = self._decoder.info
        self._inlet, self.is_replay = inlet, self._decoder.is_replay
        self.may_be_replay = self._decoder.may_be_replay
        piece = max(16, round(info.sfreq * _PIECE_S))
        self._puller = Puller(inlet.lsl, piece)
        self._most_pieces = _MOST_BACKLOG_VALUES // (piece * len(info.ch_names))
        self._gaps = GapFinder(info.sfreq, self._decoder.counter)
        self._heard_at = self._looked_at = self._clock()
        self._newest_time = self._heard_at  # Of the newest sample, on this computer's clock.
        self._first = True
        return info

    def read(self, timeout: float) -> Sequence[Item]:
        if self._inlet is not None:
            try:
                self._drain(self._inlet, 0.0 if self._backlog else timeout)
            except self._errors:
                self._place(self._inlet)
                self._backlog += self._flush()
                self._inlet = None
        if self._backlog:
            return [self._backlog.popleft()]
        if self._inlet is None:
            raise SourceLostError(f"the LSL stream {self._search.name!r} has closed")
        return self._check_silence()

    def unread(self) -> Sequence[Item]:
        if self._inlet is not None:
            with suppress(*self._errors):
                self._drain(self._inlet, 0.0)
            self._place(self._inlet)
        return [*self._backlog, *self._flush()]

    def close(self) -> None:
        self._search.rest()
        self._inlet = None
        self._backlog.clear()
        self._unplaced.clear()

    def _peek(self, inlet: Inlet) -> Array:
        """The first values, which stay in line to be read."""
        data, stamps = inlet.lsl.pull_chunk(_LONGEST_PEEK_S, _PEEK_SAMPLES)
        if not len(stamps):
            return np.empty((0, 0))
        self._unplaced.append((data.T, stamps, self._clock()))
        return data.T

    def _flush(self) -> Sequence[Item]:
        return self._decoder.with_triggers(self._gaps.flush())

    def _drain(self, inlet: Inlet, timeout: float) -> None:
        """Move all that has arrived to the backlog: what stays in an inlet is lost if its outlet closes."""
        while len(self._backlog) + len(self._unplaced) < self._most_pieces:
            # The first samples may have to be placed by their arrival, and held ones wait for the next.
            wanted = 1 if self._first or self._gaps.is_holding else self.wanted_samples
            data, stamps = self._puller.pull(inlet.lsl, wanted, timeout)
            if not len(stamps):
                if not self._backlog and inlet.renew_if_dead():
                    self._backlog.append(Notice("reconnected", "the connection was dead, and is made anew"))
                break
            timeout = 0.0
            inlet.heard()
            self._unplaced.append((data, stamps, self._clock()))
            if not inlet.lsl.samples_available():
                break
        if self._unplaced and (
            not self._first or inlet.knows_clock(float(self._unplaced[0][1][-1]), self._unplaced[0][2])
        ):
            self._place(inlet)

    def _place(self, inlet: Inlet) -> None:
        for pulled in self._unplaced:
            self._accept(inlet, *pulled)
        self._unplaced.clear()

    def _accept(self, inlet: Inlet, data: Array, stamps: Array, now: float) -> None:
        data, stamps, counts = self._decoder.decode(data, stamps)
        # No more can have been lost than the time since the last sample, however late we came to read it.
        longest_gap = now - min(self._heard_at, self._newest_time) + _JUMP_MARGIN_S
        found = self._gaps.push(data, stamps, counts, longest_gap=longest_gap)
        self._heard_at, newest = now, self._gaps.newest_stamp
        if self._first and self._decoder.has_own_clock:
            inlet.realign(newest, now)
        offset = inlet.offset(newest, now)
        if self._first and inlet.has_foreign_clock:
            reason = "the sender does not stamp on the LSL clock, so its samples are aligned by their arrival"
            self._backlog.append(Notice("foreign_clock", reason))
        self._first = False
        for item in found:
            if isinstance(item, Chunk):
                item.clock_offset = offset
            elif isinstance(item, Notice) and item.state == "clock_jump":
                inlet.realign(newest, now)
                offset = inlet.offset(newest, now)
        self._newest_time = newest + offset
        self._backlog += self._decoder.with_triggers(found)

    def _check_silence(self) -> Sequence[Item]:
        """A frozen sender may yet catch up, so we stay connected until another outlet takes its place."""
        now = self._clock()
        silent = now - self._heard_at > _SILENCE_S
        if silent and (held := self._flush()):
            return held
        if now - self._looked_at > SEARCH_S:
            self._looked_at = now
            if self._search.has_successor(now - self._heard_at < SEARCH_S) and silent:
                raise SourceLostError(f"the LSL stream {self._search.name!r} has started anew")
        return ()
