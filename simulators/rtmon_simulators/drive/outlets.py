"""What a task sends over LSL."""

import json
import socket
import time
from typing import Any, Self

from rtmon.lsl import load_pylsl
from rtmon_simulators.drive.tasks import Report

_LINGER = 1.0  # Recorders pull in batches, and lose what they have not pulled when an outlet closes.


class TaskOutlets:
    """`name` carries the reports as JSON; `name-lane`, if there is a lane, the car's position."""

    def __init__(self, name: str, lane: bool) -> None:
        self._markers = _outlet(name, "Markers", "string", {"event": "none"})
        channels = {"offset": "meters", "steering": "none"}
        self._lane = _outlet(f"{name}-lane", "Position", "float32", channels) if lane else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.heard:
            time.sleep(_LINGER)
        del self._markers, self._lane

    @property
    def heard(self) -> bool:
        return self._markers.have_consumers()

    def report(self, report: Report, stamp: float) -> None:
        self._markers.push_sample([json.dumps(report)], stamp)

    def position(self, offset: float, steering: int, stamp: float) -> None:
        if self._lane:
            self._lane.push_sample([offset, steering], stamp)


def _outlet(name: str, kind: str, number_format: str, units: dict[str, str]) -> Any:
    lsl = load_pylsl()
    source_id = f"rtmon-drive:{name}@{socket.gethostname()}"
    info = lsl.StreamInfo(name, kind, len(units), lsl.IRREGULAR_RATE, number_format, source_id)
    info.set_channel_labels(list(units))
    info.set_channel_units(list(units.values()))
    return lsl.StreamOutlet(info)
