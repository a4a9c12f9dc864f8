"""Eye movements: deflections of the horizontal EOG, rapid or slow by their rise time."""

import math
from collections import deque

from rtmon.estimators.waves import tuning
from rtmon.estimators.waves.wave import Wave
from rtmon.stream import Array

SFREQ = 25.0
FILTER_DELAY_S = 0.05

# In samples
_KEPT = round(4 * SFREQ)
_NOISE_LAG = 2
_NOISE_SPAN = round(tuning.EOG_NOISE_S * SFREQ)
_SETTLING = round(tuning.EOG_SETTLING_S * SFREQ)
_REST = round(tuning.EYE_REST_S * SFREQ)
_HOLD = round(tuning.EYE_HOLD_S * SFREQ)
_AFTER_RAPID = round(tuning.SLOW_EYE_AFTER_RAPID_S * SFREQ)


class EyeMovementDetector:
    """Takes one channel, or two beside the eyes, in which a true movement has opposite signs.

    Samples are numbered from the first. With `n` of them seen, sample `k` is at `[k - n]` in the buffers.
    """

    def __init__(self) -> None:
        self._gaze: deque[float] = deque(maxlen=_KEPT)  # The channel, or the difference of the two.
        self._common: deque[float] = deque(maxlen=_KEPT)  # The sum of the two.
        self._n = 0
        self._start = self._extreme = 0  # Of the deflection in progress.
        self._direction = 1.0
        self._log_noise = 0.0
        self._unclassified: deque[tuple[int, int]] = deque()  # Deflections whose sequel is still to come.
        self._last_rapid = -_KEPT

    def update(self, block: Array, t: float) -> list[Wave]:
        """The movements known by the end of `block`, which is (1 or 2, samples) and ends at `t`."""
        waves = []
        rows = block.tolist()
        origin = t - (self._n + len(rows[0])) / SFREQ
        for sample in zip(*rows, strict=True):
            self._gaze.append(sample[0] - sample[1] if len(sample) == 2 else sample[0])
            self._common.append(sample[0] + sample[1] if len(sample) == 2 else 0.0)
            self._n += 1
            if self._n > _NOISE_LAG:
                self._track_deflection()
            if self._unclassified and self._n > self._unclassified[0][1] + _HOLD:
                waves += self._classify(*self._unclassified.popleft(), origin)
        return waves

    def _track_deflection(self) -> None:
        """Extend the present deflection by the newest sample, or end it and start one the other way."""
        gaze, n = self._gaze, self._n
        change = math.log(abs(gaze[-1] - gaze[-1 - _NOISE_LAG]) + 1e-6)
        self._log_noise += (change - self._log_noise) / min(n - _NOISE_LAG, _NOISE_SPAN)
        self._start = max(self._start, n - _KEPT + 4 * _HOLD)  # It must still be at hand when classified.
        least = tuning.EYE_MIN_AMPLITUDE * math.exp(self._log_noise)
        reversal = (gaze[self._extreme - n] - gaze[-1]) * self._direction
        if reversal < 0:
            self._extreme = n - 1
        elif reversal > tuning.EYE_REVERSAL_SHARE * least or n - self._extreme > _REST:
            if abs(gaze[self._extreme - n] - gaze[self._start - n]) > least and self._start > _SETTLING:
                self._unclassified.append((self._start, self._extreme))
            self._start, self._extreme, self._direction = self._extreme, n - 1, -self._direction

    def _classify(self, start: int, stop: int, origin: float) -> list[Wave]:
        gaze, n = self._gaze, self._n
        base, amplitude = gaze[start - n], gaze[stop - n] - gaze[start - n]
        progress = {k: (gaze[k - n] - base) / amplitude for k in range(start, stop + 1)}
        last = next(k for k, share in progress.items() if share >= 0.9)
        first = max(k for k, share in progress.items() if share <= 0.1 and k < last)
        common = abs(self._common[last - n] - self._common[first - n])
        if common > tuning.EYE_MAX_COMMON_SHARE * abs(amplitude):
            return []
        rise_s = (last - first) / SFREQ
        speed = max(progress[k + 1] - progress[k] for k in range(first, last)) * SFREQ
        is_slow = rise_s >= tuning.SLOW_EYE_MIN_S and speed < tuning.SLOW_EYE_MAX_SPEED
        if rise_s <= tuning.RAPID_EYE_MAX_S:
            self._last_rapid = last
            if (gaze[last + _HOLD - n] - gaze[first - _HOLD - n]) / amplitude < tuning.EYE_HOLD_SHARE:
                return []  # A blink.
            kind = "rapid_eye_movement"
        elif is_slow and first - self._last_rapid > _AFTER_RAPID:
            kind = "slow_eye_movement"
        else:
            return []
        return [Wave(kind, origin + first / SFREQ, rise_s, f"a sweep of {rise_s:.2f} s")]
