"""The present spectrum of the leading channel, and each band's power over the scalp."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtmon.channels.scalp import ScalpMap
from rtmon.cleaning.quality import INTACT, USABLE
from rtmon.gui import theme
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import FREQS
from rtmon.gui.theme import ACCENT, BANDS, CENTER, DIM, TEXT, faded
from rtmon.measures import band_powers
from rtmon.stream import Array

_WINDOW_S = 4.0
_FEWEST_SITES = 3


def _density(run: RunState, picks: list[int], states: tuple[str, ...] = INTACT) -> Array:
    """NaN for a channel that is in none of these states right now."""
    if run.signals is None:
        return np.full((len(picks), len(FREQS)), np.nan)
    density = run.signals.density(picks, _WINDOW_S, run.signals.t)
    density[[run.quality(pick) not in states for pick in picks]] = np.nan
    return density


class Spectrum(theme.Panel):
    def __init__(self) -> None:
        super().__init__("Spectrum")
        self.plot = theme.plot(26)
        self.curve = pg.PlotCurveItem(
            pen=pg.mkPen(ACCENT), brush=faded(ACCENT, 0.22), fillLevel=-200, antialias=True
        )
        self._top = 30.0
        self._letters = [pg.TextItem(letter, DIM, anchor=(0.5, 0)) for letter in "δθαβ"]
        for edge in (4, 8, 13, 25):
            self.plot.addItem(pg.InfiniteLine(edge, pen=pg.mkPen(theme.LINE)))
        for item in (self.curve, *self._letters):
            self.plot.addItem(item)
        self.plot.setXRange(0, FREQS[-1], padding=0)
        self.plot.getAxis("bottom").setTicks([[(4, "4"), (8, "8"), (13, "13"), (25, "25 Hz")]])
        self.plot.getAxis("left").setTickSpacing(20, 20)
        self.body.addWidget(self.plot, 1)

    def refresh(self, run: RunState) -> None:
        decibels = 10 * np.log10(_density(run, [run.lead])[0])
        known = np.isfinite(decibels)
        self.curve.setData(FREQS[known], decibels[known])
        if run.setup:
            self.caption.show_text(f"{theme.short_name(run.setup.info.ch_names[run.lead])}, dB re 1 µV²/Hz")
        # The scale holds still unless the peak leaves it, so that a change in power shows as one.
        if known.any() and not self._top - 30 < (peak := decibels[known].max()) < self._top - 3:
            self._top = 10 * np.ceil(peak / 10 + 0.6)
        self.plot.setYRange(self._top - 54, self._top + 4, padding=0)
        for letter, band in zip(self._letters, BANDS.values(), strict=True):
            letter.setPos(sum(band) / 2, self._top + 4)


class BandPower(theme.Panel):
    """Scalp maps; or, with too few usable electrodes of known position, bars for the leading channel."""

    def __init__(self) -> None:
        super().__init__("Band power")
        self.view = _BandBars()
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
        density = _density(run, picks, USABLE) if view.scalp else _density(run, [run.lead])
        view.powers = band_powers(density, FREQS, BANDS)
        lead = theme.short_name(info.ch_names[run.lead])
        self.caption.show_text(
            "µV², dark to bright" if view.scalp else f"{lead}, µV² (too few sites for maps)"
        )
        view.update()


class _BandBars(QWidget):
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
        if (
            np.isfinite(powers[scalp.placed]).sum() >= _FEWEST_SITES
        ):  # One that has just recovered has none yet.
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
