"""The participant's window: the task, the monitor's alerts, and the keys."""

from PySide6.QtCore import QEvent, QRectF, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QColor, QFont, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QWidget

from rtmon.events import VIGILANCE_COLORS
from rtmon.gui.tiling import place_task
from rtmon.io.text import clock, printable
from rtmon_simulators.drive.road import RoadView
from rtmon_simulators.drive.session import TaskSession
from rtmon_simulators.drive.sleepiness import QUESTION, STEPS, KssPrompt
from rtmon_simulators.drive.tasks import LaneKeeping, Pvt

_KEYS: dict[int, str] = {
    Qt.Key.Key_Left: "left",
    Qt.Key.Key_A: "left",
    Qt.Key.Key_Right: "right",
    Qt.Key.Key_D: "right",
    Qt.Key.Key_Space: "space",
    **{Qt.Key.Key_0 + rating: str(rating) for rating in STEPS},
}
_INSTRUCTIONS = {
    "lane": (
        "Night drive",
        "Now and then the car drifts out of the middle lane.",
        "Steer back at once with {steer}.",
    ),
    "pvt": (
        "Reaction test",
        "Now and then a counter starts in the frame.",
        "Stop it at once with {press}.",
    ),
}
_CONTROLS = {
    "keys": {"steer": "← and →", "press": "the space bar", "rate": "Press a key from 1 to 9"},
    "wheel": {"steer": "the wheel", "press": "a button", "rate": "Steer to choose, then press a button"},
}
_BANNERS = {"warning": ("Stay alert", "#1a1200"), "alarm": ("WAKE UP", "#ffffff")}
_BRIGHT, _DIM, _YELLOW, _BLACK = "#e8ecf4", "#8b95a9", "#ffd54a", "#04060b"


