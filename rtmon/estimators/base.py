"""The contract that every estimator keeps, ours and other packages' alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, ClassVar, Generic, Self, TypeVar

from pydantic import Field

from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.events import Column
from rtmon.settings import Section, Settings


class Priority(IntEnum):
    """The order of work at each moment, and what may give way."""

    ALERT = 0
    """Runs first: someone is waiting for its events."""
    EVENTS = 1
    """Emits events, or values that others read. Never postponed or dropped."""
    OPTIONAL = 2
    """Only fills columns. Runs when nothing else is waiting, and is dropped under overload."""


class EstimatorSettings(Section):
    hop: float = Field(0.25, ge=0.004, le=300)
    """Seconds between updates. Rows repeat the latest values in between."""


S = TypeVar("S", bound=EstimatorSettings)


class Estimator(ABC, Generic[S]):
    """Turns clean samples into metrics and events, once a hop, from the past alone.

    `__init__` asks the context for feeds, and raises RtmonError if the stream does not suit it.
    """

    settings_type: ClassVar[type[EstimatorSettings]] = EstimatorSettings
    priority: ClassVar[Priority] = Priority.OPTIONAL

    def __init__(self, name: str, settings: S, context: Context) -> None:
        self.name = name
        self.settings = settings
        self.channel_columns: Sequence[Column] = ()
        """Further columns that depend on the stream's channels."""
        self.reads: Sequence[str] = ()
        """Columns, or estimators by name, that must be up to date in `tick.values` when this one runs."""

    @classmethod
    @abstractmethod
    def columns(cls, name: str, settings: S) -> Sequence[Column]:
        """The columns it fills on any stream, when it runs under `name`."""

    @classmethod
    def doubts(cls, name: str, settings: S) -> Sequence[str]:
        """Warnings about settings that are valid but unlikely to measure anything."""
        return ()

    @classmethod
    def warm_up(cls, settings: S, run_settings: Settings) -> None:
        """Check files and compile every kernel now, before a live source connects."""

    @abstractmethod
    def update(self, tick: Tick) -> Mapping[str, Any]:
        """The values at this tick; one left out, None or NaN is unknown.

        Keys that are not columns are there for other estimators to read.
        """

    def update_many(self, ticks: Sequence[Tick]) -> Iterator[Mapping[str, Any]]:
        """The values at each of several ticks whose samples are all there, as when a file is analysed.

        Override it to compute them together. They are asked for one by one, at the moments when `update`
        would have run: emit events and read `tick.values` only then. The results must be those of `update`.
        """
        return map(self.update, ticks)

    def reset(self) -> None:
        """Forget any state of your own that must not span a gap. Feeds restart without being asked."""

    def interrupt(self, tick: Tick, reason: str) -> None:
        """Hear that the signal has stopped or cannot be trusted. No update comes until it is back."""

    def take_over(self, previous: Self) -> None:
        """Keep what its predecessor has learnt, when a change of settings or stream has built it anew."""

    def retune(self, run_settings: Settings) -> None:
        """Follow a change of `sensitivity` during a run."""
