"""One sitting of a task: joins its rules to a clock, the outlets, the monitor and whoever is driving."""

import math
import statistics
import time
from dataclasses import dataclass

from rtmon_simulators.drive.autopilot import Autopilot
from rtmon_simulators.drive.clocks import SignalClock, WallClock
from rtmon_simulators.drive.listener import MonitorListener
from rtmon_simulators.drive.outlets import TaskOutlets
from rtmon_simulators.drive.task import Task
from rtmon_simulators.drive.tasks import LaneKeeping
from rtmon_simulators.drive.wheel import Wheel

_AUTOPILOT_STEP = 0.01
_WAIT_FOR_RECORDER = 5.0
_NEARLY_DONE_S = 1.0  # The autopilot's clock trails the monitor's, so it may stop this short of its end.
_WHEEL_AS_KEY = 0.5  # In a sleepiness prompt, steering this far moves the choice by one step.


@dataclass
class TaskSession:
    task: Task
    clock: WallClock | SignalClock
    outlets: TaskOutlets
    listener: MonitorListener | None = None
    autopilot: Autopilot | None = None
    duration: float = math.inf
    """The task time at which it ends."""
    wheel: Wheel | None = None
    show_alerts: bool = True
    """False in a control condition. Only alerts that are shown are reported."""

    def __post_init__(self) -> None:
        self.running = self.finished = self.aborted = False
        self.vigilance = ""
        """What the monitor last said; empty while none has been heard."""
        self.wheel_lost = self.keyboard_lost = False
        self._stop_asked = self._time_is_up = False
        self._wheel_key = ""
        self._start_by = math.inf

    def start(self) -> None:
        self.task.start(
            self.clock.start(),
            duration_s=self.duration if math.isfinite(self.duration) else None,
            input="autopilot" if self.autopilot else self.wheel.name if self.wheel else "keys",
            alerts=self.show_alerts and self.listener is not None,
        )
        self.running = True
        self._report_alert()
        self._send()

    def stop(self) -> None:
        """End at the next tick. Safe in a signal handler."""
        self._stop_asked = True

    def tick(self) -> None:
        """Bring everything up to the present; call it once a frame."""
        if self.finished:
            return
        if self.wheel:
            self._read_wheel(self.wheel)
        if self.running:
            self._advance(self._now())
        elif self.autopilot and self._autopilot_may_start():
            self.start()
        while self.listener and self.listener.changes and self.clock.has_reached(self.listener.changes[0][1]):
            self.vigilance, _ = self.listener.changes.popleft()
            self._report_alert()
        if self.running and not self._time_is_up and self.task.t >= self.duration:
            self._time_is_up = True
            self.task.time_is_up()
        if (
            self._stop_asked
            or (self.running and self.clock.ended)
            or (self._time_is_up and not self.task.prompt)
        ):
            self._finish()
        self._send()

    def key(self, key: str, down: bool) -> None:
        """A key of the person: left, right, space or a digit. Space also starts the task."""
        if self.autopilot or self.finished:
            return
        if self.running:
            (self.task.press if down else self.task.release)(self._now(), key)
            self._send()
        elif down and key == "space":
            self.start()

    def focus(self, has_keyboard: bool) -> None:
        """A click in the dashboard takes the keyboard away, and trials are then missed with open eyes."""
        if not has_keyboard:
            for key in ("left", "right"):  # Their release would go to another window.
                self.key(key, down=False)
        had_keyboard = not self.keyboard_lost
        if self.autopilot or self.wheel or has_keyboard == had_keyboard:
            return
        self.keyboard_lost = not has_keyboard
        if self.running:
            self.task.report("keyboard", connected=has_keyboard)

    def run_unseen(self) -> None:
        while not self.finished:
            self.tick()
            time.sleep(0.01)

    def summary(self) -> str:
        task, times = self.task, self.task.reaction_times
        median = f"median reaction {1000 * statistics.median(times):.0f} ms" if times else "no responses"
        text = (
            f"Trials: {len(times) + task.n_misses}, {median}, lapses: {task.n_lapses} "
            f"(unanswered: {task.n_misses}), false starts: {task.n_false_starts}."
        )
        if isinstance(task, LaneKeeping):
            text += f" Lane exits: {task.n_exits}."
        if task.ratings:
            text += f" Sleepiness: {', '.join(str(rating or '–') for rating in task.ratings)}."
        return text + " Ended early." * self.aborted

    def _now(self) -> float:
        """Only the last sleepiness prompt runs on past the duration."""
        return self.clock.now() if self._time_is_up else min(self.clock.now(), self.duration)

    def _finish(self) -> None:
        task = self.task
        if self.running:
            self.aborted = _NEARLY_DONE_S < self.duration - task.t < math.inf
            if self.aborted:
                task.report("abort", trial=None if task.onset is None else task.trial)
            task.report("end", aborted=self.aborted)
        self.running, self.finished = False, True

    def _report_alert(self) -> None:
        if self.running and self.show_alerts and self.vigilance:
            self.task.report("alert", state=self.vigilance)

    def _read_wheel(self, wheel: Wheel) -> None:
        """A button is the space bar."""
        state = wheel.read()
        if self.running and self.wheel_lost != (state is None):
            self.task.report("wheel", connected=state is not None)
        self.wheel_lost = state is None
        steering, pressed = state or (0.0, False)
        if self.running and isinstance(self.task, LaneKeeping):
            self.task.turn(self._now(), steering)
        key = "" if abs(steering) < _WHEEL_AS_KEY else "right" if steering > 0 else "left"
        if self.task.prompt and key not in ("", self._wheel_key):
            self.key(key, down=True)
        self._wheel_key = key
        if pressed:
            self.key("space", down=True)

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
        if isinstance(task, LaneKeeping) and not (task.prompt or self._time_is_up):
            self.outlets.position(task.offset, task.steering, self.clock.stamp(task.t))

    def _send(self) -> None:
        for report in self.task.take_reports():
            self.outlets.report(report, self.clock.stamp(report["t"]))
