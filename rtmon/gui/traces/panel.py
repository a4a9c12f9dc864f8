"""The traces with their controls: filter, time base, gain, and looking back."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QScrollBar

from rtmon.gui import theme, widgets
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState
from rtmon.gui.traces.view import GAINS, Traces
from rtmon.io.text import clock

_TIME_BASES_S = (2, 5, 10, 20, 30, 60)


class TracesPanel(widgets.Panel):
    def __init__(self, run: RunState, send: Send) -> None:
        super().__init__("EEG")
        self._run, self._send = run, send
        self._held_at: float | None = None
        """While looking back, the time at the right edge."""
        self._present = 0.0
        self.view = view = Traces(run)
        self.version = widgets.Choice([("Filtered", "filtered"), ("Raw", "raw")])
        self.version.currentIndexChanged.connect(self._set_version)
        self.time_base = widgets.Choice((f"{seconds} s", seconds) for seconds in _TIME_BASES_S)
        self.time_base.setCurrentIndex(self.time_base.findData(view.seconds))
        self.time_base.currentIndexChanged.connect(self._set_time_base)
        self.gain = widgets.Choice([("Auto gain", None), *((f"{gain} µV", gain) for gain in GAINS)])
        self.gain.currentIndexChanged.connect(self._set_gain)
        self.live = widgets.button("Back to live", self.go_live)
        self.live.setObjectName("urgent")
        self.live.hide()
        self.past = QScrollBar(Qt.Orientation.Horizontal)
        """In seconds of the run."""
        self.past.setToolTip("Look back (Page Up, Page Down)")
        self.past.actionTriggered.connect(self._scrolled)
        for key, pages in (("PgUp", -1), ("PgDown", 1)):
            QShortcut(QKeySequence(key), self).activated.connect(
                lambda pages=pages: self.look_at(view.t + pages * view.seconds)
            )
        for widget in (self.live, self.version, self.time_base, self.gain):
            self.header.addWidget(widget)
        self.body.addLayout(widgets.row(view, view.scroll_bar), 1)
        self.body.addWidget(self.past)

    def show_until(self, present: float) -> None:
        """The present, unless the user is looking back."""
        self._present = present
        if self._held_at is None:
            self.view.show_until(present)
        elif self.view.t != (t := max(self._held_at, self._earliest)):
            self.view.show_until(t)

    def look_at(self, t: float) -> None:
        """Hold the right edge at this time. The present, or later, is live again."""
        self._held_at = t if max(t, self._earliest) < self._present - 0.5 else None
        self.view.is_live = self._held_at is None
        self.live.setVisible(not self.view.is_live)
        self.show_until(self._present)
        self.refresh(self._run)

    def go_live(self) -> None:
        self.look_at(self._present)

    def refresh(self, run: RunState) -> None:
        view = self.view
        view.show_until(view.t)
        view.update()  # The whole widget: scrolling repaints only the traces, not their names.
        if not self.past.isSliderDown():
            self.past.setRange(min(int(self._earliest), int(self._present)), int(self._present))
            self.past.setPageStep(view.seconds)
            self.past.setValue(int(self._present if view.is_live else view.t))
        if run.setup is None or run.signals is None:
            return
        self._offer_corrected(run.signals.corrected is not None)
        band = (
            "unfiltered" if view.version == "raw" else "{:g}–{:g} Hz".format(*run.setup.settings.filter.band)
        )
        if view.is_live:
            self.caption.show_text(f"{band}  ·  {view.microvolts:g} µV a row  ·  positive up", theme.DIM)
        else:
            self.caption.show_text(f"{clock(max(0, self._present - view.t))} ago  ·  {band}", theme.CAUTION)

    @property
    def _earliest(self) -> float:
        """The right edge of the oldest page that is kept."""
        signals = self._run.signals
        return min(self._present, signals.earliest + self.view.seconds) if signals else self._present

    def _scrolled(self) -> None:
        at_the_end = self.past.sliderPosition() == self.past.maximum()
        self.look_at(self._present if at_the_end else self.past.sliderPosition())

    def _offer_corrected(self, possible: bool) -> None:
        """It is what the estimators read, so it is chosen as soon as there is such a thing."""
        offered = self.version.findData("corrected") >= 0
        if possible and not offered:
            self.version.insertItem(0, "Corrected", "corrected")
            self.version.setCurrentIndex(0)
        elif offered and not possible:
            self.version.removeItem(0)

    def _set_version(self) -> None:
        self.view.version = self.version.currentData()

    def _set_time_base(self) -> None:
        self.view.seconds = self.time_base.currentData()

    def _set_gain(self) -> None:
        self.view.gain = self.gain.currentData()
        self._send("gain", self.view.gain)
