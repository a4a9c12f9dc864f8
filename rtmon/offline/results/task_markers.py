"""One marker of `rtmon drive`, read as untrusted text."""

import math
from typing import Any, NamedTuple

from rtmon.events import Event
from rtmon.io.task_fields import task_fields
from rtmon.runs.folder_reader import is_number

TASKS = ("lane", "pvt")


class TaskMarker(NamedTuple):
    t: float
    stream: str
    fields: dict[str, Any]

    @property
    def type(self) -> str:
        return self.fields["type"]

    def number(self, name: str) -> float:
        value = self.fields.get(name)
        return value if is_number(value) else math.nan

    def text(self, name: str) -> str:
        value = self.fields.get(name)
        return value if isinstance(value, str) else ""

    @property
    def task_start(self) -> float:
        """When the task's own clock stood at zero, in the run's time."""
        return self.t - self.number("t")


def task_marker(event: Event) -> TaskMarker | None:
    fields = task_fields(event.state) if event.type == "marker" else None
    if fields is None or fields["task"] not in TASKS:
        return None
    return TaskMarker(event.t, str(event.details.get("stream", "")), fields)
