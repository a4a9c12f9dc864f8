"""One sitting of a task: joins its rules to a clock, the outlets, the monitor and whoever is driving."""

import math
import statistics
import time
from dataclasses import dataclass

from rtmon_simulators.drive.autopilot import Autopilot
from rtmon_simulators.drive.clocks import SignalClock, WallClock
from rtmon_simulators.drive.listener import MonitorListener
from rtmon_simulators.drive.outlets import TaskOutlets
from rtmon_simulators.drive.tasks import LaneKeeping, Task

_AUTOPILOT_STEP = 0.01
_WAIT_FOR_RECORDER = 5.0


@dataclass
class TaskSession:
    task: Task
    clock: WallClock | SignalClock
    outlets: TaskOutlets
    listener: MonitorListener | None = None
    autopilot: Autopilot | None = None
    duration: float = math.inf
    """The task time at which it ends."""

    def __post_init__(self) -> None:
        self.running = self.finished = False
        self.vigilance = ""
        """What the monitor last said; empty while none has been heard."""
        self._stop_asked = False
        self._start_by = math.inf

    def start(self) -> None:
        self.task.start(self.clock.start())
        self.running = True
        if self.vigilance:
            self.task.report("alert", state=self.vigilance)
        self._send()

    def stop(self) -> None:
        """End at the next tick. Safe in a signal handler."""
        self._stop_asked = True

    def tick(self) -> None:
        """Bring everything up to the present; call it once a frame."""
        if self.finished:
            return
        if self.running:
            self._advance(min(self.clock.now(), self.duration))
        elif self.autopilot and self._autopilot_may_start():
            self.start()
        while self.listener and self.listener.changes and self.clock.has_reached(self.listener.changes[0][1]):
            self.vigilance, _ = self.listener.changes.popleft()
            if self.running:
                self.task.report("alert", state=self.vigilance)
        if self._stop_asked or (self.running and (self.task.t >= self.duration or self.clock.ended)):
            if self.running:
                self.task.report("end")
            self.running, self.finished = False, True
        self._send()

    def key(self, key: str, down: bool) -> None:
        """A key of the person: left, right or space. Space also starts the task."""
        if self.autopilot or self.finished:
            return
        if self.running:
            (self.task.press if down else self.task.release)(self.clock.now(), key)
            self._send()
        elif down and key == "space":
            self.start()

    def run_unseen(self) -> None:
        while not self.finished:
            self.tick()
            time.sleep(0.01)

    def summary(self) -> str:
        task, times = self.task, self.task.reaction_times
        median = f"median reaction {1000 * statistics.median(times):.0f} ms" if times else "no responses"
        return (
            f"Trials: {len(times) + task.n_misses}, {median}, lapses: {task.n_lapses} "
            f"(unanswered: {task.n_misses}), false starts: {task.n_false_starts}."
        )

    def _autopilot_may_start(self) -> bool:
        """Once time runs, and a monitor that is there has had a moment to subscribe to our markers."""
        if not self.clock.ready:
            return False
        self._start_by = min(self._start_by, time.monotonic() + _WAIT_FOR_RECORDER)
        return isinstance(self.clock, WallClock) or self.outlets.heard or time.monotonic() > self._start_by

    def _advance(self, t: float) -> None:
        task = self.task
        if self.autopilot:
            # Fixed steps, so that its reactions do not depend on the speed or the frame rate.
            while (step := round(task.t + _AUTOPILOT_STEP, 6)) <= t:
                task.advance(step)
                self.autopilot.act()
        if not self.autopilot or t == self.duration:
            task.advance(t)
        if isinstance(task, LaneKeeping):
            self.outlets.position(task.offset, task.steering, self.clock.stamp(task.t))

    def _send(self) -> None:
        for report in self.task.take_reports():
            self.outlets.report(report, self.clock.stamp(report["t"]))
