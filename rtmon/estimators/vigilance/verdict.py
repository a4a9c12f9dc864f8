"""From the evidence of each hop to a state that is entered on enough of it, and left reluctantly."""

import math
from collections.abc import Sequence

from rtmon.estimators.vigilance import tuning
from rtmon.estimators.vigilance.agreement import Agreement, weighted
from rtmon.estimators.vigilance.alpha import Alpha, OpenEyedAlpha
from rtmon.estimators.vigilance.evidence import Reading
from rtmon.estimators.vigilance.eyes import EyeSigns
from rtmon.estimators.vigilance.traits import CLEAN, MUSCLE


def general_margin(readings: Sequence[Reading]) -> float:
    """Log odds above the threshold, by what sleep looks like in other people."""
    return weighted([reading.general for reading in readings])


def sleep_margin(reading: Reading) -> float:
    """The same for one channel, giving way to this person's own sleep as more of that is seen."""
    return reading.general + tuning.OWN_SHARE * reading.own_trust * (reading.own - reading.general)


class Verdict:
    def __init__(self, hop: float, sensitivity: float, alpha_limit: float, allowance: float) -> None:
        """`allowance` raises the threshold, in log odds, for someone whose waking EEG resembles sleep."""
        self.state = "no_signal"
        self.agreement = Agreement(hop)
        self.sensitivity = sensitivity
        self.turned_at = 0.0
        """When the evidence began that last raised or cleared the alarm."""
        self._hop, self._alpha_limit, self._allowance = hop, alpha_limit, allowance
        self._alpha = Alpha(hop, 0.0)
        self._open_alpha = OpenEyedAlpha(hop)
        self._limit = alpha_limit
        self._t = self._margin = self._warn_until = self._muscle_at = -math.inf
        self._proof = self._proof_since = 0.0
        self._sign = ""
        self._fresh_s = 0.0
        self._confirmed, self._alpha_is_stale = False, True

    def update(
        self,
        t: float,
        readings: Sequence[Reading],
        sure: Sequence[bool],
        alpha: float | None,
        occipital: bool,
        eyes: EyeSigns,
    ) -> bool:
        """Weigh one hop, and say whether the evidence bears out `state`.

        `sure` tells for each reading whether its newest seconds are surely EEG. `alpha` is the share in the
        newest second, or None for an artifact; `occipital` says where.
        """
        if t - self._t > tuning.LONGEST_CARRY_S:
            self.forget(None)
        if self._alpha_is_stale:
            self._alpha, self._alpha_is_stale = Alpha(self._hop, alpha or 0.0), False
        if t - self._t > tuning.OUTAGE_S + self._hop:
            self._fresh_s, self._confirmed, self._proof = 0.0, False, 0.0
        self._t, self._fresh_s = t, self._fresh_s + self._hop
        self._limit = max(self._alpha_limit, self._open_alpha.limit(t, alpha, eyes))
        first, last = readings[0], readings[-1]
        self._alpha.update(t, alpha, first.slope, self._limit * (1.1 - 0.2 * self.sensitivity))
        if first.artifact == MUSCLE or last.artifact == MUSCLE:
            self._muscle_at = t
        seen, least = (first.seen, last.seen) if first.seen > last.seen else (last.seen, first.seen)
        known = seen > tuning.SEEN_ENOUGH
        if known and least <= tuning.SEEN_ENOUGH:  # One channel has only just come in.
            readings, sure = ([first], sure[:1]) if first.seen == seen else ([last], sure[-1:])
        self._weigh(readings, sure, occipital)
        if known and self._turns(readings, any(sure)):
            self.state = "awake" if self.state == "alarm" else "alarm"
            self._warn_until = -math.inf
        if self.state != "alarm":
            if sign := self._drowsy_sign(eyes, known):
                self._sign, self._warn_until = sign, t + tuning.WARNING_HOLD_S
            self.state = "warning" if t < self._warn_until else "awake"
        return (self._confirmed and known) or self._is_borne_out(known, any(sure), seen)

    def forget(self, said: str | None, wholly: bool = True) -> None:
        """Drop what is known of alpha. `wholly` drops all evidence, and returns to the state last `said`."""
        self._alpha_is_stale, self._warn_until = True, -math.inf
        if not wholly:
            return
        self.state, self._margin, self._proof = said or "no_signal", -math.inf, 0.0
        self._fresh_s, self._confirmed = 0.0, False

    def take_over(self, previous: "Verdict") -> None:
        self.state, self._t, self._warn_until = previous.state, previous._t, previous._warn_until
        self._open_alpha = previous._open_alpha

    def _is_borne_out(self, known: bool, sure: bool, seen: float) -> bool:
        """After a start or a break, a state is claimed only once fresh evidence agrees with it."""
        if known and self._fresh_s >= tuning.LONGEST_WAIT_S:
            self._confirmed = True
            return True
        too_early = self._fresh_s < tuning.LEAST_FRESH_S or seen < tuning.SEEN_ENOUGH / 2
        if too_early or not (sure or self._confirmed):
            return False
        plain = self._margin < tuning.PLAINLY_AWAKE
        if self.state == "alarm":
            agrees = known and self._margin > -tuning.HYSTERESIS
        elif self.state == "warning":
            agrees = self._margin < 0 and (known or plain)
        else:
            agrees = plain or (known and self._fresh_s >= tuning.ENOUGH_FRESH_S)
        self._confirmed = agrees
        return agrees

    def _weigh(self, readings: Sequence[Reading], sure: Sequence[bool], occipital: bool) -> None:
        shift = tuning.SENSITIVITY_RANGE * (self.sensitivity - 0.5) - self._allowance
        if len(readings) == 1:
            margin = self.agreement.alone(sleep_margin(readings[0]) + shift)
        else:
            margins = [sleep_margin(reading) + shift for reading in readings]
            general = [reading.general for reading in readings]
            margin = self.agreement.margin(margins, general, sure, self.state == "alarm")
        alpha = self._alpha
        if alpha.slowing > tuning.SLOWING:
            margin += min(tuning.SLOWING_WEIGHT * (alpha.slowing - tuning.SLOWING), tuning.SLOWING_CAP)
        veto_from, veto_weight = tuning.OCCIPITAL_VETO if occipital else tuning.OTHER_VETO
        self._margin = tuning.CERTAIN if margin > tuning.CERTAIN else margin
        if alpha.share > veto_from:
            self._margin -= veto_weight * (alpha.share - veto_from)

    def _turns(self, readings: Sequence[Reading], sure: bool) -> bool:
        """Whether the alarm is raised or cleared now. Neither happens on signal that may not be EEG."""
        asleep = self.state == "alarm"
        if not asleep and CLEAN not in (readings[0].artifact, readings[-1].artifact):
            return False
        against = -self._margin - tuning.HYSTERESIS if asleep else self._margin
        if self._proof == 0:
            if against <= 0:
                return False
            self._proof_since = self._t
        self._proof = min(max(0.0, self._proof + self._hop * against), tuning.PROOF)
        if self._proof < tuning.PROOF or not sure:
            return False
        self._proof, self.turned_at = 0.0, self._proof_since
        return True

    def _drowsy_sign(self, eyes: EyeSigns, known: bool) -> str:
        if eyes.closed_s:
            return "closure"
        if self._alpha.present:
            return "alpha"
        if self.state == "warning" and self._alpha.slowing > tuning.SLOWING:
            return "alpha lost"
        is_near = self._margin > tuning.NEAR_SLEEP or self.agreement.highest > tuning.NEAR_SLEEP
        return "near sleep" if known and is_near and not self._is_tense() else ""

    def _is_tense(self) -> bool:
        return self._t - self._muscle_at < tuning.WARNING_HOLD_S

    @property
    def drowsiness(self) -> float:
        """From 0 to 1. Alpha alone stays under the score of the alarm's threshold."""
        top = tuning.ALARM_DROWSINESS
        from_alpha = top / (1 + (self._limit / self._alpha.bursts) ** 3)
        from_sleep = 1 / (1 + (1 - top) / top * math.exp(min(-self._margin, 50)))
        return max(from_alpha, from_sleep)

    def reason(self, before: str | None, channels: Sequence[str]) -> str:
        """Why the state is what it is, when it was `before` until now."""
        where = " and ".join(channels)
        if self.state == "alarm":
            replaced = "alpha" if self._alpha.slowing > tuning.SLOWING else "waking activity"
            return f"sleep: slower waves have replaced {replaced} on {where}"
        if self.state == "warning" and self._sign == "closure":
            return f"long eye closure: the lids have stayed shut for {tuning.CLOSURE_S:g} s"
        if self.state == "warning" and self._sign == "alpha":
            return f"alpha rhythm is {self._alpha.share:.0%} of the power on {channels[0]}: eyes closing"
        if self.state == "warning":
            return f"close to sleep: little waking activity on {where}"
        if before == "warning":
            return f"the signs of drowsiness have passed on {where}"
        if before == "alarm":
            return f"{'muscle' if self._is_tense() else 'fast, waking'} activity is back on {where}"
        return f"no sign of drowsiness on {where}"
