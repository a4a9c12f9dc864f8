"""The rules of the two tasks."""

import math
from typing import Any

from rtmon_simulators.drive.task import Task

LANE_WIDTH = 3.6
"""Metres. The road has three lanes, and the car belongs in the middle one."""
_CAR_WIDTH = 1.8


class Pvt(Task):
    """The psychomotor vigilance test: stop a counter as soon as it appears."""

    name, interval, lapse, timeout = "pvt", (2.0, 15.0), 0.5, 30.0

    def __init__(self, seed: int | None = None, kss_every: float | None = None) -> None:
        super().__init__(seed, kss_every)
        self._feedback, self._feedback_until = "", 0.0

    @property
    def display(self) -> str:
        """The running milliseconds, the last result for a second, or nothing."""
        if self.onset is not None:
            return f"{1000 * (self.t - self.onset):03.0f}"
        return self._feedback if self.t < self._feedback_until else ""

    def _press(self, key: str) -> None:
        if key == "space":
            self._feedback = f"{1000 * self.reaction_times[-1]:03.0f}" if self._respond() else "too soon"
            self._feedback_until = self.t + 1
            self._rest()

    def _present(self) -> None:
        self.report("stimulus", trial=self.trial)


class LaneKeeping(Task):
    """The car cruises by itself, now and then drifts sideways, and has to be steered back."""

    name, interval, lapse, timeout = "lane", (5.0, 10.0), 1.5, 10.0
    _DRIFT = 1.0  # Sideways, in metres a second.
    _STEERING = 1.8  # The same, with a key held or the wheel fully turned.
    _RESPONSE_TURN = 0.05  # The share of full steering that counts as a response; more than a hand trembles.
    _BARRIER = 1.5 * LANE_WIDTH - 0.8  # This and the next two are offsets in metres.
    _ON_THE_LINE = (LANE_WIDTH - _CAR_WIDTH) / 2
    _CENTRED = 0.45
    _BACK_INSIDE = 0.05  # Metres inside the line, so that riding along it is one exit.

    def __init__(self, seed: int | None = None, kss_every: float | None = None) -> None:
        super().__init__(seed, kss_every)
        self.offset = 0.0
        """Metres to the right of the lane's centre."""
        self.n_exits = 0
        self._side = 0
        self._held: set[str] = set()
        self._wheel = self._wheel_before = 0.0
        self._responded_at: float | None = None
        self._departed_at = self._widest = 0.0
        self._exited_at: float | None = None
        self._widest_outside = 0.0

    @property
    def steering(self) -> float:
        """From -1 (left) to 1 (right). A key overrules the wheel."""
        return ("right" in self._held) - ("left" in self._held) or self._wheel

    @property
    def velocity(self) -> float:
        if self.prompt:
            return 0.0
        return self._STEERING * self.steering + (self._DRIFT * self._side if self.onset is not None else 0)

    @property
    def way_back(self) -> str:
        """The key that counters the last departure."""
        return "left" if self._side > 0 else "right"

    def start(self, t: float, **fields: Any) -> None:
        super().start(t, lane_width=LANE_WIDTH, **fields)

    def advance(self, t: float) -> None:
        misses = self.n_misses
        super().advance(t)
        if self._responded_at is not None and self.offset * self._side < self._CENTRED:
            took = round(self.t - self._departed_at, 4)
            self.report("recovered", trial=self.trial, duration=took, widest=round(self._widest, 3))
        elif self.n_misses > misses or self.t - (self._responded_at or math.inf) >= self.timeout:
            self._place(0.0)  # The driver is not steering back, so the next trial needs a fresh start.
        else:
            return
        if self._responded_at is not None:
            self._responded_at = None
            self._rest()

    def time_is_up(self) -> None:
        self._responded_at = None
        super().time_is_up()

    def turn(self, t: float, wheel: float) -> None:
        """The wheel's position, from -1 to 1. Turning it against a departure is the response."""
        self._move(t)
        self._wheel = wheel
        turned_back = (self._wheel_before - wheel) * self._side
        if self.onset is not None and turned_back >= self._RESPONSE_TURN:
            self._answer()
        if turned_back < 0 or turned_back >= self._RESPONSE_TURN:
            self._wheel_before = wheel

    def release(self, t: float, key: str) -> None:
        self._move(t)
        self._held.discard(key)

    def _press(self, key: str) -> None:
        self._held.add(key)
        if self.onset is not None and key == self.way_back:
            self._answer()

    def _answer(self) -> None:
        if self._respond():
            self._responded_at = self.t

    def _present(self) -> None:
        # A car that is already off centre drifts further out, never back by itself.
        off_centre = abs(self.offset) > self._CENTRED
        self._side = int(math.copysign(1, self.offset)) if off_centre else self._random.choice((-1, 1))
        self._departed_at, self._widest, self._wheel_before = self.t, abs(self.offset), self._wheel
        self.report("departure", trial=self.trial, side=_side_of(self._side))

    def _move(self, t: float) -> None:
        moved = self.offset + self.velocity * max(0.0, t - self.t)
        super()._move(t)
        self._place(min(max(moved, -self._BARRIER), self._BARRIER))

    def _place(self, offset: float) -> None:
        """Put the car here, and report it if that takes a tyre over the lane's line, or back."""
        self.offset, distance = offset, abs(offset)
        self._widest = max(self._widest, distance)
        self._widest_outside = max(self._widest_outside, distance)
        if self._exited_at is None and distance > self._ON_THE_LINE:
            self._exited_at, self._widest_outside = self.t, distance
            self.n_exits += 1
            self.report("lane_exit", trial=self.trial, side=_side_of(offset))
        elif self._exited_at is not None and distance < self._ON_THE_LINE - self._BACK_INSIDE:
            took, self._exited_at = round(self.t - self._exited_at, 4), None
            self.report("lane_return", duration=took, widest=round(self._widest_outside, 3))


def _side_of(offset: float) -> str:
    return "right" if offset > 0 else "left"


TASKS: dict[str, type[Task]] = {task.name: task for task in (LaneKeeping, Pvt)}
