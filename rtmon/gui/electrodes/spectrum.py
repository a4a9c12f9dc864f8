"""The unfiltered spectrum of every electrode, up past the mains and its first harmonic."""

import numpy as np
import pyqtgraph as pg

from rtmon.gui import widgets
from rtmon.gui.electrodes.readings import Readings
from rtmon.gui.theme import ACCENT, CAUTION, DIM, faded

_HIGHEST_HZ = 130
_RANGE_DB = (-30, 60)  # Fixed, so that one electrode compares with the next, and today with yesterday.


class RawSpectrum(widgets.Panel):
    def __init__(self) -> None:
        super().__init__("Unfiltered spectrum")
        self.plot = widgets.plot(30)
        self.others = pg.PlotCurveItem(pen=pg.mkPen(faded(DIM, 0.35)), connect="finite")
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(ACCENT, width=2), connect="finite", antialias=True)
        self.mains = pg.InfiniteLine(pen=pg.mkPen(faded(CAUTION, 0.6), dash=[4, 4]))
        for item in (self.mains, self.others, self.curve):
            self.plot.addItem(item)
        self.plot.setYRange(*_RANGE_DB, padding=0.05)
        self.plot.getAxis("left").setTickSpacing(20, 20)
        self.plot.getAxis("bottom").setTicks([[(hertz, f"{hertz}") for hertz in range(10, _HIGHEST_HZ, 10)]])
        self.body.addWidget(self.plot, 1)

    def draw(self, readings: Readings, selected: int) -> None:
        shown = (readings.freqs > 0) & (readings.freqs <= _HIGHEST_HZ)
        freqs = readings.freqs[shown]
        decibels = 10 * np.log10(np.maximum(readings.density[:, shown], 10 ** (_RANGE_DB[0] / 10)))
        self.curve.setData(freqs, decibels[selected])
        # All electrodes are one curve, with a break after each.
        broken = np.pad(decibels, ((0, 0), (0, 1)), constant_values=np.nan)
        self.others.setData(np.tile(np.append(freqs, freqs[-1]), len(broken)), broken.ravel())
        self.plot.setXRange(0, freqs[-1], padding=0)
        self.mains.setPos(readings.mains_hz or -1)
        mains = (
            f"hum read at {readings.mains_hz} Hz" if readings.mains_hz else "the rate is too low to show hum"
        )
        self.caption.show_text(f"{readings.electrodes[selected].name} in blue  ·  dB re 1 µV²/Hz  ·  {mains}")
