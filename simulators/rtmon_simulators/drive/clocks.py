"""The two kinds of task time, each with its way back to LSL time."""

from collections import deque

import numpy as np

from rtmon.lsl import load_pylsl
from rtmon_simulators.drive.listener import MonitorListener

_LONGEST_LAG = 0.5


class WallClock:
    """Seconds since `start`, times a speed."""

    ready, ended = True, False

    def __init__(self, speed: float = 1.0) -> None:
        self._local_clock = load_pylsl().local_clock
        self._speed = speed
        self._zero = self._local_clock()

    def start(self) -> float:
        self._zero = self._local_clock()
        return 0.0

    def now(self) -> float:
        return (self._local_clock() - self._zero) * self._speed

    def stamp(self, t: float) -> float:
        return self._zero + t / self._speed

    def has_reached(self, signal_time: float) -> bool:
        return True


class SignalClock:
    """A monitor's signal time. It trails the heartbeat, so each moment has the stamp of its EEG sample."""

    def __init__(self, listener: MonitorListener, speed: float = 1.0) -> None:
        self._listener = listener
        self._wall = WallClock(speed)
        self._beats: deque[tuple[float, float]] = deque()
        self._t = self._last_wall = 0.0

    @property
    def ready(self) -> bool:
        return bool(self._listener.beats)

    @property
    def ended(self) -> bool:
        return not (self._listener.connected or self._listener.beats) and self._t >= self._beats[-1][0]

    def start(self) -> float:
        self._beats.append(self._listener.beats.popleft())
        self._t, self._last_wall = self._beats[0][0], self._wall.start()
        return self._t

    def now(self) -> float:
        while len(self._beats) > 2 and self._beats[2][0] < self._t:
            self._beats.popleft()
        while self._listener.beats:
            beat = self._listener.beats.popleft()
            if beat[0] > self._beats[-1][0]:  # A blind monitor's time stands still.
                self._beats.append(beat)
        wall, latest = self._wall.now(), self._beats[-1][0]
        self._t = min(max(self._t + wall - self._last_wall, latest - _LONGEST_LAG), latest)
        self._last_wall = wall
        return self._t

    def stamp(self, t: float) -> float:
        times, stamps = zip(*self._beats, strict=True)
        return float(np.interp(t, times, stamps))

    def has_reached(self, signal_time: float) -> bool:
        """An alert has to wait for this, or its marker would be stamped before its cause."""
        return self._t >= signal_time


def choose_clock(listener: MonitorListener | None, speed: float, insist: bool) -> WallClock | SignalClock:
    """The monitor's time if it turns up within a moment, or if we `insist` on waiting for it."""
    if listener and (insist or listener.found.wait(2.0)):
        return SignalClock(listener, speed)
    return WallClock(speed)
