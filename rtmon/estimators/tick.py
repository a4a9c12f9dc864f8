"""One moment of a stream, as an estimator sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rtmon.cleaning.quality import Quality
from rtmon.journal import Journal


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
    _journal: Journal

    def emit(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Send an event at once. Not for optional estimators, whose work may be postponed."""
        self._journal.emit(self.t, type, state, reason, details, self.stamp)

    def announce(self, type: str, state: str, reason: str, **details: Any) -> None:
        """Send an event only if `state` differs from the last one of this type."""
        if self._journal.states.get(type) != state:
            self.emit(type, state, reason, **details)
