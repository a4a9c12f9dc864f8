"""Drawing waves, artifacts and markers on top of the traces."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from rtmon.gui.spans import Span
from rtmon.gui.theme import ACCENT, BAD, CAUTION, GOOD, LEFT, PANEL, PINK, faded
from rtmon.gui.widgets import shown

FLAG_COLORS = {"marker": CAUTION, "intent": PINK, "movement": GOOD}
_MOST_FLAGS = 60
_TAG_HEIGHT = 14
_SHORT_NAMES = {
    "alpha_train": "alpha",
    "k_complex": "K-complex",
    "slow_eye_movement": "slow eye",
    "rapid_eye_movement": "rapid eye",
    "not_eeg": "not EEG",
}


def draw_stretch(painter: QPainter, span: Span, area: QRectF) -> None:
    """A wave is tinted and an artifact hatched."""
    color = ACCENT if span.kind == "wave" else BAD
    painter.fillRect(area, faded(color, 0.16 if span.kind == "wave" else 0.07))
    if span.kind != "wave":
        painter.setBrushOrigin(area.topLeft())
        painter.fillRect(area, QBrush(faded(color, 0.4), Qt.BrushStyle.BDiagPattern))
    would_hide_swing = span.label == "swing" and area.height() <= 2 * _TAG_HEIGHT
    if not would_hide_swing:
        label = _SHORT_NAMES.get(span.label, span.label.replace("_", " "))
        _draw_tag(painter, area.left(), area.bottom() - _TAG_HEIGHT, label, color)


def draw_flags(painter: QPainter, flags: Sequence[Span], x_of: Callable[[float], float], height: int) -> None:
    """Each label takes the first of three lines that is free; with none free, only the dashed line shows."""
    flags = sorted(flags, key=lambda flag: flag.start)[-_MOST_FLAGS:]
    for flag in flags:
        painter.setPen(QPen(faded(FLAG_COLORS[flag.kind], 0.7), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(x_of(flag.start), 0, x_of(flag.start), height))
    taken_until = [0.0] * 3
    for flag in flags:
        x, label = x_of(flag.start), shown(flag.label, 32)
        for line, taken in enumerate(taken_until):
            if taken <= x:
                top = (_TAG_HEIGHT + 1) * line
                taken_until[line] = _draw_tag(painter, x + 1, top, label, FLAG_COLORS[flag.kind])
                break


def _draw_tag(painter: QPainter, x: float, y: float, text: str, color: str) -> float:
    """Returns where the tag ends."""
    area = QRectF(x, y, painter.fontMetrics().horizontalAdvance(text) + 6, _TAG_HEIGHT)
    painter.fillRect(area, faded(PANEL, 0.85))
    painter.setPen(QColor(color))
    painter.drawText(area.adjusted(3, 0, 0, 0), LEFT, text)
    return area.right()
