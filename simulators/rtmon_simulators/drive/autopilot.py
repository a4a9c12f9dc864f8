"""A stand-in for the person, as quick or as slow as the synthetic driver truly is."""

import random

from rtmon_simulators.drive.task import Task
from rtmon_simulators.drive.tasks import LaneKeeping
from rtmon_simulators.synthetic.script import Script

_ALERT_REACTION = {"lane": 0.6, "pvt": 0.26}  # Seconds.
# The speed of reacting, as a share of an alert person's.
_PACE_AWAKE = {"awake": 1.0, "warning": 0.5}
_PACE_ASLEEP = {"N1": 0.15, "N2": 0.03, "N3": 0.0}
_RATINGS = {"awake": "3", "warning": "7"}
_SECONDS_TO_RATE = 2.0


class Autopilot:
    """Each stimulus takes a random amount of work, done at the pace of the script's state at the time."""

    def __init__(self, task: Task, script: Script, seed: int | None = None) -> None:
        self._task, self.script = task, script
        self._random = random.Random(seed)
        self._trial = 0
        self._work = self._t = 0.0

    def act(self) -> None:
        task = self._task
        elapsed, self._t = task.t - self._t, task.t
        if isinstance(task, LaneKeeping) and task.steering and task.offset * task.steering > -0.05:
            task.release(task.t, task.way_back)
        if task.prompt and task.t - task.prompt.asked_at >= _SECONDS_TO_RATE:
            state = self.script.state_at(task.t)
            task.press(task.t, _RATINGS[state.vigilance] if state.stage == "W" else "9")
        if task.onset is None:
            return
        if task.trial != self._trial:
            self._trial = task.trial
            self._work = _ALERT_REACTION[task.name] * self._random.lognormvariate(0, 0.16)
            return
        state = self.script.state_at(task.t)
        self._work -= elapsed * (
            _PACE_AWAKE[state.vigilance] if state.stage == "W" else _PACE_ASLEEP[state.stage]
        )
        if self._work <= 0:
            task.press(task.t, task.way_back if isinstance(task, LaneKeeping) else "space")
