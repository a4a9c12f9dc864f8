"""The traces as a strip of pictures. Each is drawn once, so a frame costs little however many channels."""

import math
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPixmap

from rtmon.gui.signals import Signals
from rtmon.gui.theme import PANEL

TOP = 14  # Pixels above the first row, for the labels of markers.
EMG_SHRINK = 10
_TILE_WIDTH = 48
_POINTS_PER_S = 200  # Enough for the usual band; a wider one gets every sample.
_MOST_ROWS_OF_SWING = 2.5


class TraceStyle(NamedTuple):
    """All that decides how the traces are drawn. When it changes, they are drawn anew."""

    signals: Signals
    version: str
    """Raw, filtered or corrected."""
    picks: tuple[int, ...]
    offsets: tuple[float, ...]
    """Microvolts to take off each of them."""
    colors: tuple[str, ...]
    row_height: float
    microvolts: float
    """From one row to the next."""
    pixels_per_s: float
    highest_hz: float
    pixel_ratio: float


class TraceTiles:
    def __init__(self, style: TraceStyle) -> None:
        self.style = style
        self._tiles: dict[int, tuple[QPixmap, int]] = {}
        """By their place on the strip: the picture, and the position up to which it shows samples."""

    def paint(self, painter: QPainter, left: int, first: int, width: int) -> None:
        """The strip from its pixel `first`, at `left` on the widget."""
        places = range(first // _TILE_WIDTH, (first + width) // _TILE_WIDTH + 1)
        self._tiles = {place: self._tile(place) for place in places}
        for place, (picture, _) in self._tiles.items():
            painter.drawPixmap(QPointF(left + place * _TILE_WIDTH - first, 0), picture)

    def _tile(self, place: int) -> tuple[QPixmap, int]:
        style, sfreq = self.style, self.style.signals.sfreq
        stride = max(1, int(sfreq / max(_POINTS_PER_S, 5 * style.highest_hz)))
        per_pixel = sfreq / style.pixels_per_s
        start = (math.floor((place * _TILE_WIDTH - 1) * per_pixel / stride)) * stride
        stop = (math.ceil(((place + 1) * _TILE_WIDTH + 1) * per_pixel / stride) + 1) * stride
        known = max(start, min(stop, style.signals.filtered.end))
        if place in self._tiles and self._tiles[place][1] == known:
            return self._tiles[place]
        samples = style.signals.between(start, stop, list(style.picks), style.version)[:, ::stride]
        samples = samples - np.array(style.offsets)[:, None]
        samples[[style.signals.info.ch_types[pick] == "emg" for pick in style.picks]] /= EMG_SHRINK
        x = np.arange(start, stop, stride) / per_pixel - place * _TILE_WIDTH
        swings = np.clip(samples / style.microvolts, -_MOST_ROWS_OF_SWING, _MOST_ROWS_OF_SWING)
        height = TOP + len(style.picks) * style.row_height
        picture = QPixmap(math.ceil(_TILE_WIDTH * style.pixel_ratio), math.ceil(height * style.pixel_ratio))
        picture.setDevicePixelRatio(style.pixel_ratio)
        picture.fill(QColor(PANEL))
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row, (swing, color) in enumerate(zip(swings, style.colors, strict=True)):
                painter.setPen(pg.mkPen(color))
                painter.drawPath(
                    pg.arrayToQPath(x, TOP + (row + 0.5 - swing) * style.row_height, connect="finite")
                )
        return picture, known
