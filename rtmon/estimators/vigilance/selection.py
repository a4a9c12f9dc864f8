"""Which two channels to judge by: the best there is for alpha, and a central one for the waves of sleep."""

import math

import numpy as np

from rtmon.channels.montage import region
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.vigilance import tuning
from rtmon.estimators.vigilance.evidence import Reading


class ChannelSelection:
    def __init__(self, context: Context) -> None:
        self._feed = context.feed(0.0)  # Its samples are never read, only what it knows of each channel.
        self.rows = np.zeros(0, np.int64)
        """Up to two positions in the monitored channels, the one for alpha first."""
        self.names: list[str] = []
        self.regions: list[str | None] = []
        self.content: list[str] = []
        """For each of `rows`, whether it is `eeg`, `doubtful` or `unproven`."""
        self.condemned: list[int] = []
        """The positions that the last review dropped without their having been shown to be EEG."""
        self._regions = [region(context.sites[pick]) for pick in context.picks]
        # A frontal channel sees mostly eyes, so it serves only when there is nothing else.
        seconds = [row for row, name in enumerate(self._regions) if name != "frontal"]
        self._seconds = sorted(seconds, key=lambda row: self._regions[row] != "central")
        self._aside_until = [0.0] * len(context.picks)
        self._settling_s = [0.0] * len(context.picks)
        self._proven: list[int] = []
        self._quality: object = None
        self._next_review = 0.0

    def is_due(self, tick: Tick) -> bool:
        """Whether anything has happened that could change the choice."""
        return tick.quality is not self._quality or tick.t >= self._next_review

    def review(self, tick: Tick) -> None:
        self._quality = tick.quality
        for row, pick in enumerate(self._feed.picks):
            self._settling_s[row] = tuning.SETTLING_S.get(tick.quality.states[pick], self._settling_s[row])
        self._choose(tick)

    def believed(self, t: float, readings: list[Reading]) -> list[int]:
        """Which of `rows` to believe now. None is believed until it has been shown to be EEG."""
        if len(self._proven) == 2:
            for bad, good in ((0, 1), (1, 0)):
                if _is_worse(readings[bad], readings[good]):
                    self._aside_until[self.rows[bad]], self._next_review = t + tuning.SET_ASIDE_S, t
                    return [good]
        return self._proven

    def _choose(self, tick: Tick) -> None:
        feed = self._feed
        content = [feed.content(tick, row) for row in range(len(feed.picks))]
        candidates = [row for row, finding in enumerate(content) if finding != "not_eeg"]
        usable = [row for row in candidates if feed.usable(tick, row, self._settling_s[row])]
        proven = [row for row in usable if content[row] != "unproven"] or usable
        free = [row for row in proven if self._aside_until[row] <= tick.t] or proven
        first = feed.best(tick, 0.0, free)
        second = feed.best(tick, 0.0, [row for row in self._seconds if row in free and row != first])
        rows = [row for row in (first, second) if row is not None]
        dropped = [row for row in self.rows.tolist() if row not in rows]
        self.condemned = [row for row in dropped if content[row] in ("not_eeg", "unproven")]
        self.rows = np.array(rows, np.int64)
        self.names = [feed.ch_names[row] for row in rows]
        self.regions = [self._regions[row] for row in rows]
        self.content = [content[row] for row in rows]
        self._proven = [index for index, finding in enumerate(self.content) if finding != "unproven"]
        # A channel that is settling becomes usable without any change of quality, so keep looking.
        settling = len(usable) < len(candidates)
        returns = min((t for t in self._aside_until if t > tick.t), default=math.inf)
        self._next_review = tick.t if settling else returns


def _is_worse(one: Reading, other: Reading) -> bool:
    noisy = (
        one.slope < tuning.NOISY_SLOPE and other.slope > tuning.EEG_SLOPE and min(one.seen, other.seen) > 0.1
    )
    return noisy or (one.moving > tuning.RESTLESS and other.moving < tuning.CALM)
