"""Resolving LSL streams continuously."""

import threading
import time
import weakref
from typing import Any, ClassVar

from rtmon.lsl import MONITOR_ID_PREFIX, load_pylsl
from rtmon.lsl.listing import Listing

_ROUND_S = 1.0  # liblsl asks by multicast at once, and the configuration's KnownPeers after half a second.
_FRESH_S = 0.2


class _Rounds:
    """A continuous search that is started anew each round.

    Left running, one of liblsl's holds about seven of the 32 ports that outlets need in order to be found.
    """

    def __init__(self, predicate: str) -> None:
        self._pylsl, self._predicate = load_pylsl(), predicate
        self._continuous: Any = None
        self.forget()

    def forget(self) -> None:
        self._last_round: dict[str, Listing] = {}
        self.streams: dict[str, Listing] = {}
        self.updated_at = -_ROUND_S
        self._start_round()

    def update(self) -> None:
        results = {found.uid(): found for found in self._continuous.results()}
        this_round = {uid: self.streams.get(uid) or Listing.of(found) for uid, found in results.items()}
        self.streams, self.updated_at = self._last_round | this_round, time.monotonic()
        if self.updated_at > self._round_ends:
            self._last_round = this_round
            self._start_round()

    def _start_round(self) -> None:
        self._continuous = None  # Frees its ports first.
        self._continuous = self._pylsl.ContinuousResolver(pred=self._predicate, forget_after=2 * _ROUND_S)
        self._round_ends = time.monotonic() + _ROUND_S


class StreamResolver:
    """Lists the outlets of `monitors`, or else all others: a run's own would be most of the answers.

    Those of a process that list the same share one search, which ends with the last of them.
    """

    _shared: ClassVar[weakref.WeakValueDictionary[bool, _Rounds]] = weakref.WeakValueDictionary()
    _lock = threading.Lock()

    def __init__(self, monitors: bool = False) -> None:
        is_monitor = f"starts-with(source_id,'{MONITOR_ID_PREFIX}')"
        with self._lock:
            if rounds := self._shared.get(monitors):
                rounds.forget()  # A new resolver never lists an outlet that closed before it.
            self._rounds = rounds or _Rounds(is_monitor if monitors else f"not({is_monitor})")
            self._shared[monitors] = self._rounds

    def streams(self) -> dict[str, Listing]:
        """By uid. Ask often: a closed outlet stays among them for up to two rounds."""
        if time.monotonic() - self._rounds.updated_at > _FRESH_S:
            with self._lock:
                self._rounds.update()
        return self._rounds.streams
