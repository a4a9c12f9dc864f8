"""One estimator over a recording, on the live engine, so that it sees what it would see live."""

from typing import Any, TypeVar, cast

from rtmon.engine import Engine
from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.estimators.registry import Plan
from rtmon.events import Event
from rtmon.intake import describe
from rtmon.journal import Journal
from rtmon.settings import Settings, validate
from rtmon.source import Recording
from rtmon.stream import Chunk, Gap, StreamInfo

E = TypeVar("E", bound=Estimator[Any])
S = TypeVar("S", bound=EstimatorSettings)


def own_settings(settings: Settings, name: str, settings_type: type[S]) -> S:
    """The table [estimators.NAME], whether or not that estimator is turned on."""
    table = settings.estimators.get(name)
    return validate(settings_type, table if isinstance(table, dict) else {}, prefix=f"estimators.{name}.")


def play(
    recording: Recording, settings: Settings, estimator_type: type[E], own: EstimatorSettings
) -> tuple[E, list[Event]]:
    """The estimator as the recording leaves it, and all events."""
    journal = Journal(None)
    plan = Plan("played", "played", estimator_type, own)
    engine = Engine(describe(recording.info, settings), settings, [plan], journal, None)
    for item in recording:
        if isinstance(item, Chunk):
            engine.take(item)
        elif isinstance(item, Gap):
            engine.skip(item.n_samples, item.reason)
        elif isinstance(item, StreamInfo):
            raise RtmonError(
                f"{recording.info.name} changes its rate or channels midway; use one part of it."
            )
    events = journal.take()
    for event in events:
        if event.state == "estimator_failed":
            raise RuntimeError(event.reason)
    return cast(E, engine.slots[0].estimator), events
