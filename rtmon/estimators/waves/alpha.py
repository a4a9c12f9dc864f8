"""Alpha trains: a second or more in which 8-12 Hz holds most of the power."""

from collections.abc import Iterable, Iterator

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.finder import Finder
from rtmon.estimators.waves.trace import ALPHA_SHARE, FRAME_RATE, Trace, to_frames
from rtmon.estimators.waves.wave import Wave

_MAX_PAUSE = to_frames(tuning.ALPHA_MAX_PAUSE_S)
_SHORTEST, _LONGEST = map(to_frames, tuning.ALPHA_DURATION_S)
_COVERED = to_frames(tuning.ALPHA_COVER_S)


class AlphaTrainFinder(Finder[tuple[int, int], Wave]):
    column = ALPHA_SHARE

    def __init__(self, trace: Trace) -> None:
        super().__init__(trace)
        self._first: int | None = None  # The frame at which the present train started.
        self._last = self._n_strong = 0
        self._in_train = bytearray()  # For each of the frames last scanned.

    @property
    def cover(self) -> float:
        """The share of the last 5 s spent in alpha, counting trains that are too short or not over yet."""
        stop = len(self._in_train) - (self._n_scanned - self._trace.n_frames)
        n_frames = _COVERED if stop > _COVERED else stop
        return self._in_train.count(1, stop - n_frames, stop) / n_frames if n_frames else 0.0

    def _scan(self, values: Iterable[tuple[int, float]]) -> Iterator[tuple[int, tuple[int, int]]]:
        del self._in_train[:-_COVERED]
        for k, share in values:
            strong = share > tuning.ALPHA_START_SHARE
            if self._first is None and strong:
                self._first, self._n_strong = k, 0
            if self._first is not None:
                self._last = k if share > tuning.ALPHA_CONTINUE_SHARE else self._last
                self._n_strong += strong
                if k - self._last >= _MAX_PAUSE or k + 1 - self._first >= _LONGEST:
                    first, stop, self._first = self._first, self._last + 1, None
                    if _SHORTEST <= stop - first <= 2 * self._n_strong:
                        yield k, (first, stop)
            self._in_train.append(k == self._last)

    def _describe(self, stretch: tuple[int, int]) -> Wave | None:
        first, stop = stretch
        hertz = self._trace.peak_hertz(first, stop)
        if not tuning.ALPHA_PEAK_HZ[0] <= hertz <= tuning.ALPHA_PEAK_HZ[1]:
            return None
        onset, duration = self._trace.time(first - 0.5), (stop - first) / FRAME_RATE
        return Wave("alpha_train", onset, duration, f"a rhythm at {hertz:.1f} Hz")
