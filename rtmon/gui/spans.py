"""What is drawn on top of the traces: waves, artifacts, markers and detections."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile

import numpy as np

from rtmon.cleaning.quality import ADVICE, USABLE
from rtmon.events import Event
from rtmon.gui.marker_words import in_words, is_minor
from rtmon.gui.signals import Signals

_MOST_SPANS = 20_000

# A swing is a step of signal whose peak is large, both in microvolts and against the baseline before it.
_STEP_S = 0.5
_LARGE_UV, _LARGE_SDS = 120.0, 6.0
_BASELINE_S = 10.0
_LONGEST_SWING_S = 10.0  # A swing goes on growing after it is kept, so a search looks this much further back.
_LARGE_WAVES = ("k_complex", "vertex", "delta", "blink", "eye_closure")  # These are no swings.
_WAVE_KNOWN_AFTER_S = 1.5


@dataclass
class Span:
    kind: str
    """One of wave, artifact, marker, intent and movement."""
    label: str
    start: float
    stop: float
    channel: str = ""
    """Empty for all of them."""


class Spans:
    def __init__(self) -> None:
        self._known: deque[tuple[float, Span]] = deque(maxlen=_MOST_SPANS)
        """Each with the latest `stop` up to it, so that a search from the newest can end early."""
        self._faults: dict[str, Span] = {}
        """By channel, the bad quality that has not ended yet."""
        self._swings: dict[str, Span] = {}
        self._searched_steps = 0

    def between(self, start: float, stop: float) -> Iterator[Span]:
        recent = takewhile(lambda known: known[0] > start - _LONGEST_SWING_S, reversed(self._known))
        every = chain((span for _, span in recent), self._faults.values())
        return (span for span in every if span.stop > start and span.start <= stop)

    def take_event(self, event: Event) -> None:
        details = event.details
        if event.type == "wave" and {"onset", "duration"} <= details.keys():
            onset, channel = details["onset"], details.get("channel", "")
            self._keep(Span("wave", event.state, onset, onset + details["duration"], channel))
        elif event.type in ("marker", "intent", "movement"):
            label = in_words(event.state) if event.type == "marker" else event.type
            if details.get("stream") != "participant" and not is_minor(event.state):
                self._keep(Span(event.type, label, event.t, event.t))
        elif event.type == "signal" and event.state == "gap":
            label = f"{details['n_gaps']} gaps" if details.get("n_gaps", 1) > 1 else "gap"
            self._keep(Span("artifact", label, details["onset"], event.t))
        elif event.type == "signal" and event.state in ADVICE:
            for name in details.get("channels", ()):
                self._end_fault(name, event.t)
                if event.state not in USABLE:
                    self._faults[name] = Span("artifact", event.state, event.t, math.inf, name)

    def end_faults_except(self, bad_channels: Sequence[str], t: float) -> None:
        """After a change of settings or source every channel starts as good, with no event to say so."""
        for name, fault in list(self._faults.items()):
            if name not in bad_channels and t > fault.start:
                self._end_fault(name, t)

    def find_swings(self, signals: Signals) -> None:
        """Blinks, pops and jolts, which are too brief to make a channel's quality bad. For the eye only."""
        picks, n_steps = list(signals.info.picks("eeg")), int((signals.t - _WAVE_KNOWN_AFTER_S) / _STEP_S)
        for step in range(max(0, self._searched_steps, n_steps - round(_BASELINE_S / _STEP_S)), n_steps):
            start, stop = step * _STEP_S, (step + 1) * _STEP_S
            edges = [round(t * signals.sfreq) for t in (start - _BASELINE_S, start, stop)]
            peaks = np.abs(signals.between(edges[1], edges[2], picks)).max(axis=1)
            for row in np.flatnonzero(peaks > _LARGE_UV):
                before = np.abs(signals.between(edges[0], edges[1], [picks[row]])[0, ::4])
                before = before[np.isfinite(before)]
                if before.size and peaks[row] > _LARGE_SDS * 1.48 * np.median(before):  # A robust SD.
                    self._add_swing(signals.info.ch_names[picks[row]], start, stop)
        self._searched_steps = n_steps

    def _add_swing(self, channel: str, start: float, stop: float) -> None:
        nearby = self.between(start - _STEP_S, stop + _STEP_S)
        if any(span.kind == "wave" and span.label in _LARGE_WAVES for span in nearby):
            return
        if (last := self._swings.get(channel)) and last.stop == start:
            last.stop = stop
        elif channel not in self._faults:
            self._swings[channel] = Span("artifact", "swing", start, stop, channel)
            self._keep(self._swings[channel])

    def _end_fault(self, channel: str, t: float) -> None:
        if fault := self._faults.pop(channel, None):
            fault.stop = t
            self._keep(fault)

    def _keep(self, span: Span) -> None:
        self._known.append((max(span.stop, self._known[-1][0] if self._known else 0.0), span))
