"""Running some estimators in a Monitor, without the cost of the others."""

from rtmon.estimators.registry import Chosen
from rtmon.estimators.waves.estimator import Waves, WavesSettings
from rtmon.events import Event
from rtmon.monitor import Monitor
from rtmon.settings import Settings
from rtmon.stream import Array, StreamInfo


def run_waves(
    info: StreamInfo, samples: Array, readers: Chosen | None = None, method: str = "bands"
) -> list[Event]:
    """The `wave` events. The hop decides only when they are told, so a long one saves time."""
    waves = (Waves, WavesSettings.model_validate({"hop": 1, "method": method}))
    events = Monitor(info, Settings(), estimators={"waves": waves, **(readers or {})}).push(samples)
    for event in events:
        if event.state == "estimator_failed":
            raise RuntimeError(event.reason)
    return [event for event in events if event.type == "wave"]
