"""A run's movements and detections, gathered from its events. The dashboard and `evaluate` both count so."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from rtmon.estimators.intent.scoring import Performance, judge
from rtmon.events import Event
from rtmon.stream import Array

OWN_STREAMS = ("guide", "participant")
"""The marker streams of rtmon's instructions and feedback, which never mark a movement."""
SAME_MOVEMENT_S = 0.5
"""Onsets this close together, as from two muscles, are one movement."""
_LONGEST_MOVEMENT_S = 10.0  # A longer annotation describes a state, such as lying on the left.
_MOVEMENT_WORDS = {"movement", "move", "onset", "emg", "press", "keypress", "left", "right"}
_QUALIFIERS = {"hand", "foot", "finger", "arm", "leg", "key", "button", "start"}


def marks_movement(text: str, stream: str, duration: float, labels: Sequence[str] = ()) -> bool:
    """Whether a marker's text or stream is among `labels`; without any, whether it speaks of a movement."""
    if stream in OWN_STREAMS:
        return False
    if labels:
        return any(
            label.strip().casefold() in (text.strip().casefold(), stream.casefold()) for label in labels
        )
    words = set(re.findall(r"[^\W_]+", text.lower()))
    named = bool(words & _MOVEMENT_WORDS) and words <= _MOVEMENT_WORDS | _QUALIFIERS
    return named and duration <= _LONGEST_MOVEMENT_S


def distinct(onsets: Iterable[float]) -> Array:
    """In order of time, and one for each movement."""
    times = np.sort(np.fromiter(onsets, float))
    return times[np.diff(times, prepend=-np.inf) > SAME_MOVEMENT_S]


class Tally:
    """Movements are the markers that speak of one (or that `labels` name), or else the bursts on the EMG."""

    def __init__(self, labels: Sequence[str] = ()) -> None:
        self.online_since: float | None = 0.0
        """When the detector got its model; None while it has none."""
        self.intents: list[Event] = []
        self._labels = labels
        self._marked: list[float] = []
        self._bursts: list[float] = []

    def add(self, event: Event) -> None:
        details = event.details
        if event.type == "intent":
            self.intents.append(event)
        elif event.type == "movement":
            self._bursts.append(details.get("onset", event.t))
        elif event.type == "marker":
            if marks_movement(
                event.state, details.get("stream", ""), details.get("duration", 0), self._labels
            ):
                self._marked.append(event.t)
        elif event.type == "calibration":
            self._labels = self._labels or details.get("labels", ())
        elif (event.type, event.state) == ("system", "no_model") and not self.intents:
            self.online_since = None
        elif (event.type, event.state) == ("setting", "rp_model") and self.online_since is None:
            self.online_since = event.t

    @property
    def origin(self) -> str | None:
        """Where the movements come from: 'markers', 'EMG', or None while there has been none."""
        return "markers" if self._marked else "EMG" if self._bursts else None

    def onsets(self, since: float = -np.inf) -> Array:
        times = distinct(self._marked or self._bursts)
        return times[times >= since]

    def detections(self) -> Array:
        return np.array([event.t for event in self.intents])

    def performance(self, until: float) -> Performance | None:
        """Over the time that the detector has had a model, blind or not; None if it has had none."""
        if self.online_since is None or until <= self.online_since:
            return None
        onsets = self.onsets(self.online_since)
        return judge(self.detections(), onsets[onsets <= until], (until - self.online_since) / 60)
