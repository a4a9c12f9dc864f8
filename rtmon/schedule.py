"""When each estimator runs, and in what order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, Priority


class Beat:
    """The stream positions at which something is due: the first at or after each multiple of its hop."""

    def __init__(self, hop: float, sfreq: float) -> None:
        self._period = max(1.0, hop * sfreq)
        self.due = 0
        self.pass_over(0)

    def pass_over(self, position: int) -> None:
        """Make `due` the first beat after `position`."""
        beat = int(position / self._period + 1e-6) + 1
        self.due = max(position + 1, math.ceil(beat * self._period - 1e-6))


@dataclass(eq=False)
class Slot:
    """An estimator at work."""

    estimator: Estimator[Any]
    columns: Sequence[str]
    beat: Beat
    optional: bool = True
    values: Mapping[str, Any] = field(default_factory=dict)
    failures: int = 0


def arrange(slots: Sequence[Slot]) -> list[Slot]:
    """`slots` by priority, each after those it reads. Whatever reads or is read stops being optional."""
    providers = {key: slot for slot in slots for key in (slot.estimator.name, *slot.columns)}
    ordered: list[Slot] = []

    def place(slot: Slot) -> None:
        if not slot.optional:
            return
        slot.optional = False
        for key in slot.estimator.reads:
            if key not in providers:
                raise RtmonError(f"{slot.estimator.name} needs {key!r}, which no enabled estimator provides.")
            place(providers[key])
        ordered.append(slot)

    for slot in sorted(slots, key=lambda slot: slot.estimator.priority):
        if slot.estimator.priority < Priority.OPTIONAL or slot.estimator.reads:
            place(slot)
    return ordered + [slot for slot in slots if slot.optional]
