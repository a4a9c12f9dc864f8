"""The plots of the timeline: the spectrogram, and one lane for each metric."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from rtmon.events import Column
from rtmon.gui import widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import FREQS
from rtmon.gui.theme import DIM
from rtmon.gui.trends.strips import AXIS_WIDTH, HEAD_WIDTH
from rtmon.gui.widgets import shown
from rtmon.measures.bands import BANDS
from rtmon.stream import Array

_TITLES = {
    "drowsiness": "Drowsiness",
    "hori": "Hori stage",
    "stage": "Sleep stage",
    "alpha_theta": "Alpha/theta",
    "apen": "ApEn",
    "blink_rate": "Blinks a minute",
    "blink_duration": "Blink length, s",
}
_LOGARITHMIC = ("alpha_theta", *BANDS)


class TimePlot(QWidget):
    """A head with a name, and a plot. The timeline moves all lanes' windows together."""

    def __init__(self, *head: QWidget) -> None:
        super().__init__()
        self.window_s = (0.0, 120.0)
        self.plot = widgets.plot(AXIS_WIDTH)
        self.plot.hideAxis("bottom")
        self.plot.getViewBox().setBackgroundColor("#12161d")
        column = QVBoxLayout()
        column.setSpacing(0)
        column.addStretch()
        for widget in head:
            widget.setFixedWidth(HEAD_WIDTH)
            column.addWidget(widget)
        column.addStretch()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(column)
        layout.addWidget(self.plot, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)

    def refresh(self, run: RunState) -> None:
        self.plot.setXRange(*self.window_s, padding=0)


class SpectrogramPlot(TimePlot):
    def __init__(self) -> None:
        super().__init__(widgets.Label("Spectrogram"), widgets.Label("Hz", DIM))
        self.image = pg.ImageItem(axisOrder="row-major", colorMap="magma")
        self.plot.addItem(self.image)
        self.plot.setYRange(0.25, FREQS[-1] + 0.25, padding=0)
        self.plot.getAxis("left").setTicks([[(hertz, str(hertz)) for hertz in (4, 10, 20)]])

    def refresh(self, run: RunState) -> None:
        super().refresh(run)
        image, left, right = run.spectrogram.image(self.window_s[0])
        known = image[np.isfinite(image)]
        self.image.setVisible(bool(known.size))
        if known.size:
            low, high = np.percentile(known, (12, 99.7))
            self.image.setImage(image.copy(), levels=(low, max(high, low + 10)))
            self.image.setRect(left, 0.25, right - left, FREQS[-1])


class Trend(TimePlot):
    """One metric, which the user picks. A metric in words is drawn as a staircase that descends."""

    def __init__(self, name: str, color: str, remove: Callable[["Trend"], None]) -> None:
        self.name = name
        self.picker = widgets.Choice()
        self.picker.setMaxVisibleItems(24)
        self.picker.setStyleSheet("QComboBox { padding: 1px 4px; combobox-popup: 0; }")
        self.value = widgets.ElidedLabel(color=color, style="font-size: 15px; font-weight: bold")
        self.value.setFixedHeight(22)
        super().__init__(self.picker, self.value)
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(color), connect="finite", antialias=True)
        self.plot.addItem(self.curve)
        self._remove = remove
        self._offered: list[str] = []
        self.picker.activated.connect(self._pick)

    def refresh(self, run: RunState) -> None:
        super().refresh(run)
        self._offer(list(run.metrics.columns))
        value = run.value(self.name)
        moderate = self.name == "drowsiness" or (isinstance(value, float) and 0.1 <= abs(value) < 100)
        number = "{:.2f}" if moderate else "{:.3g}"
        self.value.show_text(
            "–" if value is None else value if isinstance(value, str) else number.format(value)
        )
        if (column := run.metrics.columns.get(self.name)) is None:
            self.curve.clear()
            return
        times, values = run.metrics.series(self.name, self.window_s[0])
        if column.codes:
            times, values = np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]
        elif column.name in _LOGARITHMIC:
            values = np.log10(np.where(values > 0, values, np.nan))
        self.curve.setData(times, values)
        self._scale(column, values)

    def _scale(self, column: Column, values: Array) -> None:
        known = values[np.isfinite(values)]
        if column.codes:
            ticks = sorted((float(code), shown(word, 5)) for word, code in column.codes.items())
            low, high = ticks[0][0], ticks[-1][0]
            fitting = max(2, self.plot.height() // 11)
            ticks = ticks[:: 1 + (len(ticks) - 1) // fitting]
        elif column.name in _LOGARITHMIC and known.size:
            low, high = np.floor(known.min()), np.floor(known.max()) + 1
            ticks = [(power, f"{10**power:g}") for power in (low, high)]
        else:
            low, high = (0.0, 1.0) if column.name == "drowsiness" or not known.size else _round_range(known)
            ticks = [(value, f"{value:.3g}") for value in (low, high)]
        margin = (high - low) * 8 / max(20, self.plot.height() - 16)  # Room for the outer labels.
        self.plot.getViewBox().invertY(bool(column.codes))
        self.plot.setYRange(low - margin, high + margin, padding=0)
        self.plot.getAxis("left").setTicks([ticks])

    def _offer(self, names: list[str]) -> None:
        if names != self._offered:
            self._offered = names
            self.picker.clear()
            for name in dict.fromkeys([*names, self.name]):
                self.picker.addItem(_TITLES.get(name, shown(name)), name)
            self.picker.addItem("(remove)", None)
            self.picker.setCurrentIndex(self.picker.findData(self.name))
            self.picker.view().setMinimumWidth(220)

    def _pick(self) -> None:
        if (name := self.picker.currentData()) is None:
            self._remove(self)
        else:
            self.name = name


def _round_range(values: Array) -> tuple[float, float]:
    """Round limits that hold the values, and so stay put most of the time."""
    low, high = float(values.min()), float(values.max())
    step = 10 ** np.floor(np.log10(max(high - low, 0.02 * abs(high)) or 1.0))
    low = np.floor(low / step) * step
    return low + 0.0, max(np.ceil(high / step) * step, low + step)
