"""The electrodes as discs on a head, seen from above with the nose up."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from rtmon.channels.scalp import from_above, positions
from rtmon.gui import theme
from rtmon.gui.electrodes.readings import ElectrodeReading, microvolts
from rtmon.gui.quality import state_colors
from rtmon.gui.theme import DIM, LINE, PANEL, TEXT, faded
from rtmon.stream import Array

_LARGEST_DISC = 0.19  # Its radius, in radii of the head.
_UNPLACED = "No channel has a 10-20 name.\nName them with --ch-names to see them on the head."


class Head(QWidget):
    """A disc has room for the name, then for the amplitude, then for the hum, as the cap allows."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.readings: Sequence[ElectrodeReading] = ()
        self.selected = 0
        self._xy: dict[int, Array] = {}
        """By row of the readings."""
        self._disc, self._reach = _LARGEST_DISC, 1.15
        self.setMinimumSize(160, 160)

    def set_channels(self, ch_names: Sequence[str]) -> None:
        """Of several channels at one site, the first stands for it."""
        by_site: dict[tuple[float, ...], int] = {}
        points = from_above(positions(ch_names))
        for row in np.flatnonzero(np.isfinite(points[:, 0])):
            by_site.setdefault(tuple(points[row]), int(row))
        self._xy = {row: points[row] for row in by_site.values()}
        placed = points[list(self._xy)]
        distances = np.linalg.norm(placed[:, None] - placed, axis=2)
        self._disc = 0.5 * float(distances[distances > 0].min(initial=2 * _LARGEST_DISC))
        self._reach = max(1.15, float(np.abs(placed).max(initial=0)) + self._disc + 0.02)

    def centre_of(self, row: int) -> QPointF:
        return self._point(*self._xy[row])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._xy:
            away = {row: (self.centre_of(row) - event.position()).manhattanLength() for row in self._xy}
            self.chosen.emit(min(away, key=away.__getitem__))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_outline(painter)
            for row, reading in enumerate(self.readings):
                if row in self._xy:
                    self._draw_disc(painter, row, reading)
            if self.readings and not self._xy:
                painter.setPen(faded(DIM, 1))
                inside = QRectF(self._point(-0.8, 0.5), self._point(0.8, -0.5))
                painter.drawText(inside, int(theme.CENTER) | int(Qt.TextFlag.TextWordWrap), _UNPLACED)

    @property
    def _radius(self) -> float:
        return min(self.width(), self.height()) / 2 / self._reach

    def _point(self, x: float, y: float) -> QPointF:
        return QPointF(self.width() / 2 + x * self._radius, self.height() / 2 - y * self._radius)

    def _draw_outline(self, painter: QPainter) -> None:
        radius = self._radius
        painter.setPen(QPen(faded(LINE, 1), 1, Qt.PenStyle.DashLine))
        painter.drawLine(self._point(-1, 0), self._point(1, 0))
        painter.drawLine(self._point(0, -1), self._point(0, 1))
        painter.setPen(QPen(faded(DIM, 1), 1.5))
        painter.drawEllipse(self._point(0, 0), radius, radius)
        painter.drawPolyline([self._point(-0.11, 0.994), self._point(0, 1.12), self._point(0.11, 0.994)])
        for side, word in ((-1, "left"), (1, "right")):
            painter.drawText(
                QRectF(self._point(side * 0.95 - 0.2, 1.0), self._point(side * 0.95 + 0.2, 0.8)),
                theme.CENTER,
                word,
            )

    def _draw_disc(self, painter: QPainter, row: int, reading: ElectrodeReading) -> None:
        centre, radius = self.centre_of(row), self._disc * self._radius
        paper, ink = state_colors(reading.state)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(PANEL, 1))
        painter.drawEllipse(centre, radius, radius)
        painter.setPen(QPen(faded(TEXT, 1), 2) if row == self.selected else QPen(ink, 0.5))
        painter.setBrush(paper)
        painter.drawEllipse(centre, radius, radius)
        if radius < 9:
            return
        lines = [reading.name, f"{microvolts(reading.amplitude)} µV", f"hum {microvolts(reading.hum)}"]
        lines = lines[: 3 if radius > 27 else 2 if radius > 19 else 1]
        painter.setPen(ink)
        for place, line in enumerate(lines):
            painter.setFont(
                theme.font(9 if radius < 15 else 10 if place else 12, bold=not place and radius >= 15)
            )
            line = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, round(2 * radius + 4))
            top = centre.y() + 13 * (place - len(lines) / 2)
            painter.drawText(QRectF(centre.x() - 50, top, 100, 13), theme.CENTER, line)
