"""One estimator over a recording, in a Monitor, so that it sees what it would see live."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.events import Event
from rtmon.monitor import Monitor
from rtmon.settings import Settings, validate
from rtmon.stream import Chunk, Gap, Item, StreamInfo

E = TypeVar("E", bound=Estimator[Any])
S = TypeVar("S", bound=EstimatorSettings)


def own_settings(settings: Settings, name: str, settings_type: type[S]) -> S:
    """The table [estimators.NAME], whether or not that estimator is turned on."""
    table = settings.estimators.get(name)
    return validate(settings_type, table if isinstance(table, dict) else {}, prefix=f"estimators.{name}.")


def run_estimator(
    info: StreamInfo,
    items: Iterable[Item],
    settings: Settings,
    estimator_type: type[E],
    own: EstimatorSettings,
) -> tuple[E, list[Event]]:
    """The estimator as the stream leaves it, and all events. Markers are left out."""
    monitor = Monitor(info, settings, estimators={"only": (estimator_type, own)})
    events = []
    for item in items:
        if isinstance(item, StreamInfo):
            raise RtmonError(f"{info.name} changes its rate or channels midway; use one part of it.")
        if isinstance(item, Chunk | Gap):
            events += monitor.push(item)
    for event in events:
        if event.state == "estimator_failed":
            raise RuntimeError(event.reason)
    return cast(E, monitor.estimators["only"]), events
