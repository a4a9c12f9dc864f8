"""The markers of `rtmon drive`, sorted into sittings: one for each time that a task was started."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from rtmon.events import Event
from rtmon.offline.results.task_markers import TaskMarker, task_marker
from rtmon.offline.results.untangle import untangle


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


def find_sittings(events: Iterable[Event]) -> list[Sitting]:
    """In order of their start."""
    groups: dict[tuple[str, str, str], list[TaskMarker]] = defaultdict(list)
    for marker in filter(None, map(task_marker, events)):
        groups[marker.stream, marker.fields["task"], marker.text("id")].append(marker)
    sittings = []
    for (_, _, sitting_id), markers in groups.items():
        parts = [markers] if sitting_id else untangle(markers)
        sittings += [Sitting(sorted(part, key=lambda marker: marker.t)) for part in parts]
    sittings.sort(key=lambda sitting: sitting.start)
    in_all, so_far = Counter(sitting.stream for sitting in sittings), Counter[str]()
    for sitting in sittings:
        so_far[sitting.stream] += 1
        sitting.name = sitting.stream + f"#{so_far[sitting.stream]}" * (in_all[sitting.stream] > 1)
    return sittings
