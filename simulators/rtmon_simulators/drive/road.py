"""A straight motorway at night, from the driver's seat."""

import random
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QGradient,
    QImage,
    QLinearGradient,
    QPainter,
    QPainterPath,
    QPolygonF,
    QRadialGradient,
)

from rtmon_simulators.drive.tasks import LANE_WIDTH, LaneKeeping

_METRES_A_SECOND = 100 / 3.6
_EYE_HEIGHT = 1.35
_NEAR, _FAR = 1.5, 900.0
_EDGE = 1.5 * LANE_WIDTH
_HORIZON = 0.44
_VERGE = "#060a13"


def _shaded(gradient: QGradient, *stops: tuple[float, str]) -> QBrush:
    for position, colour in stops:
        gradient.setColorAt(position, QColor(colour))
    return QBrush(gradient)


@lru_cache(maxsize=1)
def _backdrop(width: float, height: float, pixel_ratio: float) -> QImage:
    """What stays the same from frame to frame: the sky, the hills, and the tarmac in the headlights."""
    image = QImage(round(width * pixel_ratio), round(height * pixel_ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    horizon, rng = _HORIZON * height, random.Random(1)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        night = _shaded(QLinearGradient(0, 0, 0, horizon), (0, "#02040b"), (0.7, "#09122a"), (1, "#1a2744"))
        painter.fillRect(QRectF(0, 0, width, height), night)
        for _ in range(140):
            low, radius = rng.random() ** 1.4, rng.uniform(0.4, 1.2)
            painter.setBrush(QColor(215, 225, 255, round(rng.uniform(50, 190) * (1 - 0.7 * low))))
            painter.drawEllipse(QPointF(rng.random() * width, 0.9 * low * horizon), radius, radius)
        rises = [rng.uniform(0.008, 0.04) * (0.15 + abs(step - 12) / 8) for step in range(25)]
        ridge = [QPointF(step / 24 * width, horizon - rise * height) for step, rise in enumerate(rises)]
        painter.setBrush(QColor(_VERGE))
        painter.drawPolygon(QPolygonF([*ridge, QPointF(width, height), QPointF(0, height)]))
        tarmac = _shaded(
            QLinearGradient(0, horizon, 0, height), (0, _VERGE), (0.05, "#0b0f18"), (1, "#15181f")
        )
        painter.fillRect(QRectF(0, horizon, width, height), tarmac)
        painter.translate(width / 2, 0.76 * height)
        painter.scale(0.85 * height, 0.3 * height)
        beams = _shaded(QRadialGradient(0, 0, 1), (0, "#58ffefc8"), (0.5, "#28ffefc8"), (1, "#00ffefc8"))
        painter.fillRect(QRectF(-1, -1, 2, 2), beams)
    return image


class RoadView:
    """One frame. Places are in metres: `x` to the right of the lane's centre, `z` ahead, `y` up."""

    def __init__(self, painter: QPainter, area: QRectF, task: LaneKeeping) -> None:
        self._painter, self._offset = painter, task.offset
        self._width, self._height = area.width(), area.height()
        self._horizon = _HORIZON * self._height
        self._travelled = task.t * _METRES_A_SECOND

    def paint(self) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.drawImage(
            0, 0, _backdrop(self._width, self._height, self._painter.device().devicePixelRatioF())
        )
        self._verges()
        self._markings()
        self._barriers()
        self._bonnet()

    def _point(self, x: float, z: float, y: float = 0.0) -> QPointF:
        scale = 1.05 * self._height / z
        return QPointF(
            self._width / 2 + (x - self._offset) * scale, self._horizon + (_EYE_HEIGHT - y) * scale
        )

    def _fill(self, brush: QBrush | QColor, *corners: QPointF) -> None:
        self._painter.setBrush(brush)
        self._painter.drawPolygon(QPolygonF(corners))

    def _strip(self, brush: QBrush, x: float, width: float, near: float = _NEAR, far: float = _FAR) -> None:
        left, right = x - width / 2, x + width / 2
        self._fill(
            brush, *(self._point(*at) for at in ((left, near), (right, near), (right, far), (left, far)))
        )

    def _every(self, metres: float, count: int) -> list[float]:
        """The distances of things that stand this far apart along the road, the farthest first."""
        return [metres * number - self._travelled % metres for number in range(count, -1, -1)]

    def _verges(self) -> None:
        for side in (-1, 1):
            self._strip(QBrush(QColor(_VERGE)), side * (_EDGE + 500.5), 1000)

    def _markings(self) -> None:
        downwards = QLinearGradient(0, self._horizon, 0, self._height)
        paint = _shaded(downwards, (0, "#20b9c4dc"), (0.08, "#80d5d9e0"), (0.4, "#f0f4f0e2"))
        for side in (-1, 1):
            self._strip(paint, side * _EDGE, 0.16)
            for z in self._every(12, 22):
                if z + 4 > _NEAR:
                    self._strip(paint, side * LANE_WIDTH / 2, 0.14, max(z, _NEAR), z + 4)

    def _barriers(self) -> None:
        for side, reflector in ((-1, "#ffb648"), (1, "#f2f5ff")):
            x = side * (_EDGE + 0.7)
            for z in self._every(6, 16):
                if z > _NEAR:
                    self._painter.fillRect(
                        QRectF(self._point(x - 0.04, z, 0.6), self._point(x + 0.04, z)), QColor("#1c212b")
                    )
            across = QLinearGradient(self._point(x, _FAR).x(), 0, self._point(x, 5).x(), 0)
            rail = ((_NEAR, 0.48), (_NEAR, 0.75), (_FAR, 0.75), (_FAR, 0.48))
            self._fill(
                _shaded(across, (0, "#121826"), (0.4, "#3a404b"), (1, "#242933")),
                *(self._point(x, *at) for at in rail),
            )
            for z in self._every(24, 10):
                if z > _NEAR:
                    centre, radius = self._point(x, z, 0.62), max(1.6, 0.16 * self._height / z)
                    glow = (
                        (0, reflector),
                        (0.25, reflector),
                        (0.4, f"#50{reflector[1:]}"),
                        (1, f"#00{reflector[1:]}"),
                    )
                    self._painter.setBrush(_shaded(QRadialGradient(centre, radius), *glow))
                    self._painter.drawEllipse(centre, radius, radius)

    def _bonnet(self) -> None:
        middle, height = self._width / 2, self._height
        outline = QPainterPath(QPointF(middle - 0.8 * height, height))
        outline.cubicTo(
            middle - 0.5 * height,
            0.85 * height,
            middle + 0.5 * height,
            0.85 * height,
            middle + 0.8 * height,
            height,
        )
        metal = QLinearGradient(0, 0.885 * height, 0, height)
        self._painter.fillPath(outline, _shaded(metal, (0, "#26324a"), (0.12, "#111827"), (1, "#04060b")))
        # A sight to hold against the middle of the lane.
        corners = ((0, 0.895), (-0.009, 0.92), (0.009, 0.92))
        self._fill(QColor("#7d8cab"), *(QPointF(middle + x * height, y * height) for x, y in corners))
