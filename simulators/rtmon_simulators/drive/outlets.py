"""What a task sends over LSL."""

import json
import os
import secrets
import socket
import time
from typing import Any, Self

from rtmon.lsl import LINGER_S, TASK_ID_PREFIX, load_pylsl
from rtmon_simulators.drive.task import Report


class TaskOutlets:
    """`name` carries the reports as JSON; `name-lane`, if there is a lane, the car's position.

    Both streams and each report name the `monitor` that they belong to, so that no other seat records them.
    """

    def __init__(self, name: str, lane: bool, monitor: str | None = None) -> None:
        self._origin = {"monitor": monitor, "id": secrets.token_hex(4)}
        self._markers = _outlet(name, "Markers", "string", {"event": "none"}, monitor)
        channels = {"offset": "meters", "steering": "none"}
        self._lane = _outlet(f"{name}-lane", "Position", "float32", channels, monitor) if lane else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.heard:
            time.sleep(LINGER_S)
        del self._markers, self._lane

    @property
    def heard(self) -> bool:
        return self._markers.have_consumers()

    def report(self, report: Report, stamp: float) -> None:
        self._markers.push_sample([json.dumps(report | self._origin)], stamp)

    def position(self, offset: float, steering: float, stamp: float) -> None:
        if self._lane:
            self._lane.push_sample([offset, steering], stamp)


def _outlet(name: str, kind: str, number_format: str, units: dict[str, str], monitor: str | None) -> Any:
    lsl = load_pylsl()
    # With the process in the id, an inlet that recovers cannot end up at another seat's task of this name.
    source_id = f"{TASK_ID_PREFIX}{name}@{socket.gethostname()}/{os.getpid()}"
    info = lsl.StreamInfo(name, kind, len(units), lsl.IRREGULAR_RATE, number_format, source_id)
    info.set_channel_labels(list(units))
    info.set_channel_units(list(units.values()))
    if monitor is not None:
        info.desc().append_child_value("monitor", monitor)
    return lsl.StreamOutlet(info)
