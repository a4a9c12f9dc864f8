"""Each band's present power over the scalp."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtmon.channels.scalp import ScalpMap
from rtmon.cleaning.quality import USABLE
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import FREQS
from rtmon.gui.spectrum import present_density
from rtmon.gui.theme import ACCENT, CENTER, DIM, TEXT, faded
from rtmon.measures import band_powers
from rtmon.measures.bands import BANDS
from rtmon.stream import Array

_FEWEST_SITES = 3


class BandPower(widgets.Panel):
    """Scalp maps; or, with too few usable electrodes of known position, bars for the leading channel."""

    def __init__(self) -> None:
        super().__init__("Band power")
        self.view = _MapsOrBars()
        self._names: list[str] = []
        self._scalp: ScalpMap | None = None
        self.body.addWidget(self.view, 1)

    def refresh(self, run: RunState) -> None:
        if run.setup is None:
            return
        info, view = run.setup.info, self.view
        picks = list(info.picks("eeg"))
        if (names := [info.ch_names[pick] for pick in picks]) != self._names or self._scalp is None:
            self._names, self._scalp = names, ScalpMap(names)
        usable = np.array([run.quality(pick) in USABLE for pick in picks], dtype=bool)
        n_sites = len(np.unique(self._scalp.xy[self._scalp.placed & usable], axis=0))
        view.scalp = self._scalp if n_sites >= _FEWEST_SITES else None
        density = present_density(run, picks, USABLE) if view.scalp else present_density(run, [run.lead])
        view.powers = band_powers(density, FREQS, BANDS)
        lead = widgets.short_name(info.ch_names[run.lead])
        self.caption.show_text(
            "µV², dark to bright" if view.scalp else f"{lead}, µV² (too few sites for maps)"
        )
        view.update()


class _MapsOrBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scalp: ScalpMap | None = None
        self.powers: Array = np.full((1, len(BANDS)), np.nan)
        """(channels, bands)"""
        self._colors = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self.width() / len(BANDS), self.height() - 32
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            for index, (name, powers) in enumerate(zip(BANDS, self.powers.T, strict=True)):
                area = QRectF(index * width, 0, width, height)
                known = powers[np.isfinite(powers) & (self.scalp.placed if self.scalp else True)]
                if self.scalp:
                    self._draw_head(painter, area, self.scalp, powers)
                elif known.size:
                    top = height * (1 - known[0] / np.nanmax(self.powers))
                    painter.fillRect(area.adjusted(0.25 * width, top, -0.25 * width, 0), QColor(ACCENT))
                ends = dict.fromkeys(map(_short, (known.min(), known.max()))) if known.size else ()
                for line, (text, color) in enumerate([(name, TEXT), ("–".join(ends) or "–", DIM)]):
                    painter.setPen(QColor(color))
                    painter.setFont(theme.font(12 - line))
                    painter.drawText(QRectF(area.left(), height + 2 + 15 * line, width, 15), CENTER, text)

    def _draw_head(self, painter: QPainter, area: QRectF, scalp: ScalpMap, powers: Array) -> None:
        radius = min(area.width() / 2 - 4, area.height() / 2 - 6)
        painter.save()
        painter.translate(area.center() + QPointF(0, 3))
        painter.scale(radius, -radius)
        head = QPainterPath()
        head.addEllipse(QPointF(), 0.96, 0.96)
        image = scalp.image(np.log(powers))
        # A channel that has only just recovered is usable, but has no power yet.
        if np.isfinite(powers[scalp.placed]).sum() >= _FEWEST_SITES:
            low, high = float(np.nanmin(image)), float(np.nanmax(image))
            levels = np.nan_to_num((image - low) / max(high - low, 1e-6), nan=0.5)
            pixels = self._colors[(255 * levels).astype(int)]
            painter.setClipPath(head)
            picture = QImage(pixels.data, len(image), len(image), QImage.Format.Format_RGBA8888)
            painter.drawImage(QRectF(-1, -1, 2, 2), picture)
            painter.setClipping(False)
        painter.setPen(pg.mkPen(DIM, width=1.5))
        painter.drawPath(head)
        painter.drawPolyline([QPointF(-0.16, 0.95), QPointF(0, 1.13), QPointF(0.16, 0.95)])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded("white", 0.75))
        dot = (1.5 if scalp.placed.sum() <= 21 else 0.8) / max(radius, 1)
        for x, y in scalp.xy[scalp.placed & np.isfinite(powers)]:
            painter.drawEllipse(QPointF(x, y), dot, dot)
        painter.restore()


def _short(power: float) -> str:
    return f"{power / 1000:.0f}k" if power >= 10_000 else f"{power:.0f}" if power >= 10 else f"{power:.2g}"
