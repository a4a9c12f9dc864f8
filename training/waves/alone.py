"""Running some estimators in the real engine, without the cost of the others."""

from rtmon.engine import Engine
from rtmon.estimators.registry import Plan
from rtmon.estimators.waves.estimator import Waves, WavesSettings
from rtmon.events import Event
from rtmon.journal import Journal
from rtmon.settings import Settings
from rtmon.stream import Array, Chunk, StreamInfo


def run_waves(info: StreamInfo, samples: Array, *readers: Plan, method: str = "bands") -> list[Event]:
    """The `wave` events. The hop decides only when they are told, so a long one saves time."""
    plan = Plan("waves", "waves", Waves, WavesSettings.model_validate({"hop": 1, "method": method}))
    journal = Journal(None)
    Engine(info, Settings(), [plan, *readers], journal, None).take(Chunk(samples))
    events = journal.take()
    for event in events:
        if event.type == "system":
            raise RuntimeError(event.reason)
    return [event for event in events if event.type == "wave"]
