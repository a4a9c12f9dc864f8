"""A live run's recording.xdf."""

from collections.abc import Callable
from pathlib import Path

from rtmon.events import Event
from rtmon.lsl.numeric_stream import NumericStream
from rtmon.outputs.base import Output
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.stream import Array, Item


class Recorder(Output):
    name = "recording"

    def __init__(self, path: Path, clock: Callable[[], float]) -> None:
        self._writer = XdfWriter(path)
        self._clock = clock

    def item(self, item: Item) -> None:
        self._writer.write(item)

    def lsl_marker(self, stream: str, text: str, stamp: float) -> None:
        self._writer.write_marker(stream, text, stamp)

    def numbers(self, stream: NumericStream, values: Array, stamps: Array, t: Array) -> None:
        self._writer.write_numbers(stream, values, stamps, t)

    def event(self, event: Event) -> None:
        self._writer.write_event(event.to_json(), event.stamp or self._clock())

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()
