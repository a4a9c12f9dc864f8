"""One marker of `rtmon drive`, read as untrusted text."""

import math
from typing import Any, NamedTuple

from rtmon.events import Event
from rtmon.io.limits import parse_json
from rtmon.runs.folder_reader import is_number

TASKS = ("lane", "pvt")


class TaskMarker(NamedTuple):
    t: float
    stream: str
    fields: dict[str, Any]
    """The marker's JSON. It has a `task` and a `type`; nothing else in it can be relied on."""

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
    if event.type != "marker" or not event.state.startswith("{"):
        return None
    try:
        fields = parse_json(event.state)
    except ValueError:
        return None
    if fields.get("task") not in TASKS or not isinstance(fields.get("type"), str):
        return None
    return TaskMarker(event.t, str(event.details.get("stream", "")), fields)
