"""Alpha trains: a second or more in which 8-12 Hz holds most of the power."""

from collections import deque

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.trace import FRAME_RATE, Band, Trace, to_frames
from rtmon.estimators.waves.wave import Wave

_MAX_PAUSE = to_frames(tuning.ALPHA_MAX_PAUSE_S)
_SHORTEST, _LONGEST = map(to_frames, tuning.ALPHA_DURATION_S)


class AlphaTrainDetector:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._first: int | None = None  # The frame at which the present train started.
        self._last = self._n_strong = 0
        self._in_train: deque[bool] = deque(maxlen=to_frames(tuning.ALPHA_COVER_S))

    @property
    def cover(self) -> float:
        """The share of the last 5 s spent in alpha, counting trains that are too short or not over yet."""
        return self._in_train.count(True) / max(1, len(self._in_train))

    def update(self, frames: list[list[float]]) -> list[Wave]:
        """The trains that end within the trace's newest `frames`."""
        waves = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            share = frame[Band.ALPHA] / (frame[Band.BROAD] + tuning.ALPHA_DELTA_WEIGHT * frame[Band.DELTA])
            strong = share > tuning.ALPHA_START_SHARE
            if self._first is None and strong:
                self._first, self._n_strong = k, 0
            if self._first is not None:
                self._last = k if share > tuning.ALPHA_CONTINUE_SHARE else self._last
                self._n_strong += strong
                if k - self._last >= _MAX_PAUSE or k + 1 - self._first >= _LONGEST:
                    waves += self._end_train(self._first, self._last + 1)
            self._in_train.append(k == self._last)
        return waves

    def _end_train(self, first: int, stop: int) -> list[Wave]:
        self._first = None
        if stop - first < _SHORTEST or 2 * self._n_strong < stop - first:
            return []
        hertz = self._trace.peak_hertz(first, stop)
        if not tuning.ALPHA_PEAK_HZ[0] <= hertz <= tuning.ALPHA_PEAK_HZ[1]:
            return []
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return [Wave("alpha_train", onset, duration, f"a rhythm at {hertz:.1f} Hz")]
