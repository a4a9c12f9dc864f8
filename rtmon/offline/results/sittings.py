"""The markers of `rtmon drive`, sorted into sittings: one for each time that a task was started."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from rtmon.events import Event
from rtmon.io.limits import parse_json
from rtmon.runs.folder_reader import is_number

TASKS = ("lane", "pvt")
_CLOCK_SLIP_S = 1.0
"""How far a task's clock may move against the run's between two of its markers."""
_OUTAGE_SLIP_S = 30.0
"""The same for the next step of its trials. Markers that were sent during an outage can come that late."""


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


@dataclass(eq=False)
class Sitting:
    markers: list[TaskMarker]
    name: str = ""
    """The stream's name, followed by #1, #2 and so on where several sittings came under that name."""

    @property
    def stream(self) -> str:
        return self.markers[0].stream

    @property
    def task(self) -> str:
        return self.markers[0].fields["task"]

    @property
    def monitor(self) -> str:
        """The monitor that the task named, if any."""
        return self.markers[0].text("monitor")

    @property
    def start(self) -> float:
        return self.markers[0].t

    @property
    def end(self) -> float:
        return self.markers[-1].t

    def of_type(self, *types: str) -> list[TaskMarker]:
        return [marker for marker in self.markers if marker.type in types]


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


def find_sittings(events: Iterable[Event]) -> list[Sitting]:
    """In order of their start."""
    groups: dict[tuple[str, str, str], list[TaskMarker]] = defaultdict(list)
    for marker in filter(None, map(task_marker, events)):
        groups[marker.stream, marker.fields["task"], marker.text("id")].append(marker)
    sittings = []
    for (_, _, sitting_id), markers in groups.items():
        parts = [markers] if sitting_id else _split_without_id(markers)
        sittings += [Sitting(sorted(part, key=lambda marker: marker.t)) for part in parts]
    sittings.sort(key=lambda sitting: sitting.start)
    in_all, so_far = Counter(sitting.stream for sitting in sittings), Counter[str]()
    for sitting in sittings:
        so_far[sitting.stream] += 1
        sitting.name = sitting.stream + f"#{so_far[sitting.stream]}" * (in_all[sitting.stream] > 1)
    return sittings


def _split_without_id(markers: Sequence[TaskMarker]) -> list[list[TaskMarker]]:
    """Older tasks sent no `id`, and two seats could send under one stream name at the same time."""
    parts: list[list[TaskMarker]] = []
    for marker in markers:
        if marker.type == "start" or not parts:
            parts.append([])
        parts[-1].append(marker)
    return parts if all(map(_is_one_task, parts)) else _split_by_clock(markers)


def _is_one_task(markers: Sequence[TaskMarker]) -> bool:
    """One task's clock never runs backwards, and nothing happens twice in one of its trials."""
    clock = [t for marker in markers if not math.isnan(t := marker.number("t"))]
    steps = [step for marker in markers if (step := _step(marker))]
    return not clock or (clock == sorted(clock) and len(set(steps)) == len(steps))


def _split_by_clock(markers: Sequence[TaskMarker]) -> list[list[TaskMarker]]:
    """Each marker joins the sitting whose clock started at the same moment as its own."""
    parts: list[list[TaskMarker]] = []
    for marker in markers:
        nearest = min(parts, key=partial(_slip, marker), default=None)
        if nearest is None or _slip(marker, nearest) == math.inf:
            parts.append([marker])
        else:
            nearest.append(marker)
    return parts


def _slip(marker: TaskMarker, part: Sequence[TaskMarker]) -> float:
    """How far a marker's clock is from that of a sitting so far; infinite if it cannot be part of it."""
    if marker.type == "start" or part[-1].type == "end" or marker.number("t") < part[-1].number("t"):
        return math.inf
    slip, limit = min(abs(one.task_start - marker.task_start) for one in (part[0], part[-1])), _CLOCK_SLIP_S
    if (step := _step(marker)) and (last := next(filter(None, map(_step, reversed(part))), None)):
        trials_on = step[1] - last[1]
        if step == last or trials_on < 0:
            return math.inf
        if trials_on == (marker.type in ("departure", "stimulus")):
            limit = _OUTAGE_SLIP_S
    return slip if slip <= limit else math.inf


def _step(marker: TaskMarker) -> tuple[str, float] | None:
    trial = marker.number("trial")
    once_a_trial = marker.type in ("departure", "stimulus", "response", "miss", "recovered")
    return (marker.type, trial) if once_a_trial and trial > 0 else None
