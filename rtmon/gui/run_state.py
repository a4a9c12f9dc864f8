"""All that the window knows about the run. The views only read it."""

from collections import deque

from rtmon.cleaning.quality import ADVICE, USABLE
from rtmon.events import Event, Row, Value
from rtmon.gui.history import Metrics, Spectrogram
from rtmon.gui.messages import Switches, Update
from rtmon.gui.signals import Signals
from rtmon.gui.spans import Spans
from rtmon.outputs.base import Setup, Status

_MOST_CHANGES = 5000


class RunState:
    def __init__(self) -> None:
        self.switches = Switches()
        self.in_contact = self.setting_up = False
        self._forget()

    def _forget(self) -> None:
        self.setup: Setup | None = None
        self.status: Status | None = None
        self.verdict: Event | None = None
        self.blind_s = 0.0
        self.signals: Signals | None = None
        self.metrics, self.spectrogram, self.spans = Metrics(1.0), Spectrogram(), Spans()
        self.verdicts: deque[Event] = deque(maxlen=_MOST_CHANGES)
        self.leads: deque[tuple[float, str]] = deque(maxlen=_MOST_CHANGES)
        """Each time at which another channel took the lead, and its name."""
        self._causes: dict[tuple[str, str], str] = {}
        """By channel and state, what the monitor last said about it."""
        self._row = Row(0.0, {})
        self._lead = ""

    @property
    def t(self) -> float:
        return self.status.t if self.status else 0.0

    @property
    def receiving(self) -> bool:
        return self.in_contact and self.status is not None and self.status.receiving

    @property
    def has_bci(self) -> bool:
        return "intent_score" in self.metrics.columns

    @property
    def lead(self) -> int:
        """The channel that the vigilance state was last judged on."""
        if self.setup is None:
            return 0
        channels = self.setup.channels
        return self.setup.info.ch_names.index(self._lead if self._lead in channels else channels[0])

    def lead_at(self, t: float) -> int | None:
        """The channel that led then, if the present stream has it."""
        name = next((name for since, name in reversed(self.leads) if since <= t), None)
        names = self.setup.info.ch_names if self.setup else ()
        return names.index(name) if name in names else None

    def value(self, column: str) -> Value:
        """A metric's present value; never a stale one."""
        return self._row.values.get(column) if self.receiving else None

    def quality(self, pick: int) -> str:
        known = self.status.quality if self.status and self.receiving else ()
        return known[pick] if pick < len(known) else "unknown"

    def advice(self, pick: int) -> str:
        """What is wrong with a channel, and what to do about it."""
        name, state = self.setup.info.ch_names[pick] if self.setup else "", self.quality(pick)
        return self._causes.get((name, state)) or ADVICE.get(state, state.replace("_", " "))

    def take(self, update: Update) -> None:
        if update.began:
            self._forget()
        self.status, self.verdict, self.switches = update.status, update.verdict, update.switches
        self.in_contact, self.blind_s = True, update.blind_s
        self.setting_up = self.status is not None and not self.status.recording
        if update.setup:
            self._take_setup(update.setup)
        self.metrics.add(update.rows)
        if update.rows:
            self._row = update.rows[-1]
            self._lead = str(self._row.values.get("channel") or self._lead)
        for event in update.events:
            self.spans.take_event(event)
            for name in event.details.get("channels", ()) if event.type == "signal" else ():
                _names, _, cause = event.reason.partition(": ")
                self._causes[name, event.state] = cause
            if event.type == "vigilance":
                self.verdicts.append(event)
        if self.signals is None:
            return
        names = self.signals.info.ch_names
        if update.pieces and not (self.leads and self.leads[-1][1] == names[self.lead]):
            self.leads.append((update.pieces[0].t, names[self.lead]))
        for piece in update.pieces:
            self.signals.add(piece)
            self.spectrogram.extend(self.signals, self.lead)
        self.spans.find_swings(self.signals)
        bad = [name for pick, name in enumerate(names) if self.quality(pick) not in USABLE]
        self.spans.end_faults_except(bad, self.t)

    def _take_setup(self, setup: Setup) -> None:
        before, self.setup = self.setup, setup
        if before is None:
            self.metrics = Metrics(setup.settings.hop)
        if before is None or _trace_settings(before) != _trace_settings(setup):
            self.signals = Signals(setup)
        self.metrics.set_columns(setup.columns)


def _trace_settings(setup: Setup) -> tuple[object, ...]:
    """All that the filtered samples depend on."""
    return setup.info, setup.settings.filter, setup.settings.correction, setup.settings.spatial
