"""The way out of the engine for events."""

from collections.abc import Callable, Mapping
from typing import Any

from rtmon.events import Event


class Journal:
    """Hands each event on the moment it is known, and remembers the last state of each type."""

    def __init__(self, on_event: Callable[[Event], None] | None) -> None:
        self.states: dict[str, str] = {}
        self._on_event = on_event
        self._fresh: list[Event] = []

    def emit(
        self,
        t: float,
        type: str,
        state: str,
        reason: str,
        details: Mapping[str, Any] | None = None,
        stamp: float | None = None,
    ) -> None:
        event = Event(round(t, 6), type, state, reason, details or {}, stamp)
        if self._on_event is not None:
            self._on_event(event)
        self.states[type] = state
        self._fresh.append(event)

    def announce(
        self,
        t: float,
        type: str,
        state: str,
        reason: str,
        details: Mapping[str, Any] | None = None,
        stamp: float | None = None,
    ) -> None:
        """Emit only if `state` differs from the last one of this type."""
        if self.states.get(type) != state:
            self.emit(t, type, state, reason, details, stamp)

    @property
    def vigilance(self) -> str:
        """The last state announced. Before any, the monitor knows nothing and must not look awake."""
        return self.states.get("vigilance", "no_signal")

    def take(self) -> list[Event]:
        """The events since the last call."""
        fresh, self._fresh = self._fresh, []
        return fresh
