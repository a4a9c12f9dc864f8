"""The present spectrum of the leading channel."""

import numpy as np
import pyqtgraph as pg

from rtmon.cleaning.quality import INTACT
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import FREQS
from rtmon.gui.theme import ACCENT, DIM, faded
from rtmon.measures.bands import BANDS
from rtmon.stream import Array

_WINDOW_S = 4.0


def present_density(run: RunState, picks: list[int], states: tuple[str, ...] = INTACT) -> Array:
    """NaN for a channel that is in none of these states right now."""
    if run.signals is None:
        return np.full((len(picks), len(FREQS)), np.nan)
    density = run.signals.density(picks, _WINDOW_S, run.signals.t)
    density[[run.quality(pick) not in states for pick in picks]] = np.nan
    return density


class Spectrum(widgets.Panel):
    def __init__(self) -> None:
        super().__init__("Spectrum")
        self.plot = widgets.plot(26)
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
        decibels = 10 * np.log10(present_density(run, [run.lead])[0])
        known = np.isfinite(decibels)
        self.curve.setData(FREQS[known], decibels[known])
        if run.setup:
            self.caption.show_text(f"{widgets.short_name(run.setup.info.ch_names[run.lead])}, dB re 1 µV²/Hz")
        # The scale holds still unless the peak leaves it, so that a change in power shows as one.
        if known.any() and not self._top - 30 < (peak := decibels[known].max()) < self._top - 3:
            self._top = 10 * np.ceil(peak / 10 + 0.6)
        self.plot.setYRange(self._top - 54, self._top + 4, padding=0)
        for letter, band in zip(self._letters, BANDS.values(), strict=True):
            letter.setPos(sum(band) / 2, self._top + 4)
