"""The movement detector's score against its threshold, and the running average round movements."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from scipy.ndimage import uniform_filter1d

from rtmon.channels.montage import electrodes
from rtmon.events import Event
from rtmon.gui import theme
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import Signals
from rtmon.gui.theme import CAUTION, DIM, GOOD, PINK
from rtmon.stream import Array

_SCORE_S = 30
_BEFORE_S, _AFTER_S, _BASELINE_S = 2.5, 1.0, 0.5
_SMOOTHING_S = 0.1
_LARGEST_UV = 200.0
_SITES = ("Cz", "FCz", "C3", "C4", "C1", "C2", "CPz", "Fz")


class Score(theme.Panel):
    def __init__(self) -> None:
        super().__init__("Intent")
        self.plot = theme.plot()
        self.score = pg.PlotCurveItem(pen=pg.mkPen(PINK), connect="finite", antialias=True)
        self.threshold = pg.PlotCurveItem(pen=pg.mkPen(CAUTION, dash=[4, 4]), connect="finite")
        self.detections = pg.ScatterPlotItem(symbol="t", size=10, pen=None, brush=theme.TEXT)
        for item in (self.threshold, self.score, self.detections):
            self.plot.addItem(item)
        self.plot.setXRange(-_SCORE_S, 0, padding=0)
        self.plot.getAxis("bottom").setTicks([[(-t, f"−{t} s") for t in range(5, _SCORE_S, 5)]])
        self.body.addWidget(self.plot, 1)
        self._times: deque[float] = deque(maxlen=100)
        self._count = 0

    def add(self, events: Sequence[Event]) -> None:
        times = [event.t for event in events if event.type == "intent"]
        self._times += times
        self._count += len(times)

    def refresh(self, run: RunState) -> None:
        drawn: list[Array] = [np.zeros(1)]
        for curve, name in ((self.score, "intent_score"), (self.threshold, "intent_threshold")):
            if name in run.metrics.columns:
                times, values = run.metrics.series(name, run.t - _SCORE_S)
                curve.setData(times - run.t, values)
                drawn.append(values)
        low, high = np.floor(np.nanmin(np.hstack(drawn))), np.ceil(np.nanmax(np.hstack(drawn)) + 1e-9)
        self.plot.setYRange(low, high, padding=0.1)
        recent = [t - run.t for t in self._times if t > run.t - _SCORE_S]
        self.detections.setData(recent, [high] * len(recent))
        self.caption.show_text(f"score and threshold (dashed)  ·  {self._count} detected")


class RunningAverage(theme.Panel):
    """Locked to movement onsets once there are any, and to detections until then.

    It is made of unfiltered samples, since the traces' high-pass would flatten a readiness potential.
    """

    def __init__(self) -> None:
        super().__init__("Average")
        self.plot = theme.plot(30)
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(GOOD), antialias=True)
        for item in (pg.InfiniteLine(0, pen=pg.mkPen(DIM)), pg.InfiniteLine(0, 0, theme.LINE), self.curve):
            self.plot.addItem(item)
        self.plot.setXRange(-_BEFORE_S, _AFTER_S, padding=0)
        self.plot.getAxis("bottom").setTicks([[(-2, "−2 s"), (-1, "−1 s"), (0, "0")]])
        self.body.addWidget(self.plot, 1)
        self._signals: Signals | None = None
        self._pick = 0
        self._waiting: deque[tuple[str, float]] = deque(maxlen=100)
        self._sums: dict[str, tuple[Array, int]] = {}

    def add(self, events: Sequence[Event], run: RunState) -> None:
        if (signals := run.signals) is None:
            return
        if signals is not self._signals:
            sites = electrodes(signals.info.ch_names)
            self._pick = next((sites.index(site) for site in _SITES if site in sites), run.lead)
            self._signals, self._sums = signals, {}
        for event in events:
            if event.type in ("intent", "movement"):
                self._waiting.append((event.type, event.details.get("onset", event.t)))
        while self._waiting and self._waiting[0][1] + _AFTER_S < signals.t:
            self._add_epoch(signals, *self._waiting.popleft())

    def refresh(self, run: RunState) -> None:
        if (signals := self._signals) is None:
            return
        kind = "movement" if "movement" in self._sums else "intent"
        total, count = self._sums.get(kind, (np.zeros(0), 0))
        self.curve.setData(np.arange(len(total)) / signals.sfreq - _BEFORE_S, total / max(1, count))
        reach = 5 * np.ceil(np.abs(total).max() / count / 5 + 1e-9) if count else 10
        self.plot.setYRange(-reach, reach, padding=0.1)
        self.plot.getAxis("left").setTicks([[(value, f"{value:g}") for value in (-reach, 0, reach)]])
        counted = f"{count} {'movement' if kind == 'movement' else 'detection'}{'s' * (count != 1)}"
        self.caption.show_text(f"{theme.short_name(signals.info.ch_names[self._pick])}, µV, {counted}")

    def _add_epoch(self, signals: Signals, kind: str, t: float) -> None:
        sfreq = signals.sfreq
        start = round((t - _BEFORE_S) * sfreq)
        epoch = signals.between(start, start + round((_BEFORE_S + _AFTER_S) * sfreq), [self._pick], raw=True)[
            0
        ]
        epoch = uniform_filter1d(epoch.astype(float), round(_SMOOTHING_S * sfreq))
        if np.isfinite(epoch).all() and np.ptp(epoch) < _LARGEST_UV:
            total, count = self._sums.get(kind, (np.zeros(len(epoch)), 0))
            self._sums[kind] = (total + epoch - epoch[: round(_BASELINE_S * sfreq)].mean(), count + 1)
