"""The dashboard's window: takes updates, draws frames, and sends commands."""

import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from rtmon.gui import theme
from rtmon.gui.band_power import BandPower
from rtmon.gui.banner import Banner
from rtmon.gui.bci import BciPanel
from rtmon.gui.calibrate import CalibrateDialog
from rtmon.gui.controls import Controls
from rtmon.gui.electrodes.panel import ElectrodesPanel
from rtmon.gui.event_log import EventLog
from rtmon.gui.messages import Send, Tools, Update
from rtmon.gui.notices import Notices
from rtmon.gui.quality import QualityPanel
from rtmon.gui.recording import RecordBar
from rtmon.gui.run_state import RunState
from rtmon.gui.spectrum import Spectrum
from rtmon.gui.status_bar import StatusBar, whose_run
from rtmon.gui.traces.panel import TracesPanel
from rtmon.gui.traces.playhead import Playhead
from rtmon.gui.transport import Transport
from rtmon.gui.trends.timeline import Timeline

SILENCE_S = 1.5  # A monitor sends its status at least twice a second, signal or not.
_FRAMES_OF_REST = 11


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
        self._monitor_died = self._may_close = False
        self._turns: deque[View | None] = deque()

        self.banner, self.notice, self.status_bar = Banner(), Notices(), StatusBar(tools.folder)
        self.controls, self.transport = Controls(run, send, tools, self._stop), Transport(send)
        self.record_bar = RecordBar(send)
        self.traces, self.timeline, self.bci = TracesPanel(run, send), Timeline(run), BciPanel(send)
        self.spectrum, self.bands, self.quality = Spectrum(), BandPower(), QualityPanel()
        self.log, self.electrodes = EventLog(), ElectrodesPanel()
        self.controls.electrodes.toggled.connect(self._show_electrodes)
        self.timeline.states.clicked.connect(lambda t: self.traces.look_at(t + self.traces.view.seconds / 2))
        self._lay_out()

    def take(self, update: Update) -> None:
        run, was_setting_up = self.run, self.run.setting_up
        self._heard_at = now = self._clock()
        run.take(update)
        if update.began and was_setting_up:
            self._leave_set_up()
        elif run.setting_up and not was_setting_up:
            self.controls.electrodes.setChecked(True)
        if update.pieces and run.signals:
            self._playhead.arrive(run.signals.t, now)
        if any((event.type, event.state) == ("vigilance", "alarm") for event in update.events):
            self.traces.go_live()
        self.log.add(update.events)
        self.notice.take(update.events, run, now)
        if not run.setting_up:
            self.bci.take(update, run)
        if isinstance(self.controls.dialog, CalibrateDialog):
            self.controls.dialog.add(update.pieces)
        for strip in (self.banner, self.controls, self.record_bar, self.transport):
            strip.refresh(run)
        self.setWindowTitle("  ·  ".join(whose_run(run)))

    def monitor_has_died(self) -> None:
        self._monitor_died = True

    def draw_frame(self) -> None:
        """The traces, and one of the slower views in turn, so that every frame takes about as long."""
        now = self._clock()
        self._check_contact(now)
        self.traces.show_until(self._playhead.at(now))
        if not self._turns:
            self._turns += self._slow_views()
            self.notice.refresh(self.run, now)
            for view in (self.traces, self.quality, self.status_bar):
                view.refresh(self.run)
        if slow_view := self._turns.popleft():
            slow_view.refresh(self.run)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.banner.setFixedHeight(max(64, round(0.115 * min(self.height(), 0.6 * self.width()))))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or self._monitor_died or self.run.setting_up or not self.run.t:
            self._send("stop")
        else:
            event.ignore()
            self.controls.ask_to_stop()

    def _stop(self) -> None:
        self._may_close = True
        self.close()

    def _slow_views(self) -> list[View | None]:
        """None is a frame of rest, which keeps figures on screen for long enough to be read."""
        views: list[View | None] = [self.bci] if self.bci.isVisible() else []
        if self.controls.electrodes.isChecked():
            return [*views, self.electrodes, *[None] * _FRAMES_OF_REST]
        return [*views, self.timeline, *self.timeline.lanes, self.spectrum, self.bands]

    def _leave_set_up(self) -> None:
        """Time counts from 0 again, and nothing of the set-up is part of the run."""
        self._playhead = Playhead()
        self.log.clear()
        self.traces.go_live()
        self.controls.electrodes.setChecked(False)
        self.controls.refresh(self.run)
        self.controls.marker.setFocus()

    def _show_electrodes(self, shown: bool) -> None:
        self._right.setCurrentWidget(self.electrodes if shown else self.timeline)
        self.electrodes.spectrum.setVisible(shown)
        self._bottom.setVisible(not shown)
        self._turns.clear()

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
        left = _split(down, {self.traces: 13, self.bci: 10, self.electrodes.spectrum: 6})
        self._right = QStackedWidget()
        self._right.addWidget(self.timeline)
        self._right.addWidget(self.electrodes)
        top = _split(across, {left: 21, self._right: 19})
        self._bottom = _split(across, {self.spectrum: 10, self.bands: 12, self.quality: 11, self.log: 16})
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 8, 8, 6)
        layout.setSpacing(6)
        body = _split(down, {top: 18, self._bottom: 7})
        for widget in (
            self.banner,
            self.controls,
            self.record_bar,
            self.notice,
            body,
            self.transport,
            self.status_bar,
        ):
            layout.addWidget(widget, stretch=widget is body)
        self.bci.hide()
        self._show_electrodes(False)
        self.controls.refresh(self.run)
        self.controls.marker.setFocus()


def _split(orientation: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=6)
    for widget in shares:
        splitter.addWidget(widget)
    splitter.setSizes([1000 * share for share in shares.values()])
    return splitter
