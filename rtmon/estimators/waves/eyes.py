"""Eye movements: sweeps of the horizontal EOG, rapid or slow by the time that they take."""

import math
from collections import deque

from rtmon.estimators.waves.wave import Wave
from rtmon.stream import Array

SFREQ = 25.0
BAND = (0.1, 8.0)  # A higher edge would turn the plateau after a glance into a slow movement back.
FILTER_DELAY_S = 0.05
_NOISE_LAG, _NOISE_SPAN = 2, round(30 * SFREQ)
_LEAST_SIZE = 11.0  # Times the usual change of the signal within 80 ms.
_TURN = 0.3  # A sweep is over when it has gone back by this share of the least size,
_REST = round(0.3 * SFREQ)  # or has gone no further for this long.
_KEPT = round(4 * SFREQ)
_RAPID_S, _SLOW_S = 0.3, 0.5  # For the middle 80% of the way.
_BLINK = round(0.25 * SFREQ)


class EyeMovements:
    """Takes one channel, or two beside the eyes, in which a true movement has opposite signs."""

    def __init__(self) -> None:
        self._gaze: deque[float] = deque(maxlen=_KEPT)
        self._common: deque[float] = deque(maxlen=_KEPT)
        self._n = self._start = self._extreme = 0
        self._direction = 1.0
        self._log_noise = 0.0
        self._waiting: deque[tuple[int, int]] = deque()
        self._last_rapid = -_KEPT

    def update(self, block: Array, t: float) -> list[Wave]:
        """The movements known by the end of (1 or 2, samples) `block`, which is at `t`."""
        waves = []
        rows = block.tolist()
        origin = t - (self._n + len(rows[0])) / SFREQ
        for sample in zip(*rows, strict=True):
            self._gaze.append(sample[0] - sample[1] if len(sample) == 2 else sample[0])
            self._common.append(sample[0] + sample[1] if len(sample) == 2 else 0.0)
            self._n += 1
            if self._n > _NOISE_LAG:
                self._follow()
            if self._waiting and self._n > self._waiting[0][1] + _BLINK:
                waves += self._judge(*self._waiting.popleft(), origin)
        return waves

    def _follow(self) -> None:
        gaze, n = self._gaze, self._n
        change = math.log(abs(gaze[-1] - gaze[-1 - _NOISE_LAG]) + 1e-6)
        self._log_noise += (change - self._log_noise) / min(n - _NOISE_LAG, _NOISE_SPAN)
        self._start = max(self._start, n - _KEPT + 4 * _BLINK)
        least = _LEAST_SIZE * math.exp(self._log_noise)
        retreat = (gaze[self._extreme - n] - gaze[-1]) * self._direction
        if retreat < 0:
            self._extreme = n - 1
        elif retreat > _TURN * least or n - self._extreme > _REST:
            if abs(gaze[self._extreme - n] - gaze[self._start - n]) > least and self._start > 2 * SFREQ:
                self._waiting.append((self._start, self._extreme))
            self._start, self._extreme, self._direction = self._extreme, n - 1, -self._direction

    def _judge(self, start: int, stop: int, origin: float) -> list[Wave]:
        gaze, n = self._gaze, self._n
        base, way = gaze[start - n], gaze[stop - n] - gaze[start - n]
        progress = {k: (gaze[k - n] - base) / way for k in range(start, stop + 1)}
        last = next(k for k, share in progress.items() if share >= 0.9)
        first = max(k for k, share in progress.items() if share <= 0.1 and k < last)
        if abs(self._common[last - n] - self._common[first - n]) > 0.6 * abs(way):
            return []
        seconds = (last - first) / SFREQ
        fastest = max(progress[k + 1] - progress[k] for k in range(first, last)) * SFREQ
        if seconds <= _RAPID_S:
            self._last_rapid = last
            # A blink is back at once, where an eye that has moved stays.
            if (gaze[last + _BLINK - n] - gaze[first - _BLINK - n]) / way < 0.5:
                return []
            kind = "rapid_eye_movement"
        elif seconds >= _SLOW_S and fastest < 3 and first - self._last_rapid > SFREQ:
            kind = "slow_eye_movement"
        else:
            return []
        return [Wave(kind, origin + first / SFREQ, seconds, f"a sweep of {seconds:.2f} s")]
