"""The panel that holds the strips and lanes, and moves their window of time."""

from rtmon.gui import theme, widgets
from rtmon.gui.history import LONGEST_S
from rtmon.gui.run_state import RunState
from rtmon.gui.trends.lanes import SpectrogramPlot, TimePlot, Trend
from rtmon.gui.trends.strips import LeadRibbon, StateRibbon, TimeAxis

_SPANS = {"2 min": 120, "10 min": 600, "30 min": 1800, "2 h": LONGEST_S}
_FROM_THE_START = ("drowsiness", "hori", "stage", "alpha_theta", "apen")
_COLORS = (theme.TEXT, theme.PINK, theme.ACCENT, theme.GOOD, theme.CAUTION)
_MOST_LANES = 7


class Timeline(widgets.Panel):
    def __init__(self, run: RunState) -> None:
        super().__init__("Trends")
        self.span = widgets.Choice(_SPANS.items())
        self.add_button = widgets.button("Add", self._add_another)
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
