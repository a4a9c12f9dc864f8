"""What a detector reports."""

from typing import NamedTuple

SPINDLE_FRAGMENT = "spindle_fragment"
"""Too weak or short for an event, but Hori's stage 8 is defined by it."""


class Wave(NamedTuple):
    kind: str
    onset: float
    """Seconds of signal."""
    duration: float
    reason: str = ""

    @property
    def end(self) -> float:
        return self.onset + self.duration

    def overlap(self, other: "Wave") -> float:
        """The seconds that the two have in common."""
        return max(0.0, min(self.end, other.end) - max(self.onset, other.onset))
