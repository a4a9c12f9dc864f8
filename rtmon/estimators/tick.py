"""One moment of a stream, as an estimator sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from rtmon.cleaning.quality import Quality


class EventSink(Protocol):
    """Where a tick's events go: the engine's journal."""

    def emit(
        self, t: float, type: str, state: str, reason: str, details: Mapping[str, Any], stamp: float | None
    ) -> None: ...

    def announce(
        self, t: float, type: str, state: str, reason: str, details: Mapping[str, Any], stamp: float | None
    ) -> None: ...


@dataclass(slots=True)
class Tick:
    t: float
    """Seconds of signal so far, gaps included."""
    end: int
    """The position in the raw stream after the newest sample."""
    stamp: float | None
    quality: Quality
    values: Mapping[str, Any]
    """The latest values of all estimators that are not optional."""
    _journal: EventSink

    def emit(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Send an event at once. Not for optional estimators, whose work may be postponed."""
        self._journal.emit(self.t, type, state, reason, details, self.stamp)

    def announce(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Send an event only if `state` differs from the last one of this type."""
        self._journal.announce(self.t, type, state, reason, details, self.stamp)
