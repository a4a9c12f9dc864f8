"""The timeline: vigilance states, the spectrogram and any metrics, on one axis of time."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from rtmon.events import Column
from rtmon.gui import theme
from rtmon.gui.history import LONGEST_S
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import FREQS
from rtmon.gui.strips import AXIS_WIDTH, HEAD_WIDTH, LeadRibbon, StateRibbon, TimeAxis
from rtmon.gui.theme import DIM, shown
from rtmon.stream import Array

_SPANS = {"2 min": 120, "10 min": 600, "30 min": 1800, "2 h": LONGEST_S}
_TITLES = {
    "drowsiness": "Drowsiness",
    "hori": "Hori stage",
    "stage": "Sleep stage",
    "alpha_theta": "Alpha/theta",
    "apen": "ApEn",
    "blink_rate": "Blinks a minute",
    "blink_duration": "Blink length, s",
}
_FROM_THE_START = ("drowsiness", "hori", "stage", "alpha_theta", "apen")
_COLORS = (theme.TEXT, theme.PINK, theme.ACCENT, theme.GOOD, theme.CAUTION)
_LOGARITHMIC = ("alpha_theta", *theme.BANDS)
_MOST_LANES = 7


class TimePlot(QWidget):
    """A head with a name, and a plot. The timeline moves all lanes' windows together."""

    def __init__(self, *head: QWidget) -> None:
        super().__init__()
        self.window_s = (0.0, 120.0)
        self.plot = theme.plot(AXIS_WIDTH)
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
        super().__init__(theme.Label("Spectrogram"), theme.Label("Hz", DIM))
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
        self.picker = theme.Choice()
        self.picker.setMaxVisibleItems(24)
        self.picker.setStyleSheet("QComboBox { padding: 1px 4px; combobox-popup: 0; }")
        self.value = theme.ElidedLabel(color=color, style="font-size: 15px; font-weight: bold")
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


class Timeline(theme.Panel):
    def __init__(self, run: RunState) -> None:
        super().__init__("Trends")
        self.span = theme.Choice(_SPANS.items())
        self.add_button = theme.button("Add", self._add_another)
        self.spectrogram = SpectrogramPlot()
        self.trends: list[Trend] = []
        self._run = run
        self._introduced: set[str] = set()
        self.states, self.leads = StateRibbon(run, 20), LeadRibbon(run, 14)
        self._strips = (self.states, self.leads, TimeAxis(run, 14))
        self.header.addWidget(self.add_button)
        self.header.addWidget(self.span)
        self.body.addWidget(self.states)
        self.body.addWidget(self.leads)
        self.body.addWidget(self.spectrogram, 4)
        self.body.addWidget(self._strips[-1])

    @property
    def lanes(self) -> list[TimePlot]:
        return [self.spectrogram, *self.trends]

    def refresh(self, run: RunState) -> None:
        """Moves the window of time; each lane follows when its own turn comes."""
        for name in _FROM_THE_START:
            if name in run.metrics.columns and name not in self._introduced:
                self._introduced.add(name)
                self._add(name)
        span = self.span.currentData()
        window_s = (max(0.0, run.t - span), max(span, run.t))
        for lane in self.lanes:
            lane.window_s = window_s
        for strip in self._strips:
            strip.window_s = window_s
            strip.update()
        self.add_button.setEnabled(bool(run.metrics.columns) and len(self.trends) < _MOST_LANES)

    def _add_another(self) -> None:
        taken = {"vigilance", *(trend.name for trend in self.trends)}
        self._add(next((name for name in self._run.metrics.columns if name not in taken), "vigilance"))

    def _add(self, name: str) -> None:
        trend = Trend(name, _COLORS[len(self.trends) % len(_COLORS)], self._remove)
        self.trends.append(trend)
        self.body.insertWidget(self.body.count() - 1, trend, 4 if name == "hori" else 3)

    def _remove(self, trend: Trend) -> None:
        self.trends.remove(trend)
        self.body.removeWidget(trend)
        trend.hide()  # Not deleted: its turn to be drawn may still come.
