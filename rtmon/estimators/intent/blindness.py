"""Says `intent_blind` when there has been no score for more than a moment, and `intent_ready` afterwards."""

from rtmon.estimators.intent.tuning import BLIND_AFTER_S, READY_AFTER_S, RECOVERY, SETTLING_S
from rtmon.estimators.tick import Tick


class Blindness:
    def __init__(self, hop: float) -> None:
        self.blind = self._flickering = False
        self._hop = hop
        self._missed_s = self._unbroken_s = 0.0
        self._excused_s = SETTLING_S  # Every run starts without a score.

    def missed(self) -> bool:
        """Count a decision without a score, and say whether it is time to `begin`."""
        self._unbroken_s = 0.0
        if self._excused_s > 0:
            self._excused_s -= self._hop
        else:
            self._missed_s = min(BLIND_AFTER_S, self._missed_s + self._hop)
        return self._missed_s >= BLIND_AFTER_S and not self.blind

    def scored(self, tick: Tick) -> None:
        self._excused_s = 0.0
        self._missed_s = max(0.0, self._missed_s - RECOVERY * self._hop)
        self._unbroken_s += self._hop
        if self._unbroken_s >= READY_AFTER_S or not self._flickering:
            self.end(tick)

    def begin(self, tick: Tick, cause: str, flickering: bool = False) -> None:
        if not self.blind:
            self.blind, self._flickering = True, flickering
            tick.emit("system", "intent_blind", f"intent cannot be detected: {cause}")

    def end(self, tick: Tick) -> None:
        if self.blind:
            self.blind = False
            tick.emit("system", "intent_ready", "intent can be detected again")
