"""The dashboard's window: takes updates, draws frames, and sends commands."""

import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget

from rtmon.gui import theme
from rtmon.gui.banner import Banner
from rtmon.gui.bci import BciPanel
from rtmon.gui.calibrate import CalibrateDialog
from rtmon.gui.controls import Controls, Transport
from rtmon.gui.event_log import EventLog
from rtmon.gui.health import StatusBar
from rtmon.gui.messages import Send, Tools, Update
from rtmon.gui.playhead import Playhead
from rtmon.gui.quality import QualityPanel
from rtmon.gui.run_state import RunState
from rtmon.gui.spectrum import BandPower, Spectrum
from rtmon.gui.traces import TracesPanel
from rtmon.gui.trends import Timeline

SILENCE_S = 1.5  # A monitor sends its status at least twice a second, signal or not.
_NOTICE_S = 10.0
_NOTICED = ("refused", "setting_refused", "output_failed", "estimator_failed")


class View(Protocol):
    def refresh(self, run: RunState) -> None: ...


class Dashboard(QWidget):
    def __init__(self, send: Send, tools: Tools, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self.setWindowTitle("rtmon")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        theme.apply_theme(self)
        self.run = run = RunState()
        self._send, self._clock = send, clock
        self._playhead = Playhead()
        self._heard_at: float | None = None
        self._noticed_at = 0.0
        self._monitor_died = False
        self._turns: deque[View] = deque()

        self.banner = Banner()
        self.controls, self.transport = Controls(run, send, tools), Transport(send)
        self.notice = theme.ElidedLabel(color=theme.CAUTION, style="font-size: 14px")
        self.traces, self.timeline = TracesPanel(run, send), Timeline(run)
        self.bci = BciPanel(send)
        self.spectrum, self.bands, self.quality, self.log = (
            Spectrum(),
            BandPower(),
            QualityPanel(),
            EventLog(),
        )
        self.health = StatusBar(tools.folder)
        self._lay_out()

    def take(self, update: Update) -> None:
        self._heard_at = now = self._clock()
        self.run.take(update)
        if update.pieces and self.run.signals:
            self._playhead.arrive(self.run.signals.t, now)
        self.log.add(update.events)
        self.bci.take(update, self.run)
        if isinstance(self.controls.dialog, CalibrateDialog):
            self.controls.dialog.add(update.pieces)
        for event in update.events:
            if event.type in ("setting", "system") and event.state in _NOTICED:
                self._noticed_at = now
                self.notice.show_text(event.reason)
                self.notice.show()
        for strip in (self.banner, self.controls, self.transport):
            strip.refresh(self.run)

    def monitor_has_died(self) -> None:
        self._monitor_died = True

    def draw_frame(self) -> None:
        """The traces, and one of the slower views in turn, so that every frame takes about as long."""
        now = self._clock()
        self._check_contact(now)
        if now - self._noticed_at > _NOTICE_S:
            self.notice.hide()
        self.traces.view.show_until(self._playhead.at(now))
        if not self._turns:
            self._turns += [self.timeline, *self.timeline.lanes, self.spectrum, self.bands]
            self._turns += [self.bci] if self.bci.isVisible() else []
            for view in (self.traces, self.quality, self.health):
                view.refresh(self.run)
        self._turns.popleft().refresh(self.run)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.banner.setFixedHeight(max(64, round(0.115 * min(self.height(), 0.6 * self.width()))))

    def closeEvent(self, event: QCloseEvent) -> None:
        self._send("stop")

    def _check_contact(self, now: float) -> None:
        if self._monitor_died:
            self.banner.say("STOPPED", "the monitor has ended unexpectedly; no alarm will sound")
        elif self._heard_at is not None and now - self._heard_at > SILENCE_S:
            self.banner.say("NO CONTACT", f"the monitor has been silent for {now - self._heard_at:.0f} s")
        else:
            return
        self.run.in_contact = False

    def _lay_out(self) -> None:
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        top = _split(across, {_split(down, {self.traces: 13, self.bci: 10}): 11, self.timeline: 9})
        bottom = _split(across, {self.spectrum: 10, self.bands: 12, self.quality: 11, self.log: 16})
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 8, 8, 6)
        layout.setSpacing(6)
        body = _split(down, {top: 18, bottom: 7})
        for widget in (self.banner, self.controls, self.notice, body, self.transport, self.health):
            layout.addWidget(widget, stretch=widget is body)
        self.notice.hide()
        self.bci.hide()
        self.controls.refresh(self.run)
        self.controls.marker.setFocus()


def _split(orientation: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=6)
    for widget in shares:
        splitter.addWidget(widget)
    splitter.setSizes([1000 * share for share in shares.values()])
    return splitter
