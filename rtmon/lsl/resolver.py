"""Resolving LSL streams continuously."""

import time
from typing import Any

from rtmon.lsl import load_pylsl

_ROUND_S = 1.0  # liblsl asks by multicast at once, and the configuration's KnownPeers after half a second.


class StreamResolver:
    """A continuous search that is started anew each round.

    Left running, one of liblsl's holds about seven of the 32 ports that outlets need in order to be found.
    """

    def __init__(self) -> None:
        self._pylsl = load_pylsl()
        self._last_round: dict[str, Any] = {}
        self._start_round()

    def streams(self) -> dict[str, Any]:
        """pylsl's listings by uid. Ask often: a closed outlet stays among them for up to two rounds."""
        this_round = {found.uid(): found for found in self._continuous.results()}
        streams = self._last_round | this_round
        if time.monotonic() > self._round_ends:
            self._last_round = this_round
            del self._continuous  # Frees its ports first.
            self._start_round()
        return streams

    def _start_round(self) -> None:
        self._continuous = self._pylsl.ContinuousResolver(forget_after=2 * _ROUND_S)
        self._round_ends = time.monotonic() + _ROUND_S
