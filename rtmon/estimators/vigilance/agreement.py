"""One margin for sleep from those of two channels."""

import math
from collections.abc import Sequence

from rtmon.estimators.vigilance import tuning


def weighted(margins: Sequence[float]) -> float:
    return tuning.DOUBTER_SHARE * min(margins) + (1 - tuning.DOUBTER_SHARE) * max(margins)


class Agreement:
    """A dead electrode looks like waking EEG, so a channel that merely shows no sleep has no lasting veto.

    Alpha, which is a positive sign of waking, is weighed apart from this.
    """

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self._seconds = 0.0
        self.lasting: int | None = None
        """While the channels have disagreed for long: the index of the one that shows sleep."""
        self.highest = -math.inf
        """The margin of the sleepier channel while the two are far apart, and else minus infinity."""

    def alone(self, margin: float) -> float:
        """That of a single channel, while which an earlier disagreement fades."""
        self.lasting, self.highest = None, -math.inf
        if self._seconds:
            self._seconds = max(self._seconds - self._hop, 0.0)
        return margin

    def margin(
        self, margins: Sequence[float], general: Sequence[float], sure: Sequence[bool], asleep: bool
    ) -> float:
        """`general` are the margins without what was learnt of this person, which differs by channel."""
        sleepier = general.index(max(general))
        apart = max(general) - min(general) > tuning.FAR_APART and min(margins) < 0
        self.highest = margins[sleepier] if apart else -math.inf
        if self.highest > 0 and general[sleepier] > 0 and sure[sleepier]:
            self._seconds = min(self._seconds + self._hop, tuning.DISAGREEMENT_MEMORY_S)
        elif not apart:
            self._seconds = max(self._seconds - self._hop, 0.0)
        if self._seconds == 0:
            self.lasting = None
        elif self._seconds >= tuning.LASTING_DISAGREEMENT_S and self.lasting is None:
            self.lasting = sleepier
        if self.lasting is not None:
            return margins[self.lasting]
        return margins[sleepier] if asleep and apart else weighted(margins)
