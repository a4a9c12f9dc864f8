"""rtmon: a real-time EEG monitor. Start with `Monitor`, or with `read_run` after a run."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.events import Event, Row
    from rtmon.monitor import Monitor
    from rtmon.offline.run_data import read_run
    from rtmon.settings import load_settings
    from rtmon.source import LiveSource, Recording, SourceLostError, SourceOptions
    from rtmon.stream import Chunk, Gap, Marker, StreamInfo

__version__ = "0.2.0"
__all__ = [
    "Chunk",
    "Event",
    "Gap",
    "LiveSource",
    "Marker",
    "Monitor",
    "Recording",
    "Row",
    "RtmonError",
    "SourceLostError",
    "SourceOptions",
    "StreamInfo",
    "load_settings",
    "read_run",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without numpy.
    if name in __all__:
        for module in ("stream", "source", "events", "settings", "monitor", "offline.run_data"):
            if hasattr(found := import_module(f"rtmon.{module}"), name):
                return getattr(found, name)
    raise AttributeError(f"module 'rtmon' has no attribute {name!r}")
