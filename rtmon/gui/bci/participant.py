"""The participant's window: instructions, a fixation cross, and feedback at each intent."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from rtmon.events import Event
from rtmon.gui import theme
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState

_FEEDBACK_MS = 500
_LATEST_FEEDBACK_S = 1.0  # Later than this, it would seem to belong to something else.
_SIDES = {"left": -1, "right": 1}


class ParticipantWindow(QWidget):
    """Each change of what it shows is a marker in the stream `participant`, sent once it has been painted."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.setWindowTitle("rtmon: participant (F11 for the full screen)")
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.resize(640, 420)
        self.instruction = ""
        self.feedback: str | None = None
        """The state of the intent that is being shown."""
        self._send = send
        self._instruction_ends = math.inf
        self._feedback_timer = QTimer(self, singleShot=True, interval=_FEEDBACK_MS)
        self._feedback_timer.timeout.connect(self._end_feedback)

    def open(self) -> None:
        """On the whole of a second screen, if there is one."""
        if self.isVisible():
            self.raise_()
            return
        others = [screen for screen in QGuiApplication.screens() if screen != QGuiApplication.primaryScreen()]
        if others:
            self.setGeometry(others[0].geometry())
            self.showFullScreen()
        else:
            self.show()
        self._present()

    def take(self, event: Event, run: RunState) -> None:
        if event.type == "intent" and run.t - event.t <= _LATEST_FEEDBACK_S:
            self.feedback = event.state
            self._feedback_timer.start()
            self._present()
        elif event.type == "calibration" and (instruction := event.details.get("instruction")):
            self.instruction = instruction
            self._instruction_ends = event.t + (event.details["instruction_s"] or math.inf)
            self._present()

    def advance(self, run: RunState) -> None:
        """Text draws the eyes, so an instruction gives way to the cross when it has been read."""
        if self.instruction and run.t >= self._instruction_ends:
            self.instruction = ""
            self._present()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F11:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def paintEvent(self, event: QPaintEvent) -> None:
        unit, centre = min(self.width(), self.height()) / 24, QRectF(self.rect()).center()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.WINDOW))
            if self.feedback is not None:  # Round the cross, so that the eyes can stay where they are.
                disc = QRectF(-2.5 * unit, -2.5 * unit, 5 * unit, 5 * unit).translated(centre)
                side = _SIDES.get(self.feedback)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme.GOOD))
                painter.drawPie(disc, 90 * 16, (-180 * side if side else 360) * 16)
            painter.setPen(QPen(QColor(theme.TEXT), unit / 6))
            for arm in (QPointF(unit, 0), QPointF(0, unit)):
                painter.drawLine(centre - arm, centre + arm)
            painter.setFont(theme.font(max(1, round(unit * 1.1))))
            above = QRectF(2 * unit, 0, self.width() - 4 * unit, centre.y() - 3 * unit)
            flags = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap
            painter.drawText(above, flags, self.instruction)

    def _end_feedback(self) -> None:
        self.feedback = None
        self._present()

    def _present(self) -> None:
        if not self.isVisible():
            return
        self.repaint()
        if self.feedback is not None:
            marker = f"feedback {self.feedback}" if self.feedback in _SIDES else "feedback"
        else:
            marker = f"instruction: {self.instruction}" if self.instruction else "fixation"
        self._send("mark", marker, "participant")
