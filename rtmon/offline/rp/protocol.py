"""The course of a guided calibration: keep still, show that movements are seen, then gather enough good ones.

It has no clock or thread: time is the signal's. There is no cue, since a cued movement has little readiness
potential.
"""

import math
from dataclasses import dataclass

import numpy as np

from rtmon.estimators.intent.tally import Tally
from rtmon.estimators.intent.tuning import REST_S
from rtmon.offline.rp.plan import TrainingPlan
from rtmon.offline.rp.recent_signal import EPOCH_S, RecentSignal
from rtmon.stream import Array

_STILL_S = 10.0
_MOST_WHILE_STILL = 3  # Bursts. More than a fidgeting participant makes, and fewer than a loose lead.
_TEST_MOVEMENTS = 2
_LONGEST_CHECK_S = 180.0
_LONGEST_WAIT_S = {"test": 12.0, "record": 30.0}  # Without a movement, before the experimenter is told.
_SHORTEST_INTERVAL_S = 2 * REST_S  # Any sooner, and a movement has no rest before it.
_HURRIED_INTERVAL_S = 5.0  # The median of the last three.
_ENDING_S = 3.0
_READING_S = 10.0

_KEEP_STILL = "Sit comfortably, look at the cross, and keep still."
_TRY_IT = "Now try the movement twice, briskly, with a rest in between."
_MOVE = (
    "Make one brisk movement whenever you feel like it, about 8 s apart. "
    "Do not count, rest in between, and try not to blink as you move."
)
_SLOW_DOWN = "Please rest a little longer between movements."
_THANKS = "Thank you. Keep still for a moment."


@dataclass(frozen=True)
class Progress:
    """News of a calibration, which becomes a `calibration` event."""

    state: str
    """One of check, record, train, done and failed."""
    sentence: str
    """For the experimenter."""
    advice: bool = False
    """Whether the sentence asks them to do something."""
    instruction: str | None = None
    """For the participant."""
    instruction_s: float | None = _READING_S
    """For how long; None is until the next."""
    marker: str | None = None


class CalibrationProtocol:
    """The steps are still, test, record, ending, and over or failed. Its owner feeds `recent` and `tally`."""

    def __init__(self, plan: TrainingPlan, recent: RecentSignal, tally: Tally) -> None:
        self.plan, self.recent, self.tally = plan, recent, tally
        self.n_good = 0
        self.span = (math.inf, math.inf)
        """The times between which the movements to train on were made."""
        self._began = recent.t
        self._enter("still")

    def begin(self) -> Progress:
        sentence = "The participant keeps still, and then tries the movement."
        return Progress(
            "check", sentence, instruction=_KEEP_STILL, instruction_s=None, marker="calibration: settle"
        )

    def advance(self, unusable: set[int]) -> Progress | None:
        """Call at least once a second of signal. `unusable` are the channels that fail the quality check."""
        t, onsets = self.recent.t, self.tally.onsets(self._step_began)
        onsets = onsets[onsets <= t]  # The events of a long chunk come ahead of its samples.
        if self.step in ("still", "test") and t - self._began > _LONGEST_CHECK_S:
            return self.fail(
                f"The check did not pass in {_LONGEST_CHECK_S / 60:g} min: {self.recent.emg_finding()}."
            )
        if self.step == "still" and t - self._step_began >= _STILL_S:
            return self._end_stillness(len(onsets))
        if self.step == "test":
            return self.record() if len(onsets) >= _TEST_MOVEMENTS else self._remind("check", onsets)
        if self.step == "record":
            for index in np.flatnonzero((onsets > self._judged_until) & (onsets + EPOCH_S[1] < t))[:1]:
                return self._judge(onsets[index], np.diff(onsets[: index + 1]), unusable)
            if self.n_good >= self.plan.movements or t - self._step_began >= 60 * self.plan.minutes:
                return self.finish()
            return self._remind("record", onsets)
        if self.step == "ending" and t >= self.span[1]:
            self._enter("over")
        return None

    def record(self) -> Progress:
        origin = self.tally.origin
        self._enter("record")
        self.span = (self.recent.t, math.inf)
        sentence = f"Movements are seen in the {origin}." if origin else "The check was skipped."
        return Progress("record", sentence, instruction=_MOVE, marker="calibration: self-paced")

    def finish(self) -> Progress:
        self._enter("ending")
        self.span = (self.span[0], self.recent.t + _ENDING_S)
        sentence = f"{self.n_good} good movements are recorded."
        return Progress("train", sentence, instruction=_THANKS, instruction_s=None, marker="calibration: end")

    def fail(self, cause: str) -> Progress:
        self._enter("failed")
        return Progress("failed", cause, advice=True, instruction="Please relax.", marker="calibration: end")

    def _enter(self, step: str) -> None:
        self.step = step
        self._step_began = self._reminded_at = self.recent.t
        self._judged_until = self._hurried_at = -math.inf

    def _end_stillness(self, n_movements: int) -> Progress:
        if n_movements > _MOST_WHILE_STILL:
            self._enter("still")
            sentence = f"{n_movements} movements were seen while keeping still. Check for a loose EMG lead."
            return Progress("check", sentence, advice=True)
        self._enter("test")
        return Progress("check", "Waiting for two test movements.", instruction=_TRY_IT, instruction_s=None)

    def _remind(self, state: str, onsets: Array) -> Progress | None:
        latest = max([self._step_began, *onsets[-1:]])
        if self.recent.t - max(latest, self._reminded_at) < _LONGEST_WAIT_S[self.step]:
            return None
        self._reminded_at = self.recent.t
        sentence = f"No movement for {self.recent.t - latest:.0f} s: {self.recent.emg_finding()}."
        return Progress(state, sentence, advice=True)

    def _judge(self, onset: float, intervals: Array, unusable: set[int]) -> Progress:
        self._judged_until = onset
        too_soon = len(intervals) > 0 and intervals[-1] < _SHORTEST_INTERVAL_S
        # The first seconds of what is trained on are lost to the filter's start.
        flaw = (
            "it came too soon"
            if too_soon or onset + EPOCH_S[0] < self.span[0]
            else self.recent.flaw(onset, unusable)
        )
        self.n_good += flaw is None
        sentence = (
            f"Movement {self.n_good} of {self.plan.movements}." if flaw is None else f"Not counted: {flaw}."
        )
        if len(intervals) < 3 or (pace := np.median(intervals[-3:])) >= _HURRIED_INTERVAL_S:
            return Progress("record", sentence, advice=flaw is not None)
        sentence += f" The movements come too fast, {pace:.1f} s apart: ask for about 8 s."
        if onset - self._hurried_at < 3 * _READING_S:
            return Progress("record", sentence, advice=True)
        self._hurried_at = onset
        return Progress("record", sentence, advice=True, instruction=_SLOW_DOWN, instruction_s=_READING_S / 2)
