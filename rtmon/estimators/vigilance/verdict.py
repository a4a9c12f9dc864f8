"""From the evidence of each hop to a state that is entered on enough of it, and left reluctantly."""

import math
from collections.abc import Sequence

from rtmon.estimators.vigilance.alpha import Alpha
from rtmon.estimators.vigilance.evidence import CLEAN, MUSCLE, Reading

# In log odds of sleep, at the default sensitivity.
_GENERAL_THRESHOLD, _OWN_THRESHOLD = 1.3, -0.15
_OWN_SCALE = 3.0  # The log odds of the personal model span that much less.
_SENSITIVITY_RANGE = 6.0
_HYSTERESIS, _NEAR_SLEEP, _CERTAIN = 0.5, -1.0, 7.0
_PROOF = 1.0  # Log odds times seconds beyond the threshold that it takes to raise or clear the alarm.

# Alpha speaks for wake above this share, by so many log odds per share. Away from the back of the head it
# may be a spindle, so it takes more.
_OCCIPITAL_VETO, _OTHER_VETO = (0.3, 14.0), (0.7, 35.0)
_SLOWING, _SLOWING_WEIGHT, _SLOWING_CAP = 0.5, 2.0, 4.0  # Slowing after alpha speaks for sleep.
_SEEN_ENOUGH = 0.35  # About 3.5 s of clean signal.
_WARNING_HOLD_S = 2.0
_LONGEST_CARRY_S = 30.0


def general_margin(readings: Sequence[Reading]) -> float:
    """Log odds above the threshold, by what sleep looks like in other people."""
    return _agreed([reading.general - _GENERAL_THRESHOLD for reading in readings])


def sleep_margin(readings: Sequence[Reading]) -> float:
    """The same, giving way to this person's own sleep as more of that is seen."""
    return _agreed(
        [
            (1 - reading.own_trust) * (reading.general - _GENERAL_THRESHOLD)
            + reading.own_trust * _OWN_SCALE * (reading.own - _OWN_THRESHOLD)
            for reading in readings
        ]
    )


def _agreed(margins: list[float]) -> float:
    """Of two channels, the one that doubts counts for more."""
    return 0.7 * min(margins) + 0.3 * max(margins)


class Verdict:
    def __init__(self, hop: float, sensitivity: float, alpha_limit: float, allowance: float) -> None:
        """`allowance` raises the threshold, in log odds, for someone whose waking EEG resembles sleep."""
        self.state = "awake"
        self.sensitivity = sensitivity
        self.turned_at = 0.0
        """When the evidence began that last raised or cleared the alarm."""
        self._hop, self._alpha_limit, self._allowance = hop, alpha_limit, allowance
        self._alpha = Alpha(hop, 0.0)
        self._t = self._margin = self._warn_until = self._muscle_at = -math.inf
        self._proof = self._proof_since = 0.0
        self._sign = ""

    def update(self, t: float, readings: Sequence[Reading], alpha: float | None, occipital: bool) -> None:
        """`alpha` is the share in the newest second, or None for an artifact; `occipital` says where."""
        if t - self._t > _LONGEST_CARRY_S:
            self.state, self._margin, self._proof = "awake", -math.inf, 0.0
            self._alpha = Alpha(self._hop, alpha or 0.0)
        self._t = t
        self._alpha.update(t, alpha, readings[0].slope, self._alpha_limit * (1.1 - 0.2 * self.sensitivity))
        if readings[0].artifact == MUSCLE or readings[-1].artifact == MUSCLE:
            self._muscle_at = t
        if self._weigh_sleep(readings, occipital):
            self.state, self._warn_until = "alarm", -math.inf
            return
        if sign := self._drowsy_sign():
            self._sign, self._warn_until = sign, t + _WARNING_HOLD_S
        self.state = "warning" if t < self._warn_until else "awake"

    def _weigh_sleep(self, readings: Sequence[Reading], occipital: bool) -> bool:
        asleep = self.state == "alarm"
        ripe = [reading for reading in readings if reading.seen > _SEEN_ENOUGH]
        if not ripe:
            return asleep
        self._margin = sleep_margin(ripe) + _SENSITIVITY_RANGE * (self.sensitivity - 0.5) - self._allowance
        self._margin += min(_SLOWING_WEIGHT * max(0.0, self._alpha.slowing - _SLOWING), _SLOWING_CAP)
        veto_from, veto_weight = _OCCIPITAL_VETO if occipital else _OTHER_VETO
        self._margin = min(self._margin, _CERTAIN) - veto_weight * max(0.0, self._alpha.share - veto_from)
        if not asleep and CLEAN not in (ripe[0].artifact, ripe[-1].artifact):
            return False
        if self._proof == 0:
            self._proof_since = self._t
        against = -self._margin - _HYSTERESIS if asleep else self._margin
        self._proof = max(0.0, self._proof + self._hop * against)
        if self._proof < _PROOF:
            return asleep
        self._proof, self.turned_at = 0.0, self._proof_since
        return not asleep

    def _drowsy_sign(self) -> str:
        if self._alpha.present:
            return "alpha"
        if self.state == "warning" and self._alpha.slowing > _SLOWING:
            return "alpha lost"
        return "near sleep" if self._margin > _NEAR_SLEEP and not self._is_tense() else ""

    def _is_tense(self) -> bool:
        return self._t - self._muscle_at < _WARNING_HOLD_S

    @property
    def drowsiness(self) -> float:
        """From 0 to 1. Alpha alone stays under 0.7, which is the alarm's threshold."""
        from_alpha = 0.7 / (1 + (self._alpha_limit / self._alpha.bursts) ** 3)
        from_sleep = 1 / (1 + 3 / 7 * math.exp(min(-self._margin / 1.5, 50)))
        return max(from_alpha, from_sleep)

    def reason(self, before: str | None, channels: Sequence[str]) -> str:
        """Why the state is what it is, when it was `before` until now."""
        where = " and ".join(channels)
        if self.state == "alarm":
            replaced = "alpha" if self._alpha.slowing > _SLOWING else "waking activity"
            return f"sleep: slower waves have replaced {replaced} on {where}"
        if self.state == "warning" and self._sign == "alpha":
            return f"alpha rhythm is {self._alpha.share:.0%} of the power on {channels[0]}: eyes closing"
        if self.state == "warning":
            return f"close to sleep: little waking activity on {where}"
        if before == "warning":
            return f"the signs of drowsiness have passed on {where}"
        if before == "alarm":
            return f"{'muscle' if self._is_tense() else 'fast, waking'} activity is back on {where}"
        return f"no sign of drowsiness on {where}"
