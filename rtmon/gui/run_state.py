"""All that the window knows about the run. The views only read it."""

import math
from collections import deque
from dataclasses import dataclass, field

from rtmon.cleaning.quality import USABLE
from rtmon.events import Event, Row, Value
from rtmon.gui.history import Metrics, Spectrogram
from rtmon.gui.messages import Switches, Update
from rtmon.gui.signals import Signals
from rtmon.outputs.base import Setup, Status


@dataclass
class Span:
    """Something to show on the traces: a wave, an artifact, a marker or an intent."""

    kind: str
    label: str
    start: float
    stop: float
    channel: str = ""
    """Empty for all of them."""


@dataclass
class RunState:
    setup: Setup | None = None
    status: Status | None = None
    verdict: Event | None = None
    switches: Switches = field(default_factory=Switches)
    in_contact: bool = False
    signals: Signals | None = None
    metrics: Metrics = field(default_factory=lambda: Metrics(1.0))
    spectrogram: Spectrogram = field(default_factory=Spectrogram)
    verdicts: deque[Event] = field(default_factory=lambda: deque(maxlen=5000))
    spans: deque[Span] = field(default_factory=lambda: deque(maxlen=300))
    faults: dict[str, Span] = field(default_factory=dict)
    """By channel, the spans that have not ended yet."""
    _row: Row = field(default_factory=lambda: Row(0.0, {}))
    _lead: str = ""

    @property
    def t(self) -> float:
        return self.status.t if self.status else 0.0

    @property
    def receiving(self) -> bool:
        return self.in_contact and self.status is not None and self.status.receiving

    @property
    def lead(self) -> int:
        """The channel that the vigilance state was last judged on."""
        if self.setup is None:
            return 0
        channels = self.setup.channels
        return self.setup.info.ch_names.index(self._lead if self._lead in channels else channels[0])

    def value(self, column: str) -> Value:
        """A metric's present value; never a stale one."""
        return self._row.values.get(column) if self.receiving else None

    def quality(self, pick: int) -> str:
        known = self.status.quality if self.status and self.receiving else ()
        return known[pick] if pick < len(known) else "unknown"

    def take(self, update: Update) -> None:
        self.status, self.verdict, self.switches = update.status, update.verdict, update.switches
        self.in_contact = True
        if update.setup:
            self._take_setup(update.setup)
        self.metrics.add(update.rows)
        if update.rows:
            self._row = update.rows[-1]
            self._lead = str(self._row.values.get("channel") or self._lead)
        for piece in update.pieces:
            if self.signals:
                self.signals.add(piece)
                self.spectrogram.extend(self.signals, self.lead)
        for event in update.events:
            self._take_event(event)
        self._end_silent_faults()

    def _take_setup(self, setup: Setup) -> None:
        before, self.setup = self.setup, setup
        if before is None:
            self.metrics = Metrics(setup.settings.hop)
        if before is None or before.info != setup.info:
            self.signals = Signals(setup)
        self.metrics.set_columns(setup.columns)

    def _end_silent_faults(self) -> None:
        """After a change of settings or source every channel starts as good, with no event to say so."""
        names = self.setup.info.ch_names if self.setup else ()
        for name, fault in list(self.faults.items()):
            if name not in names or (self.t > fault.start and self.quality(names.index(name)) in USABLE):
                self._end_fault(name, self.t)

    def _take_event(self, event: Event) -> None:
        details = event.details
        if event.type == "vigilance":
            self.verdicts.append(event)
        elif event.type == "wave":
            stop = details["onset"] + details["duration"]
            self.spans.append(Span("wave", event.state, details["onset"], stop, details["channel"]))
        elif event.type in ("marker", "intent", "movement"):
            label = event.state if event.type == "marker" else event.type
            self.spans.append(Span(event.type, label, event.t, event.t))
        elif event.type == "signal" and event.state == "gap":
            self.spans.append(Span("artifact", "gap", details["onset"], event.t))
        elif event.type == "signal":
            for name in details.get("channels", ()):
                self._end_fault(name, event.t)
                if event.state not in USABLE:
                    self.faults[name] = Span("artifact", event.state, event.t, math.inf, name)

    def _end_fault(self, channel: str, t: float) -> None:
        if fault := self.faults.pop(channel, None):
            fault.stop = t
            self.spans.append(fault)
