"""The audible alarm: what to play when, and a thread that plays it."""

import math
import threading
import time
from collections.abc import Callable

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.outputs.base import Output, OutputWarning, RunInfo, Status
from rtmon.outputs.speaker import Speaker

ACKNOWLEDGED_S = 30.0
ALERT_FIRST_S = 0.01
"""A thread that an alert has woken waits this long, so that the marker has the processors to itself."""
_ALARM_STEPS = ((10.0, "alarm_3", 1.2), (4.0, "alarm_2", 1.3), (0.0, "alarm_1", 1.8))
"""After how many seconds of alarm, which tone, and how many seconds from one start to the next."""
_NO_SIGNAL_EVERY_S = 4.0
_WARNING_AT_MOST_EVERY_S = 10.0
_SAME_EPISODE_S = 5.0
_LOOK_EVERY_S = 0.1


class Escalation:
    """Which tone is due. Times are seconds on a steady clock, since a stalled stream has no time."""

    def __init__(self) -> None:
        self.state = "awake"
        self._alarm_began = self._alarm_ended = self._warned_at = self._quiet_until = -math.inf
        self._due_at = math.inf

    def enter(self, state: str, now: float) -> None:
        before, self.state = self.state, state
        if before == "alarm":
            self._alarm_ended = now
        if state == "alarm" and now - self._alarm_ended > _SAME_EPISODE_S:
            self._alarm_began = now
        stale_warning = before == "alarm" or now - self._warned_at < _WARNING_AT_MOST_EVERY_S
        self._due_at = math.inf if state == "awake" or (state == "warning" and stale_warning) else now
        self._quiet_until = -math.inf

    def acknowledge(self, now: float) -> None:
        self._quiet_until = now + ACKNOWLEDGED_S

    def is_acknowledged(self, now: float) -> bool:
        return now < self._quiet_until

    def take_due(self, now: float) -> str | None:
        if now < self._due_at or self.is_acknowledged(now):
            return None
        if self.state == "warning":
            self._warned_at, self._due_at = now, math.inf
            return "warning"
        tone, period = "no_signal", _NO_SIGNAL_EVERY_S
        if self.state == "alarm":
            _, tone, period = next(step for step in _ALARM_STEPS if now - self._alarm_began >= step[0])
        self._due_at = now + period
        return tone


class Sound(Output):
    """`say` hears of a missing audio device. While `held` is true, as for a paused file, nothing sounds."""

    name = "alarm sound"
    hears_set_up = False

    def __init__(self, say: Callable[[str], None], held: Callable[[], bool] = lambda: False) -> None:
        self.muted = False
        self.audible = True
        """Whether the last attempt to play worked."""
        self._say, self._held = say, held
        self._speaker = Speaker()
        self._escalation = Escalation()
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._failure: Exception | None = None
        self._cue_wanted = self._closing = False
        self._thread = threading.Thread(target=self._play_until_closed, name="rtmon sound", daemon=True)
        self._thread.start()

    @property
    def acknowledged(self) -> bool:
        return self._escalation.is_acknowledged(time.monotonic())

    def acknowledge(self) -> None:
        """Be quiet until the state changes, or for `ACKNOWLEDGED_S` if it does not."""
        with self._lock:
            self._escalation.acknowledge(time.monotonic())
        self._speaker.hush()

    def mute(self, muted: bool) -> None:
        self.muted = muted
        if muted:
            self._speaker.hush()

    def cue(self) -> None:
        """A chime for a participant whose eyes are closed. It sounds even when the alarm is muted."""
        self._cue_wanted = True
        self._wake.set()

    def begin(self, run: RunInfo) -> None:
        if self.muted:
            raise OutputWarning("no_sound", "the sound was muted during set-up, and still is")

    def event(self, event: Event) -> None:
        # Before the first sample, someone is still setting up; that is no loss of signal.
        if event.type == "vigilance" and event.t > 0:
            with self._lock:
                self._escalation.enter(event.state, time.monotonic())
            self._wake.set()

    def status(self, status: Status) -> None:
        if self._failure is not None and status.recording:  # So that it gets on the record.
            failure, self._failure = self._failure, None
            raise failure

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._speaker.hush()
        self._thread.join(2.0)
        self._speaker.close()

    def _play_until_closed(self) -> None:
        if problem := self._play("probe"):
            self._say(f"warning: no audio device, so the alarm is silent ({problem}).")
            self._failure = OutputWarning(
                "no_sound", f"there is no audio device, so the alarm is silent ({problem})"
            )
        while not self._closing:
            was_audible, tone = self.audible, self._take_due()
            problem = self._play(tone) if tone else None
            if problem and was_audible:
                self._failure = problem
            if problem or not tone:
                self._wake.wait(None if self._escalation.state == "awake" else _LOOK_EVERY_S)
                self._wake.clear()
                time.sleep(ALERT_FIRST_S)

    def _take_due(self) -> str | None:
        if self._cue_wanted:
            self._cue_wanted = False
            return "cue"
        with self._lock:
            tone = self._escalation.take_due(time.monotonic())
        return None if self.muted or self._held() else tone

    def _play(self, tone: str) -> RtmonError | None:
        try:
            self._speaker.play(tone)
        except RtmonError as error:
            self.audible = False
            return error
        self.audible = True
        return None
