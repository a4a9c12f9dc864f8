"""The thin rows of the timeline: the vigilance states, the leading channels, and the axis of time."""

from itertools import pairwise

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtmon.events import VIGILANCE_COLORS
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import DIM
from rtmon.io.text import clock

HEAD_WIDTH, AXIS_WIDTH = 112, 38
_TICKS_S, _TICK_ROOM = (20, 30, 60, 120, 300, 600, 1200, 3600), 48  # The room is in pixels.
_BY_SEVERITY = ("awake", "warning", "no_signal", "alarm")


class Strip(QWidget):
    """Something painted in line with the lanes' plots."""

    def __init__(self, run: RunState, height: int) -> None:
        super().__init__()
        self.window_s = (0.0, 120.0)
        self._run = run
        self.setFixedHeight(height)

    def _x(self, t: float) -> float:
        (start, stop), left = self.window_s, HEAD_WIDTH + AXIS_WIDTH
        return left + (self.width() - left) * min(1.0, max(0.0, (t - start) / (stop - start)))


class StateRibbon(Strip):
    clicked = Signal(float)
    """With the time that was clicked on."""

    def __init__(self, run: RunState, height: int) -> None:
        super().__init__(run, height)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click to see the EEG of that moment")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        (start, stop), left = self.window_s, self._x(self.window_s[0])
        if (x := event.position().x()) >= left:
            self.clicked.emit(start + (stop - start) * (x - left) / (self.width() - left))

    def paintEvent(self, event: QPaintEvent) -> None:
        changes = [(verdict.t, verdict.state) for verdict in self._run.verdicts]
        stretches = [
            (_BY_SEVERITY.index(state), state, began, ended)
            for (began, state), (ended, _) in pairwise([(0.0, "no_signal"), *changes, (self._run.t, "")])
            if ended > self.window_s[0]
        ]
        with QPainter(self) as painter:
            painter.drawText(self.rect(), theme.LEFT, "State")
            painter.setFont(theme.font(11, bold=True))
            for _, state, began, ended in sorted(stretches):  # The most severe last, so that none is covered.
                area = QRectF(self._x(began), 0, max(1, self._x(ended) - self._x(began)), self.height())
                painter.fillRect(area, QColor(VIGILANCE_COLORS[state]))
                painter.setPen(QColor(theme.WINDOW if state == "warning" else "white"))
                for word in (state.replace("_", " "), {"warning": "!", "alarm": "!!"}.get(state, "")):
                    if painter.fontMetrics().horizontalAdvance(word) + 2 < area.width():
                        painter.drawText(area, theme.CENTER, word)
                        break


class LeadRibbon(Strip):
    """Which channel each stretch of the spectrogram and the trends comes from."""

    def stretches(self) -> list[tuple[str, float, float]]:
        return [
            (widgets.short_name(name), began, ended)
            for (began, name), (ended, _) in pairwise([*self._run.leads, (self._run.t, "")])
            if ended > self.window_s[0]
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(theme.font(11))
            painter.setPen(QColor(DIM))
            painter.drawText(self.rect(), theme.LEFT, "Leading channel")
            for name, began, ended in self.stretches():
                area = QRectF(self._x(began), 0, max(0, self._x(ended) - self._x(began) - 2), self.height())
                painter.fillRect(area, QColor(theme.RAISED))
                if painter.fontMetrics().horizontalAdvance(name) < area.width():
                    painter.drawText(area, theme.CENTER, name)


class TimeAxis(Strip):
    def paintEvent(self, event: QPaintEvent) -> None:
        start, stop = self.window_s
        roomy = (step for step in _TICKS_S if self._x(start + step) - self._x(start) > _TICK_ROOM)
        step = next(roomy, _TICKS_S[-1])
        with QPainter(self) as painter:
            painter.setPen(QColor(DIM))
            painter.setFont(theme.font(11))
            for t in range(-int(-start // step) * step, int(stop) + 1, step):
                if (x := self._x(t)) < self.width() - 20:
                    painter.drawText(QRectF(x - 40, 0, 80, self.height()), theme.CENTER, clock(t))
