"""All that the window knows about the run. The views only read it."""

from collections import deque
from dataclasses import dataclass, field

from rtmon.cleaning.quality import USABLE
from rtmon.events import Event, Row, Value
from rtmon.gui.history import Metrics, Spectrogram
from rtmon.gui.messages import Switches, Update
from rtmon.gui.signals import Signals
from rtmon.gui.spans import Spans
from rtmon.outputs.base import Setup, Status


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
    spans: Spans = field(default_factory=Spans)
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
        for event in update.events:
            self.spans.take_event(event)
            if event.type == "vigilance":
                self.verdicts.append(event)
        if self.signals is None:
            return
        for piece in update.pieces:
            self.signals.add(piece)
            self.spectrogram.extend(self.signals, self.lead)
        self.spans.find_swings(self.signals)
        names = self.signals.info.ch_names
        self.spans.keep_faults(
            [name for i, name in enumerate(names) if self.quality(i) not in USABLE], self.t
        )

    def _take_setup(self, setup: Setup) -> None:
        before, self.setup = self.setup, setup
        if before is None:
            self.metrics = Metrics(setup.settings.hop)
        if before is None or before.info != setup.info:
            self.signals = Signals(setup)
        self.metrics.set_columns(setup.columns)