class TaskWindow(QWidget):
    def __init__(self, session: TaskSession) -> None:
        super().__init__()
        self._session = session
        self._controls = _CONTROLS["wheel" if session.wheel else "keys"]
        seat = printable(session.listener.name) if session.listener else "rtmon"
        self.setWindowTitle(f"{seat}: {_INSTRUCTIONS[session.task.name][0].lower()}")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(320, 180)
        self.resize(1100, 620)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start(33 if session.autopilot else 16)

    def _frame(self) -> None:
        self._session.tick()
        if self._session.finished:
            self.close()
        else:
            self.repaint()  # Not later: a stimulus is timed from this tick.

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self._session.stop()
        self._session.tick()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Not Esc, which acknowledges an alarm in the dashboard and may well land here instead.
        if event.key() == Qt.Key.Key_Q and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.close()
        elif event.key() == Qt.Key.Key_F11:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        else:
            self._key(event, down=True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._key(event, down=False)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange:
            self._session.focus(self.isActiveWindow())

    def _key(self, event: QKeyEvent, down: bool) -> None:
        if event.key() in _KEYS and not event.isAutoRepeat():
            self._session.key(_KEYS[event.key()], down)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, task = self._session, self._session.task
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if task.prompt:
                self._paint_prompt(painter, task.prompt)
            elif isinstance(task, LaneKeeping):
                RoadView(painter, QRectF(self.rect()), task).paint()
            elif isinstance(task, Pvt):
                self._paint_counter(painter, task)
            if session.running:
                self._paint_alert(painter)
            else:
                self._paint_instructions(painter)
            self._paint_status(painter)

    def _box(self, top: float, height: float, width: float) -> QRectF:
        """A centred box, measured in heights of the window."""
        unit = self.height()
        return QRectF((self.width() - width * unit) / 2, top * unit, width * unit, height * unit)

    def _write(
        self,
        painter: QPainter,
        box: QRectF,
        text: str,
        size: float,
        colour: str,
        bold: bool = False,
        align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
    ) -> None:
        font = QFont(self.font())
        font.setPixelSize(max(10, round(size * min(self.height(), self.width() / 1.3))))
        font.setBold(bold)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(box, align | Qt.AlignmentFlag.AlignVCenter, text)

    def _paint_counter(self, painter: QPainter, task: Pvt) -> None:
        painter.fillRect(self.rect(), QColor(_BLACK))
        if self._session.running:
            frame = self._box(0.39, 0.22, 0.62)
            painter.setPen(QPen(QColor("#39435a"), 2))
            painter.drawRoundedRect(frame, 10, 10)
            colour = _YELLOW if task.onset is not None else _DIM
            self._write(
                painter, frame, task.display, 0.13 if task.display.isdecimal() else 0.07, colour, True
            )

    def _paint_prompt(self, painter: QPainter, prompt: KssPrompt) -> None:
        """Below the alerts' banner, which still shows."""
        painter.fillRect(self.rect(), QColor(_BLACK))
        self._write(painter, self._box(0.27, 0.08, 2), QUESTION, 0.042, _BRIGHT, bold=True)
        for rating, words in STEPS.items():
            line, is_chosen = self._box(0.31 + 0.054 * rating, 0.054, 1.15), rating == prompt.choice
            if is_chosen:
                painter.fillRect(line, QColor(_YELLOW))
            ink = _BLACK if is_chosen else _BRIGHT
            self._write(painter, line, f"  {rating}    {words}", 0.032, ink, align=Qt.AlignmentFlag.AlignLeft)
        self._write(painter, self._box(0.865, 0.06, 2), self._controls["rate"], 0.032, _YELLOW)

    def _paint_instructions(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), QColor(2, 4, 10, 185))
        title, *lines = _INSTRUCTIONS[self._session.task.name]
        self._write(painter, self._box(0.22, 0.14, 2), title, 0.085, _BRIGHT, bold=True)
        for index, line in enumerate(lines):
            self._write(
                painter,
                self._box(0.4 + 0.065 * index, 0.065, 2),
                line.format(**self._controls),
                0.038,
                _BRIGHT,
            )
        prompt = (
            "Waiting for the monitor's signal"
            if self._session.autopilot
            else f"Press {self._controls['press']} to start"
        )
        self._write(painter, self._box(0.61, 0.07, 2), prompt, 0.038, _YELLOW)
        self._write(painter, self._box(0.69, 0.05, 2), "F11 full screen  ·  Ctrl+Q ends", 0.026, _DIM)

    def _paint_alert(self, painter: QPainter) -> None:
        # Steady, never flashing: flicker evokes responses in the EEG, and seizures in some people.
        state = self._session.vigilance
        if state not in _BANNERS or not self._session.show_alerts:
            return
        colour, is_alarm = QColor(VIGILANCE_COLORS[state]), state == "alarm"
        if is_alarm:
            painter.setPen(QPen(colour, 0.03 * self.height()))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self.rect())
        box = self._box(0.08, 0.19, 0.85) if is_alarm else self._box(0.1, 0.11, 0.48)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRoundedRect(box, 14, 14)
        text, ink = _BANNERS[state]
        self._write(painter, box, text, 0.12 if is_alarm else 0.06, ink, bold=True)

    def _paint_status(self, painter: QPainter) -> None:
        session = self._session
        line = self._box(0.925, 0.05, self.width() / self.height() - 0.07)
        problems = [] if session.outlets.heard else ["Not being recorded"]
        if (listener := session.listener) and listener.ambiguous:
            problems.append(f"Several monitors are called {printable(listener.name)}")
        elif listener and listener.connected and listener.waiting:
            problems.append("The monitor is not recording yet")
        elif listener and session.vigilance in ("", "no_signal"):
            problems.append(
                "No EEG signal" if listener.connected else f"No monitor {printable(listener.name)}"
            )
        if session.keyboard_lost:
            problems.append("The keys go to another window: click here")
        if session.wheel_lost:
            problems.append("The wheel is unplugged")
        self._write(painter, line, "  ·  ".join(problems), 0.024, "#e6b35a", align=Qt.AlignmentFlag.AlignLeft)
        if session.autopilot and session.running:
            text = (
                f"Autopilot: {session.autopilot.script.name_at(session.task.t)}  ·  {clock(session.task.t)}"
            )
            self._write(painter, line, text, 0.024, _DIM, align=Qt.AlignmentFlag.AlignRight)


def run_in_window(session: TaskSession, beside_dashboard: bool = False) -> None:
    app = QApplication.instance() or QApplication(["rtmon"])
    window = TaskWindow(session)
    if beside_dashboard:
        place_task(window)
        window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    window.show()
    app.exec()
