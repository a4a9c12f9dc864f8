"""What the tasks share. They have no clock, window or socket: time and keys go in, and reports come out."""

import math
import random
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from rtmon_simulators.drive.sleepiness import TIMEOUT_S, KssPrompt

Report = dict[str, Any]

_ANTICIPATION_S = 0.1  # Nobody reacts faster; an earlier key was already on its way.


class Task(ABC):
    """Stimuli at random intervals, each waiting for one response, and sleepiness ratings between them."""

    name: ClassVar[str]
    interval: ClassVar[tuple[float, float]]
    lapse: ClassVar[float]
    """A slower reaction is a lapse."""
    timeout: ClassVar[float]
    """After this long the trial is a miss, which is also a lapse."""

    def __init__(self, seed: int | None = None, kss_every: float | None = None) -> None:
        """With `kss_every`, sleepiness is rated at the start, after each so many seconds, and at the end."""
        self.t = 0.0
        self.trial = 0
        self.onset: float | None = None
        """When the stimulus that now waits for its response appeared."""
        self.prompt: KssPrompt | None = None
        """The question that is on screen in place of the task."""
        self.reaction_times: list[float] = []
        self.ratings: list[int | None] = []
        self.n_lapses = self.n_misses = self.n_false_starts = 0
        self._random = random.Random(seed)
        self._kss_every = kss_every
        self._stimulus_due = self._prompt_due = math.inf
        self._reports: list[Report] = []

    def start(self, t: float, **fields: Any) -> None:
        self.t = t
        self.report("start", lapse_s=self.lapse, timeout_s=self.timeout, **fields)
        self._prompt_due = t if self._kss_every else math.inf
        self._rest()

    def advance(self, t: float) -> None:
        """Move on to `t`, at which a frame is drawn. A stimulus that has come due appears in that frame."""
        self._move(t)
        between_trials = math.isfinite(self._stimulus_due)
        if self.prompt:
            if t - self.prompt.asked_at >= TIMEOUT_S:
                self._rate(self.prompt, None)
        elif self.onset is not None and t - self.onset >= self.timeout:
            self.n_misses += 1
            self.n_lapses += 1
            self.report("miss", trial=self.trial, waited=round(t - self.onset, 4), lapse=True)
            self._rest()
        elif between_trials and self._kss_every and t >= self._prompt_due:
            self._prompt_due += self._kss_every * (1 + (t - self._prompt_due) // self._kss_every)
            self._ask()
        elif t >= self._stimulus_due:
            self.trial += 1
            self.onset, self._stimulus_due = t, math.inf
            self._present()

    def time_is_up(self) -> None:
        """Drop a trial that is still open, and ask for the last rating."""
        self.onset, self._stimulus_due = None, math.inf
        if self._kss_every and not self.prompt:
            self._ask()

    def press(self, t: float, key: str) -> None:
        """A key goes down: left, right, space, or a digit from 1 to 9."""
        self._move(t)
        if self.prompt is None:
            self._press(key)
        elif rating := self.prompt.press(key):
            self._rate(self.prompt, rating)

    def release(self, t: float, key: str) -> None:
        self._move(t)

    def report(self, kind: str, **fields: Any) -> None:
        self._reports.append({"v": 1, "task": self.name, "type": kind, "t": round(self.t, 4), **fields})

    def take_reports(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    @abstractmethod
    def _present(self) -> None: ...

    @abstractmethod
    def _press(self, key: str) -> None: ...

    def _move(self, t: float) -> None:
        self.t = max(self.t, t)

    def _rest(self) -> None:
        self.onset, self._stimulus_due = None, self.t + self._random.uniform(*self.interval)

    def _respond(self) -> bool:
        """Score a key press as the response, unless it came too early to be one."""
        if self.onset is None or self.t - self.onset < _ANTICIPATION_S:
            self.n_false_starts += 1
            self.report("false_start")
            return False
        rt = round(self.t - self.onset, 4)
        self.reaction_times.append(rt)
        self.n_lapses += rt > self.lapse
        self.report("response", trial=self.trial, rt=rt, lapse=rt > self.lapse)
        self.onset = None
        return True

    def _ask(self) -> None:
        self.prompt = KssPrompt(self.t)
        self.report("kss_prompt")

    def _rate(self, prompt: KssPrompt, rating: int | None) -> None:
        took = self.t - prompt.asked_at
        self.ratings.append(rating)
        self.report("kss", rating=rating, rt=round(took, 4))
        self.prompt = None
        # The wait for the next stimulus goes on where it stood, so that a seed gives the same intervals.
        self._stimulus_due = max(self._stimulus_due + took, self.t + self.interval[0])
