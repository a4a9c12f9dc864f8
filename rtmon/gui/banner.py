"""The vigilance state, to be read from across the room. Word and shape carry it; colour only repeats it."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from rtmon.events import VIGILANCE_COLORS
from rtmon.gui.quality import count_good
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import LEFT, RIGHT, WINDOW, faded, font
from rtmon.gui.widgets import shown
from rtmon.io.text import clock

_COLORS = {**VIGILANCE_COLORS, "set_up": "#24506e"}
_SOUND_WORDS = {"muted": "MUTED", "acknowledged": "acknowledged", "missing": "no audio device"}


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.word, self.reason = "no_signal", "STARTING", "waiting for the monitor"
        self.detail = ""
        self.drowsiness: float | None = None

    def refresh(self, run: RunState) -> None:
        verdict, drowsiness = run.verdict, run.value("drowsiness")
        sound = _SOUND_WORDS.get(run.switches.sound)
        if run.setting_up:
            reason = f"electrodes: {count_good(run)}" if run.receiving else "waiting for the source"
            if run.receiving and verdict and verdict.state == "no_signal":
                reason += f"; {verdict.reason}"
            self._show(
                "set_up", "SET-UP", reason, _joined("Nothing is recorded, and no alarm sounds", sound), None
            )
        elif verdict is None or verdict.state == "no_signal":
            waiting = "gathering the first seconds" if run.receiving else "waiting for the source"
            detail = _joined(f"blind for {clock(run.blind_s)}", sound)
            self._show("no_signal", "NO SIGNAL", verdict.reason if verdict else waiting, detail, None)
        else:
            detail = _joined(f"for {clock(max(0, run.t - verdict.t))}", sound)
            score = round(drowsiness, 2) if isinstance(drowsiness, float) else None
            self._show(verdict.state, verdict.state.upper(), verdict.reason, detail, score)

    def say(self, word: str, reason: str) -> None:
        """That the state is not known, and why."""
        self._show("no_signal", word, reason, "", None)

    def _show(self, state: str, word: str, reason: str, detail: str, drowsiness: float | None) -> None:
        content = (state, word, shown(reason), detail, drowsiness)
        if content != (self.state, self.word, self.reason, self.detail, self.drowsiness):
            self.state, self.word, self.reason, self.detail, self.drowsiness = content
            self.setAccessibleName(f"{self.word}: {self.reason}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        height, paper = self.height(), _COLORS[self.state]
        ink = WINDOW if self.state == "warning" else "#ffffff"
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(paper))
            painter.drawRoundedRect(self.rect(), 6, 6)
            self._draw_sign(painter, height, ink, paper)
            painter.setPen(QColor(ink))
            painter.setFont(font(round(0.64 * height), bold=True))
            painter.drawText(QRectF(1.15 * height, 0, self.width(), height), LEFT, self.word)
            left = 1.5 * height + painter.fontMetrics().horizontalAdvance(self.word)
            gauge = QRectF(self.width() - 2.5 * height, 0.14 * height, 2.25 * height, 0.7 * height)
            right = self.width() if self.state == "set_up" else gauge.left()
            self._draw_reason(painter, QRectF(left, 0, right - left - 0.3 * height, height))
            if self.state != "set_up":
                self._draw_gauge(painter, gauge, ink)

    def _draw_sign(self, painter: QPainter, height: int, ink: str, paper: str) -> None:
        """A ticked disc, a triangle, a stop sign, a barred ring or a head, in a square from -1 to 1."""
        painter.save()
        painter.translate(0.6 * height, 0.5 * height)
        painter.scale(0.33 * height, 0.33 * height)
        painter.setBrush(QColor(ink))
        stroke = QPen(QColor(paper), 0.22, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        if self.state == "awake":
            painter.drawEllipse(QPointF(), 1, 1)
            painter.setPen(stroke)
            painter.drawPolyline([QPointF(-0.48, 0.04), QPointF(-0.14, 0.38), QPointF(0.48, -0.34)])
        elif self.state == "warning":
            painter.drawPolygon([QPointF(0, -1), QPointF(1.1, 0.9), QPointF(-1.1, 0.9)])
            painter.setPen(stroke)
            painter.drawLine(QPointF(0, -0.32), QPointF(0, 0.22))
            painter.drawLine(QPointF(0, 0.58), QPointF(0, 0.6))
        elif self.state == "alarm":
            angles = [(corner + 0.5) * math.pi / 4 for corner in range(8)]
            painter.drawPolygon(QPolygonF([QPointF(math.cos(a), math.sin(a)) * 1.08 for a in angles]))
            painter.setPen(stroke)
            for x in (-0.24, 0.24):
                painter.drawLine(QPointF(x, -0.5), QPointF(x, 0.14))
                painter.drawLine(QPointF(x, 0.5), QPointF(x, 0.52))
        else:
            painter.setPen(QPen(QColor(ink), 0.22))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(), 0.9, 0.9)
            if self.state == "set_up":
                painter.drawPolyline([QPointF(-0.2, -0.9), QPointF(0, -1.12), QPointF(0.2, -0.9)])
                painter.drawPoints([QPointF(x, y) for x in (-0.3, 0.3) for y in (-0.3, 0.3)])
            else:
                painter.drawLine(QPointF(-0.55, 0.55), QPointF(0.55, -0.55))
        painter.restore()

    def _draw_reason(self, painter: QPainter, area: QRectF) -> None:
        """As large as fits on one line; a long reason takes two or three smaller ones."""
        height, flags = area.height(), int(LEFT) | int(Qt.TextFlag.TextWordWrap)
        room = area.adjusted(0, 0.06 * height, 0, -0.34 * height) if self.detail else area
        for share, lines in ((0.27, 1), (0.24, 1), (0.21, 1), (0.21, 2), (0.16, 3)):
            painter.setFont(font(max(1, round(share * height))))
            if (
                painter.boundingRect(room, flags, self.reason).height()
                < (lines + 0.5) * painter.fontMetrics().height()
            ):
                break
        painter.drawText(room, flags, self.reason)
        painter.setFont(font(round(0.18 * height)))
        painter.drawText(area.adjusted(0, 0.62 * height, 0, -0.1 * height), LEFT, self.detail)

    def _draw_gauge(self, painter: QPainter, area: QRectF, ink: str) -> None:
        text = area.adjusted(0, 0, 0, -0.28 * area.height())
        painter.setFont(font(round(0.25 * area.height())))
        painter.drawText(text, LEFT, "drowsiness")
        painter.setFont(font(round(0.46 * area.height()), bold=True))
        painter.drawText(text, RIGHT, "–" if self.drowsiness is None else f"{self.drowsiness:.2f}")
        bar = area.adjusted(0, 0.8 * area.height(), 0, 0)
        painter.fillRect(bar, faded(ink, 0.25))
        bar.setWidth(bar.width() * min(1.0, max(0.0, self.drowsiness or 0.0)))
        painter.fillRect(bar, QColor(ink))


def _joined(*parts: str | None) -> str:
    return "  ·  ".join(filter(None, parts))
