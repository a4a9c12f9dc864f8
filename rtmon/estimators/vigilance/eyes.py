"""The eyes of a stream: which channels show them, their blinks and closures as events, and two columns."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtmon.channels.montage import electrodes, region
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.vigilance.eyelids import BAND, BLINK, NOTHING, Eyelids
from rtmon.estimators.vigilance.tuning import (
    BLINK_IN_WINDOW_S,
    BLINK_WINDOW_S,
    LEAST_BLINK_WINDOW_S,
    LONGEST_BLINK_S,
)
from rtmon.events import Column
from rtmon.stream import StreamInfo

COLUMNS = (Column("blink_rate"), Column("blink_duration"))
_MOST_CHANNELS = 4
_SHOWING_EYES = ("ok", "mains", "out_of_range")  # Blinks can be too large for EEG.


def eye_channels(info: StreamInfo) -> dict[int, int]:
    """The channels nearest the eyes, each with the usual sign of a blink in it, or 0 if there is none."""
    sites = electrodes(info.ch_names)
    at = {pick: site for pick in info.picks("eeg") if (site := sites[pick])}
    frontal = [pick for pick, site in at.items() if region(site) == "frontal"]
    frontal.sort(key=lambda pick: (not at[pick].startswith("Fp"), not at[pick].startswith("AF")))
    signs = dict.fromkeys(frontal[:2], 1) | dict.fromkeys(info.picks("eog"), 0)
    # A headband's reference lies on the forehead, so blinks are largest behind the ears, upside down.
    if all(site.startswith(("AF", "TP")) for site in at.values()):
        signs = {pick: -1 for pick, site in at.items() if site in ("TP9", "TP10")} | signs
    return dict(list(signs.items())[:_MOST_CHANNELS])


@dataclass(slots=True)
class EyeSigns:
    """What the eyes say at one hop. The defaults are those of a stream that does not show them."""

    blinking: bool = False
    """Whether a blink lies within the last second."""
    blinked_at: float = -math.inf
    closed_s: float = 0.0
    """How long the present long closure has lasted, or 0."""


class Eyes:
    def __init__(self, context: Context, polarities: dict[int, int], hop: float) -> None:
        """`polarities` comes from `eye_channels`."""
        self.signs = EyeSigns()
        self.values: dict[str, float] = {}
        """Those of COLUMNS that are known."""
        self._picks: Sequence[int] = list(polarities)
        self._ch_names = [context.info.ch_names[pick] for pick in polarities]
        self._feed = context.tap(self._picks, BAND)
        self._eyelids = Eyelids(context.info.sfreq, list(polarities.values()))
        self._hop = hop
        self._quality: object = None
        self._usable = np.zeros(len(polarities), bool)
        self._in_view = False
        self._row = 0
        self._watched_s = 0.0  # The clock of `_blinks`. It stands still while the eyes cannot be seen.
        self._blinks: deque[tuple[float, float]] = deque()

    @property
    def channel(self) -> str:
        """The one that shows blinks best."""
        return self._ch_names[self._row]

    def update(self, tick: Tick) -> None:
        if tick.quality is not self._quality:
            self._quality = tick.quality
            self._usable[:] = [tick.quality.states[pick] in _SHOWING_EYES for pick in self._picks]
            self._in_view = bool(self._usable.any())
        self._eyelids.update(tick.t, self._feed.new(tick), self._usable)
        signs = self.signs
        moved_at, signs.closed_s, ended, onset, duration, self._row = self._eyelids.lids.item(0)
        signs.blinking = tick.t - moved_at < BLINK_IN_WINDOW_S
        if ended == BLINK:
            self._blinks.append((self._watched_s, duration))
            if duration <= LONGEST_BLINK_S:  # A slow blink is a sign of drowsiness, not of open eyes.
                signs.blinked_at = tick.t
        if ended != NOTHING:
            kind = "blink" if ended == BLINK else "eye_closure"
            tick.emit(
                "wave",
                kind,
                f"the eyes were closed for {duration:.2f} s on {self.channel}",
                wave=kind,
                onset=round(onset, 3),
                duration=round(duration, 3),
                channel=self.channel,
            )
        self._count()

    def reset(self) -> None:
        self._eyelids.reset()

    def take_over(self, previous: "Eyes") -> None:
        self._watched_s, self._blinks = previous._watched_s, previous._blinks
        self.signs.blinked_at = previous.signs.blinked_at
        if previous._ch_names == self._ch_names:
            self._eyelids.take_over(previous._eyelids)

    def _count(self) -> None:
        blinks, self.values = self._blinks, {}
        self._watched_s += self._hop * self._in_view
        while blinks and blinks[0][0] < self._watched_s - BLINK_WINDOW_S:
            blinks.popleft()
        if self._in_view and self._watched_s >= LEAST_BLINK_WINDOW_S:
            self.values["blink_rate"] = 60 * len(blinks) / min(self._watched_s, BLINK_WINDOW_S)
        if self._in_view and blinks:
            self.values["blink_duration"] = sum([duration for _, duration in blinks]) / len(blinks)
