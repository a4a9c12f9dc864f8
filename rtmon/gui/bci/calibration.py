"""The progress of a BCI calibration. The monitor leads it, and reports in `calibration` events."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QProgressBar

from rtmon.events import Event
from rtmon.gui import theme, widgets
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState

_OUTCOME_SHOWN_S = {"done": 15.0, "failed": 60.0}
_EMG_SHOWN_S, _EMG_SLICE_S = 15, 0.05


class CalibrationProgress(widgets.Panel):
    def __init__(self, send: Send) -> None:
        super().__init__("Calibration")
        self._latest: Event | None = None
        self.headline = widgets.ElidedLabel(style="font-size: 20px")
        self.sentence = widgets.Label()
        self.sentence.setWordWrap(True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(8)
        self.skip = widgets.button("Skip the check", lambda: send("rp_calibration", "skip"))
        self.finish = widgets.button("Train now", lambda: send("rp_calibration", "train"))
        self.cancel = widgets.button("Cancel", lambda: send("rp_calibration", "cancel"))
        for button in (self.skip, self.finish, self.cancel):
            self.header.addWidget(button)
        for widget in (self.headline, self.progress, self.sentence):
            self.body.addWidget(widget)
        self.plot = widgets.plot()
        self.emg = pg.PlotCurveItem(pen=pg.mkPen(theme.GOOD), connect="finite")
        self.plot.addItem(self.emg)
        self.plot.setXRange(-_EMG_SHOWN_S, 0, padding=0)
        self.plot.getAxis("bottom").setTicks([[(-t, f"−{t} s") for t in range(5, _EMG_SHOWN_S, 5)]])
        self.body.addWidget(self.plot, 1)

    @property
    def under_way(self) -> bool:
        return self._latest is not None and self._latest.state not in _OUTCOME_SHOWN_S

    def is_current(self, run: RunState) -> bool:
        """Whether it is under way, or has only just ended."""
        latest = self._latest
        return latest is not None and (self.under_way or run.t < latest.t + _OUTCOME_SHOWN_S[latest.state])

    def refresh(self, run: RunState) -> None:
        """The EMG's size on a scale of its own, since among the traces a weak burst is easily missed."""
        signals = run.signals
        picks = list(signals.info.picks("emg")) if signals else []
        self.caption.show_text("the EMG's size in µV" if picks else "there is no EMG channel")
        if signals is None or not picks:
            return
        width, n_slices = round(_EMG_SLICE_S * signals.sfreq), round(_EMG_SHOWN_S / _EMG_SLICE_S)
        stop = round(signals.t * signals.sfreq) // width * width
        samples = signals.between(stop - width * n_slices, stop, picks)
        size = np.abs(samples).reshape(len(picks), n_slices, width).mean(axis=2).max(axis=0)
        self.emg.setData(np.arange(-n_slices, 0) * width / signals.sfreq, size)
        self.plot.setYRange(0, np.nanmax(size, initial=20.0), padding=0.05)

    def take(self, event: Event) -> None:
        self._latest = event
        state, good, wanted = event.state, event.details["good"], event.details["wanted"]
        headline, color = {
            "check": ("Checking that movements are seen", theme.TEXT),
            "record": (f"{good} of {wanted} good movements", theme.TEXT),
            "train": (f"Training on {good} good movements", theme.TEXT),
            "done": ("Trained, and online", theme.GOOD),
            "failed": ("No model", theme.BAD),
        }[state]
        self.headline.show_text(headline, color)
        self.sentence.show_text(event.reason, theme.CAUTION if event.details["advice"] else theme.DIM)
        self.progress.setRange(0, wanted)
        self.progress.setValue(min(good, wanted))
        self.skip.setVisible(state == "check")
        self.finish.setVisible(state == "record")
        self.finish.setEnabled(event.details["can_train"])
        self.cancel.setVisible(state in ("check", "record"))
