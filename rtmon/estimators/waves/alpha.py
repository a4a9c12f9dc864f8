"""Alpha trains: a second or more in which 8-12 Hz holds most of the power."""

from collections import deque

from rtmon.estimators.waves.trace import FRAME_RATE, Band, Trace
from rtmon.estimators.waves.wave import Wave

_BEGINS, _GOES_ON = 0.65, 0.45  # Shares of the power.
_DELTA_WEIGHT = 0.25  # Enough that deep sleep is no alpha train, too little for an eye movement to end one.
_PAUSE = round(0.3 * FRAME_RATE)
_SHORTEST, _LONGEST = FRAME_RATE, 10 * FRAME_RATE
_HERTZ = (7.5, 12.5)
_COVER_FRAMES = 5 * FRAME_RATE


class AlphaTrains:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._first: int | None = None
        self._last = self._n_strong = 0
        self._in_train: deque[bool] = deque(maxlen=_COVER_FRAMES)

    @property
    def cover(self) -> float:
        """The share of the last 5 s spent in alpha, also in a train that is short or not over yet."""
        return self._in_train.count(True) / max(1, len(self._in_train))

    def update(self, frames: list[list[float]]) -> list[Wave]:
        waves = []
        for k, frame in enumerate(frames, self._trace.n_frames - len(frames)):
            share = frame[Band.ALPHA] / (frame[Band.FAST] + _DELTA_WEIGHT * frame[Band.DELTA])
            if self._first is None and share > _BEGINS:
                self._first, self._n_strong = k, 0
            if self._first is not None:
                self._last = k if share > _GOES_ON else self._last
                self._n_strong += share > _BEGINS
                if k - self._last >= _PAUSE or k + 1 - self._first >= _LONGEST:
                    waves += self._close(self._first, self._last + 1)
            self._in_train.append(k == self._last)
        return waves

    def _close(self, first: int, stop: int) -> list[Wave]:
        self._first = None
        if stop - first < _SHORTEST or 2 * self._n_strong < stop - first:
            return []
        hertz = self._trace.peak_hertz(first, stop)
        if not _HERTZ[0] <= hertz <= _HERTZ[1]:
            return []
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return [Wave("alpha_train", onset, duration, f"a rhythm at {hertz:.1f} Hz")]
