"""The rules of the two tasks. They have no clock, window or socket: time and keys go in, reports come out."""

import math
import random
from abc import ABC, abstractmethod
from typing import Any, ClassVar

Report = dict[str, Any]

LANE_WIDTH = 3.6
"""Metres. The road has three lanes, and the car belongs in the middle one."""
_ANTICIPATION = 0.1  # Nobody reacts faster; an earlier key was already on its way.


class Task(ABC):
    """Stimuli at random intervals, each waiting for one response."""

    name: ClassVar[str]
    interval: ClassVar[tuple[float, float]]
    lapse: ClassVar[float]
    """A slower reaction is a lapse."""
    timeout: ClassVar[float]
    """After this long the trial is a miss, which is also a lapse."""

    def __init__(self, seed: int | None = None) -> None:
        self.t = 0.0
        self.trial = 0
        self.onset: float | None = None
        """When the stimulus that now waits for its response appeared."""
        self.reaction_times: list[float] = []
        self.n_lapses = self.n_misses = self.n_false_starts = 0
        self._random = random.Random(seed)
        self._due = math.inf
        self._reports: list[Report] = []

    def start(self, t: float) -> None:
        self.t = t
        self.report("start", lapse_s=self.lapse, timeout_s=self.timeout)
        self._rest()

    def advance(self, t: float) -> None:
        """Move on to `t`, at which a frame is drawn. A stimulus that has come due appears in that frame."""
        self._move(t)
        if self.onset is not None and t - self.onset >= self.timeout:
            self.n_misses += 1
            self.n_lapses += 1
            self.report("miss", trial=self.trial, waited=round(t - self.onset, 4), lapse=True)
            self._rest()
        elif t >= self._due:
            self.trial += 1
            self.onset, self._due = t, math.inf
            self._present()

    @abstractmethod
    def press(self, t: float, key: str) -> None:
        """A key goes down: left, right or space."""

    def release(self, t: float, key: str) -> None:
        self._move(t)

    def report(self, kind: str, **fields: Any) -> None:
        self._reports.append({"v": 1, "task": self.name, "type": kind, "t": round(self.t, 4), **fields})

    def take_reports(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    @abstractmethod
    def _present(self) -> None: ...

    def _move(self, t: float) -> None:
        self.t = max(self.t, t)

    def _rest(self) -> None:
        self.onset, self._due = None, self.t + self._random.uniform(*self.interval)

    def _respond(self) -> bool:
        """Score a key press as the response, unless it came too early to be one."""
        if self.onset is None or self.t - self.onset < _ANTICIPATION:
            self.n_false_starts += 1
            self.report("false_start")
            return False
        rt = round(self.t - self.onset, 4)
        self.reaction_times.append(rt)
        self.n_lapses += rt > self.lapse
        self.report("response", trial=self.trial, rt=rt, lapse=rt > self.lapse)
        self.onset = None
        return True


class Pvt(Task):
    """The psychomotor vigilance test: stop a counter as soon as it appears."""

    name, interval, lapse, timeout = "pvt", (2.0, 15.0), 0.5, 30.0

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed)
        self._feedback, self._feedback_until = "", 0.0

    @property
    def display(self) -> str:
        """The running milliseconds, the last result for a second, or nothing."""
        if self.onset is not None:
            return f"{1000 * (self.t - self.onset):03.0f}"
        return self._feedback if self.t < self._feedback_until else ""

    def press(self, t: float, key: str) -> None:
        if key == "space":
            self._move(t)
            self._feedback = f"{1000 * self.reaction_times[-1]:03.0f}" if self._respond() else "too soon"
            self._feedback_until = self.t + 1
            self._rest()

    def _present(self) -> None:
        self.report("stimulus", trial=self.trial)


class LaneKeeping(Task):
    """The car cruises by itself, now and then drifts sideways, and has to be steered back."""

    name, interval, lapse, timeout = "lane", (5.0, 10.0), 1.5, 10.0
    _DRIFT, _STEERING = 1.0, 1.8  # Sideways, in metres a second.
    _BARRIER = 1.5 * LANE_WIDTH - 0.8
    _CENTRED = 0.45

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed)
        self.offset = 0.0
        """Metres to the right of the lane's centre."""
        self._side = 0
        self._held: set[str] = set()
        self._responded_at: float | None = None
        self._departed_at = self._widest = 0.0

    @property
    def steering(self) -> int:
        return ("right" in self._held) - ("left" in self._held)

    @property
    def velocity(self) -> float:
        return self._STEERING * self.steering + (self._DRIFT * self._side if self.onset is not None else 0)

    @property
    def way_back(self) -> str:
        """The key that counters the last departure."""
        return "left" if self._side > 0 else "right"

    def advance(self, t: float) -> None:
        misses = self.n_misses
        super().advance(t)
        if self._responded_at is not None and self.offset * self._side < self._CENTRED:
            took = round(self.t - self._departed_at, 4)
            self.report("recovered", trial=self.trial, duration=took, widest=round(self._widest, 3))
        elif self.n_misses > misses or self.t - (self._responded_at or math.inf) >= self.timeout:
            self.offset = 0.0  # The driver is not steering back, so the next trial needs a fresh start.
        else:
            return
        if self._responded_at is not None:
            self._responded_at = None
            self._rest()

    def press(self, t: float, key: str) -> None:
        self._move(t)
        self._held.add(key)
        if self.onset is not None and key == self.way_back and self._respond():
            self._responded_at = self.t

    def release(self, t: float, key: str) -> None:
        self._move(t)
        self._held.discard(key)

    def _present(self) -> None:
        # A car that is already off centre drifts further out, never back by itself.
        off_centre = abs(self.offset) > self._CENTRED
        self._side = int(math.copysign(1, self.offset)) if off_centre else self._random.choice((-1, 1))
        self._departed_at, self._widest = self.t, abs(self.offset)
        self.report("departure", trial=self.trial, side="right" if self._side > 0 else "left")

    def _move(self, t: float) -> None:
        moved = self.offset + self.velocity * max(0.0, t - self.t)
        self.offset = min(max(moved, -self._BARRIER), self._BARRIER)
        self._widest = max(self._widest, abs(self.offset))
        super()._move(t)


TASKS: dict[str, type[Task]] = {task.name: task for task in (LaneKeeping, Pvt)}
