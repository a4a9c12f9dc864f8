"""Following the alpha rhythm: its bursts, their trace over minutes, and its loss to slower activity."""

import math

ALPHA_LIMIT = 0.45
"""The share of alpha that means closing eyes, unless a calibration knows better."""

_USUAL_SHARE, _SHARE_S, _RELEASE = 0.2, 1.0, 0.75
_LINGERING_S, _LINGERING_POWER = 45.0, 8  # So high that a few strong bursts outweigh much weak alpha.
_SHORTEST_TRAIN_S, _LOSS_S = 4.0, 30.0


class Alpha:
    def __init__(self, hop: float, first_share: float) -> None:
        self.share = (first_share + _USUAL_SHARE) / 2  # One second alone is a noisy guide.
        """Of the power in the last second or two."""
        self.present = False
        self.slowing = 0.0
        """For a while after a train of alpha: how far theta has gained on fast activity since, in log power.

        Opening the eyes ends alpha too, but then the EEG gets faster.
        """
        self._hop = hop
        self._lingering = self._train_s = self._slope_in_train = 0.0
        self._last_seen = -math.inf

    def update(self, t: float, share: float | None, slope: float, limit: float) -> None:
        """`share` is that of the newest second, or None if it is an artifact."""
        hop = self._hop
        if share is not None:
            self.share += hop / (_SHARE_S + hop / 2) * (share - self.share)
        self._lingering += hop / _LINGERING_S * (self.share**_LINGERING_POWER - self._lingering)
        self.present = self.share > limit * (_RELEASE if self.present else 1)
        self.slowing = 0.0
        if self.present:
            self._train_s = min(self._train_s + hop, _LOSS_S)
            self._slope_in_train += hop / self._train_s * (slope - self._slope_in_train)
            self._last_seen = t
        elif t - self._last_seen > min(3 * self._train_s, _LOSS_S):
            self._train_s = 0.0
        elif self._train_s >= _SHORTEST_TRAIN_S:
            self.slowing = slope - self._slope_in_train

    @property
    def bursts(self) -> float:
        """A share that jumps with each burst and sinks back over minutes."""
        return 0.4 * self.share + 0.6 * self._lingering ** (1 / _LINGERING_POWER)
