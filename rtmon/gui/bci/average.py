"""The average of the EEG round movements, as it forms."""

import numpy as np
import pyqtgraph as pg
from scipy.ndimage import uniform_filter1d

from rtmon.channels.montage import electrodes
from rtmon.estimators.intent.tally import Tally
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import Signals
from rtmon.io.text import counted

_BEFORE_S, _AFTER_S, _BASELINE_S = 2.5, 1.0, 0.5
_SMOOTHING_S = 0.1
_LARGEST_UV = 200.0
_SITES = ("Cz", "FCz", "C3", "C4", "C1", "C2", "CPz", "Fz")


class RunningAverage(widgets.Panel):
    """Locked to movement onsets once there are any, and to detections until then.

    It is made of unfiltered samples, since the traces' high-pass would flatten a readiness potential.
    """

    def __init__(self, tally: Tally) -> None:
        super().__init__("Average")
        self.plot = widgets.plot(30)
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(theme.GOOD), antialias=True)
        for item in (
            pg.InfiniteLine(0, pen=pg.mkPen(theme.DIM)),
            pg.InfiniteLine(0, 0, theme.LINE),
            self.curve,
        ):
            self.plot.addItem(item)
        self.plot.setXRange(-_BEFORE_S, _AFTER_S, padding=0)
        self.plot.getAxis("bottom").setTicks([[(-2, "−2 s"), (-1, "−1 s"), (0, "0")]])
        self.body.addWidget(self.plot, 1)
        self._tally = tally
        self._signals: Signals | None = None
        self._origin = tally.origin
        self._pick = 0
        self._total, self._count, self._last_epoch = np.zeros(0), 0, -np.inf

    def add_epochs(self, run: RunState) -> None:
        """Those that have become complete since the last call."""
        if (signals := run.signals) is None:
            return
        if signals is not self._signals or self._origin != self._tally.origin:
            self._start(signals, run.lead)
        times = self._tally.onsets() if self._origin else self._tally.detections()
        for t in times[(times > self._last_epoch) & (times + _AFTER_S < signals.t)]:
            self._last_epoch = t
            self._add_epoch(signals, t)

    def refresh(self, run: RunState) -> None:
        if (signals := self._signals) is None:
            return
        mean = self._total / max(1, self._count)
        self.curve.setData(np.arange(len(mean)) / signals.sfreq - _BEFORE_S, mean)
        reach = 5 * np.ceil(np.abs(mean).max() / 5 + 1e-9) if self._count else 10
        self.plot.setYRange(-reach, reach, padding=0.1)
        self.plot.getAxis("left").setTicks([[(value, f"{value:g}") for value in (-reach, 0, reach)]])
        noun = "detection" if self._count and not self._origin else "movement"
        channel = widgets.short_name(signals.info.ch_names[self._pick])
        self.caption.show_text(f"{channel}, µV, {counted(self._count, noun)}")

    def _start(self, signals: Signals, fallback: int) -> None:
        sites = electrodes(signals.info.ch_names)
        self._pick = next((sites.index(site) for site in _SITES if site in sites), fallback)
        self._signals, self._origin = signals, self._tally.origin
        self._total, self._count, self._last_epoch = np.zeros(0), 0, -np.inf

    def _add_epoch(self, signals: Signals, t: float) -> None:
        sfreq = signals.sfreq
        start = round((t - _BEFORE_S) * sfreq)
        stop = start + round((_BEFORE_S + _AFTER_S) * sfreq)
        samples = signals.between(start, stop, [self._pick], "raw")[0].astype(float)
        known = np.flatnonzero(np.isfinite(samples))
        if len(known) < 0.9 * len(samples):  # A few lost samples do a slow potential no harm.
            return
        bridged = np.interp(np.arange(len(samples)), known, samples[known])
        epoch = uniform_filter1d(bridged, round(_SMOOTHING_S * sfreq))
        if np.ptp(epoch) < _LARGEST_UV:
            epoch -= epoch[: round(_BASELINE_S * sfreq)].mean()
            self._total = self._total + epoch if self._count else epoch
            self._count += 1
