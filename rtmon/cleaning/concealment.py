"""Packet loss concealment: standing in for a few lost samples by linear prediction from those before them.

The estimators then see no gap. The stand-ins come from the past alone, and are never recorded.
"""

import numpy as np

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.measures.kernel import hop_kernel
from rtmon.stream import Array, StreamInfo

LONGEST_BRIDGE_S = 0.0605
"""A Bluetooth packet holds up to about 50 ms; at 50 Hz this is three samples."""
_REFIT_S = 0.5
"""The predictor is fitted at most this often, so that frequent loss stays cheap."""


class LossConcealer:
    def __init__(self, info: StreamInfo) -> None:
        self._sfreq = info.sfreq
        self._order = min(max(round(info.sfreq / 10), 8), 32)
        self._predicted = np.array(info.picks(*VOLTAGE_TYPES), np.int64)
        self._weights = np.zeros((len(info.ch_names), self._order))
        self._fitted_at = -np.inf
        self._fading = np.empty((len(info.ch_names), 0))
        self._n_faded = 0

    def can_bridge(self, raw: RingBuffer, n_samples: int) -> bool:
        return n_samples <= LONGEST_BRIDGE_S * self._sfreq and raw.end > raw.origin

    def predict(self, raw: RingBuffer, n_samples: int) -> Array:
        """(channels, samples) to stand in for the next ones. Triggers and other sensors keep their value."""
        past = np.array(raw.window(max(raw.start, raw.end - round(self._sfreq)), raw.end), float)
        if past.shape[1] < 2 * self._order:
            self._weights[:], self._fitted_at = 0.0, -np.inf
        elif raw.end - self._fitted_at >= _REFIT_S * self._sfreq:
            self._fitted_at = raw.end
            _fit(past, self._predicted, self._weights, *np.empty((2, past.shape[1])))
        # The prediction goes on beyond the gap, to be faded into the real samples without a step.
        future = np.empty((len(past), n_samples + (n_samples + 1) // 2))
        _extrapolate(past, self._weights, future, np.empty(self._order + future.shape[1]))
        self._fading, self._n_faded = future[self._predicted, n_samples:], 0
        return future[:, :n_samples]

    def apply(self, block: Array) -> Array:
        """The samples that follow a bridged gap, faded in from the prediction."""
        first, length = self._n_faded, self._fading.shape[1]
        if first == length:
            return block
        self._n_faded = last = min(length, first + block.shape[1])
        share = np.arange(first + 1, last + 1) / (length + 1)
        faded = np.array(block, np.float32)
        real, predicted = faded[self._predicted, : last - first], self._fading[:, first:last]
        with np.errstate(invalid="ignore"):
            faded[self._predicted, : last - first] = share * real + (1 - share) * predicted
        return faded

    def reset(self) -> None:
        self._n_faded = self._fading.shape[1]


@hop_kernel(fastmath={"reassoc", "contract"})
def _fit(past: Array, rows: Array, weights: Array, forward: Array, backward: Array) -> None:
    """Burg's method, which always gives a stable predictor. It is fitted to the steps between samples."""
    n, order = past.shape[1] - 1, weights.shape[1]
    for row in rows:
        for i in range(n):
            forward[i] = backward[i] = past[row, i + 1] - past[row, i]
        w = weights[row]
        for m in range(order):
            cross = power = 0.0
            for i in range(n - m - 1):
                cross += forward[i + m + 1] * backward[i]
                power += forward[i + m + 1] ** 2 + backward[i] ** 2
            reflection = 2 * cross / power if 0 < power < np.inf else 0.0
            for i in range(n - m - 1):
                ahead = forward[i + m + 1]
                forward[i + m + 1] = ahead - reflection * backward[i]
                backward[i] -= reflection * ahead
            for k in range((m + 1) // 2):
                near, far = w[k], w[m - 1 - k]
                w[k], w[m - 1 - k] = near - reflection * far, far - reflection * near
            w[m] = reflection


@hop_kernel
def _extrapolate(past: Array, weights: Array, future: Array, steps: Array) -> None:
    order, n_past = min(weights.shape[1], past.shape[1] - 1), past.shape[1]
    for row in range(len(past)):
        for i in range(order):
            steps[i] = past[row, n_past - order + i] - past[row, n_past - order + i - 1]
        value = past[row, n_past - 1]
        for i in range(future.shape[1]):
            step = 0.0
            for k in range(order):
                step += weights[row, k] * steps[order + i - 1 - k]
            steps[order + i] = step = step if np.isfinite(step) else 0.0
            value += step
            future[row, i] = value
