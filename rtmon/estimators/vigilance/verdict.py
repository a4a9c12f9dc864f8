"""From the evidence of each hop to a state that is entered on enough of it, and left reluctantly."""

import math
from collections.abc import Sequence

from rtmon.estimators.vigilance.evidence import CLEAN, MUSCLE, Reading

ALPHA_LIMIT = 0.45
"""The share of alpha that means closing eyes, unless a calibration knows better."""

_GENERAL_THRESHOLD, _OWN_THRESHOLD = 0.5, -0.2  # In log odds, at the default sensitivity.
_SENSITIVITY_RANGE = 6.0
_HYSTERESIS = 0.7
_PROOF = 1.0  # Log odds times seconds beyond the threshold that it takes to raise or clear the alarm.
_SEEN_ENOUGH = 0.35  # About 3.5 s of clean signal.
_NEAR_SLEEP = -1.0
_ALPHA_S, _ALPHA_RELEASE, _WARNING_HOLD_S = 1.0, 0.75, 2.0
_ALPHA_LOSS_S, _SLOWING = 30.0, 0.5
_LINGERING_S, _LINGERING_POWER = 45.0, 8
_LONGEST_CARRY_S = 30.0


def sleep_margin(readings: Sequence[Reading]) -> float:
    """Log odds above the threshold. Of two channels, the one that doubts counts for more."""
    margins = [
        (1 - reading.own_trust) * (reading.general - _GENERAL_THRESHOLD)
        + reading.own_trust * (reading.own - _OWN_THRESHOLD)
        for reading in readings
    ]
    return 0.7 * min(margins) + 0.3 * max(margins)


class Verdict:
    def __init__(self, hop: float, sensitivity: float, alpha_limit: float, allowance: float) -> None:
        """`allowance` raises the threshold, in log odds, for someone whose waking EEG resembles sleep."""
        self.state = "awake"
        self.sensitivity = sensitivity
        self.alpha = 0.0
        """The share of alpha in the last second or two."""
        self.turned_at = 0.0
        """When the evidence began that last raised or cleared the alarm."""
        self._hop, self._alpha_limit, self._allowance = hop, alpha_limit, allowance
        self._t = -math.inf
        self._margin = -math.inf
        self._lingering = self._proof = self._proof_since = 0.0
        self._warn_until = self._muscle_at = self._alpha_at = -math.inf
        self._sign, self._slope_in_alpha = "", 0.0

    def update(self, t: float, readings: Sequence[Reading], alpha: float | None) -> None:
        """`alpha` is the share in the newest second, or None if that is an artifact."""
        if t - self._t > _LONGEST_CARRY_S:
            self.state, self._margin, self._proof = "awake", -math.inf, 0.0
            self.alpha, self._lingering = alpha or 0.0, 0.0
        self._t = t
        if alpha is not None:
            self.alpha += self._hop / (_ALPHA_S + self._hop / 2) * (alpha - self.alpha)
        self._lingering += self._hop / _LINGERING_S * (self.alpha**_LINGERING_POWER - self._lingering)
        asleep = self._weigh_sleep(t, readings)
        if asleep:
            self._warn_until = self._alpha_at = -math.inf
        elif sign := self._drowsy_sign(t, readings[0].slope):
            self._sign, self._warn_until = sign, t + _WARNING_HOLD_S
        self.state = "alarm" if asleep else "warning" if t < self._warn_until else "awake"

    def _drowsy_sign(self, t: float, slope: float) -> str:
        limit = self._alpha_limit * (1.1 - 0.2 * self.sensitivity)
        if self.alpha > limit * (_ALPHA_RELEASE if self.state == "warning" else 1):
            if self.state != "warning":
                self._slope_in_alpha = slope
            self._slope_in_alpha += self._hop / _ALPHA_LOSS_S * (slope - self._slope_in_alpha)
            self._alpha_at = t
            return "alpha"
        # Opening the eyes ends alpha too, but then the EEG gets faster, not slower.
        slower = slope > self._slope_in_alpha + _SLOWING
        if self.state == "warning" and slower and t - self._alpha_at < _ALPHA_LOSS_S:
            return "alpha lost"
        return "near sleep" if self._margin > _NEAR_SLEEP and t - self._muscle_at > _WARNING_HOLD_S else ""

    def _weigh_sleep(self, t: float, readings: Sequence[Reading]) -> bool:
        asleep = self.state == "alarm"
        ripe = [reading for reading in readings if reading.seen > _SEEN_ENOUGH]
        if not ripe:
            return asleep
        shift = _SENSITIVITY_RANGE * (self.sensitivity - 0.5) - self._allowance
        self._margin = sleep_margin(ripe) + shift
        if any(reading.artifact == MUSCLE for reading in ripe):
            self._muscle_at = t
        if not asleep and all(reading.artifact != CLEAN for reading in ripe):
            return False
        if self._proof == 0:
            self._proof_since = t
        against = -self._margin - _HYSTERESIS if asleep else self._margin
        self._proof = max(0.0, self._proof + self._hop * against)
        if self._proof < _PROOF:
            return asleep
        self._proof, self.turned_at = 0.0, self._proof_since
        return not asleep

    @property
    def drowsiness(self) -> float:
        """From 0 to 1. Alpha alone stays under 0.7, which is where sleep begins."""
        bursts = 0.4 * self.alpha + 0.6 * self._lingering ** (1 / _LINGERING_POWER)
        from_alpha = 0.7 * bursts**3 / (bursts**3 + self._alpha_limit**3)
        from_sleep = 1 / (1 + 3 / 7 * math.exp(min(-self._margin / 1.5, 50)))
        return max(from_alpha, from_sleep)

    def reason(self, before: str | None, channels: Sequence[str]) -> str:
        """Why the state is what it is, when it was `before` until now."""
        where = " and ".join(channels)
        if self.state == "alarm":
            return f"sleep has begun: slower waves have replaced waking rhythms on {where}"
        if self.state == "warning" and self._sign == "alpha":
            return f"alpha rhythm is {self.alpha:.0%} of the power on {channels[0]}: the eyes are closing"
        if self.state == "warning":
            return f"close to sleep: little waking activity on {where}"
        if self._t - self._muscle_at < _WARNING_HOLD_S:
            return f"muscle activity on {where}"
        if before == "warning":
            return f"the signs of drowsiness have passed on {where}"
        return f"fast, mixed activity {'is back ' if before == 'alarm' else ''}on {where}"
