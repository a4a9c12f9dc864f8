"""The detector's score against its threshold, and its result so far."""

import numpy as np
import pyqtgraph as pg

from rtmon.estimators.intent.scoring import TOLERANCE_S, in_milliseconds
from rtmon.estimators.intent.tally import Tally
from rtmon.events import Event
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.io.text import counted

_SHOWN_S = 30
_UNDECIDED_S = TOLERANCE_S + 0.3  # An intent is not false until its movement has had time to be reported.


class Score(widgets.Panel):
    def __init__(self, tally: Tally) -> None:
        super().__init__("Intent")
        self._tally = tally
        self._blind: str | None = None
        self.result = widgets.Label()
        self.result.setWordWrap(True)
        self.plot = widgets.plot()
        self.score = pg.PlotCurveItem(pen=pg.mkPen(theme.PINK), connect="finite", antialias=True)
        self.threshold = pg.PlotCurveItem(pen=pg.mkPen(theme.CAUTION, dash=[4, 4]), connect="finite")
        self.detections = pg.ScatterPlotItem(symbol="t", size=10, pen=None, brush=theme.TEXT)
        self.movements = pg.ScatterPlotItem(symbol="t1", size=10, pen=None, brush=theme.GOOD)
        for item in (self.threshold, self.score, self.detections, self.movements):
            self.plot.addItem(item)
        self.plot.setXRange(-_SHOWN_S, 0, padding=0)
        self.plot.getAxis("bottom").setTicks([[(-t, f"−{t} s") for t in range(5, _SHOWN_S, 5)]])
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.result)

    def take(self, event: Event) -> None:
        if event.type == "system" and event.state in ("intent_blind", "intent_ready"):
            self._blind = event.reason if event.state == "intent_blind" else None

    def refresh(self, run: RunState) -> None:
        self._draw(run)
        if self._blind:
            self.caption.show_text(f"BLIND: {self._blind}", theme.BAD)
        else:
            self.caption.show_text("score and threshold (dashed)  ·  ▼ intent  ▲ movement", theme.DIM)
        latest = max([*self._tally.detections()[-1:], *self._tally.onsets()[-1:]], default=-np.inf)
        if run.t - latest > _UNDECIDED_S:
            self.result.show_text(self._result(run.t))

    def _draw(self, run: RunState) -> None:
        since = run.t - _SHOWN_S
        intents = [event for event in self._tally.intents[-_SHOWN_S * 10 :] if event.t > since]
        moments = np.array([event.t for event in intents])
        times, scores = run.metrics.series("intent_score", since)
        # Rows are further apart than decisions, so the curve also passes through each detection's own score.
        places = np.searchsorted(times, moments)
        scores = np.insert(scores, places, [event.details.get("score", np.nan) for event in intents])
        self.score.setData(np.insert(times, places, moments) - run.t, scores)
        times, thresholds = run.metrics.series("intent_threshold", since)
        self.threshold.setData(times - run.t, thresholds)
        drawn = np.hstack([0, scores, thresholds])
        low, high = np.floor(np.nanmin(drawn)), np.ceil(np.nanmax(drawn) + 1e-9)
        self.plot.setYRange(low, high, padding=0.1)
        for points, recent, height in (
            (self.detections, moments, high),
            (self.movements, self._tally.onsets(since), low),
        ):
            points.setData(recent - run.t, np.full(len(recent), height))

    def _result(self, now: float) -> str:
        result = self._tally.performance(now)
        if result is None:
            return "There is no model yet. Calibrate to make one."
        if self._tally.origin is None:
            return f"{result.n_false} detected; no movement has been marked or seen on an EMG"
        parts = [
            f"{result.n_hits} of {counted(result.n_movements, 'movement')} hit "
            f"({result.hit_rate:.0%}, chance {result.chance():.0%})",
            f"{result.false_per_minute:.1f} false a minute (chance {result.chance_false_per_minute:.1f})",
        ]
        if result.n_hits:
            parts.append(f"median {in_milliseconds(result.median_latency)}, {result.n_early} before onset")
        return "  ·  ".join(parts)
