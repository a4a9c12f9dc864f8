"""Following the alpha rhythm: its bursts, their trace over minutes, and its loss to slower activity."""

import math

from rtmon.estimators.vigilance import tuning
from rtmon.estimators.vigilance.eyes import EyeSigns


class Alpha:
    def __init__(self, hop: float, first_share: float) -> None:
        self.share = (first_share + tuning.USUAL_SHARE) / 2  # One second alone is a noisy guide.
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
            self.share += hop / (tuning.SHARE_S + hop / 2) * (share - self.share)
        self._lingering += hop / tuning.LINGERING_S * (self.share**tuning.LINGERING_POWER - self._lingering)
        if self.present:
            limit -= min(limit, tuning.ALPHA_LIMIT) * tuning.ALPHA_RELEASE
        self.present = self.share > limit
        self.slowing = 0.0
        if self.present:
            self._train_s = min(self._train_s + hop, tuning.ALPHA_LOSS_S)
            self._slope_in_train += hop / self._train_s * (slope - self._slope_in_train)
            self._last_seen = t
        elif not self._train_s or t - self._last_seen > min(3 * self._train_s, tuning.ALPHA_LOSS_S):
            self._train_s = 0.0
        elif self._train_s >= tuning.SHORTEST_TRAIN_S:
            self.slowing = slope - self._slope_in_train

    @property
    def bursts(self) -> float:
        """A share that jumps with each burst and sinks back over minutes."""
        return 0.4 * self.share + 0.6 * self._lingering ** (1 / tuning.LINGERING_POWER)


class OpenEyedAlpha:
    """Some people have much alpha with open eyes. The seconds after their blinks show how much."""

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self._share = self._seen_s = 0.0

    def limit(self, t: float, share: float | None, eyes: EyeSigns) -> float:
        """The share above which alpha is more than this person has with open eyes; 0 unless they blink."""
        since_blink = t - eyes.blinked_at
        if since_blink > tuning.BLINK_WINDOW_S:
            return 0.0
        is_open = since_blink < tuning.OPEN_AFTER_BLINK_S and not (eyes.blinking or eyes.closed_s)
        if is_open and share is not None:
            self._seen_s = min(self._seen_s + self._hop, tuning.OPEN_ALPHA_MEMORY_S)
            self._share += self._hop / self._seen_s * (share - self._share)
        return min(self._share + tuning.ABOVE_OPEN_ALPHA, tuning.HIGHEST_ALPHA_LIMIT)
