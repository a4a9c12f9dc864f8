"""The scrolling traces, with waves, artifacts and markers on them."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QWidget

from rtmon.cleaning.quality import USABLE
from rtmon.gui import theme
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import Signals
from rtmon.gui.spans import Span
from rtmon.gui.theme import ACCENT, BAD, CAUTION, DIM, GOOD, LEFT, PANEL, PINK, faded, font, shown
from rtmon.gui.trace_tiles import EMG_SHRINK, TOP, TraceStyle, TraceTiles
from rtmon.io.text import clock
from rtmon.outputs.base import Setup

SECONDS = 10
GUTTER = 72
_AXIS_HEIGHT = 16
_LOWEST_ROW = 15
_MOST_FLAGS = 60
_GAINS = (5, 10, 20, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000)
_FLAG_COLORS = {"marker": CAUTION, "intent": PINK, "movement": GOOD}
_WAVE_NAMES = {
    "alpha_train": "alpha",
    "k_complex": "K-complex",
    "slow_eye_movement": "slow eye",
    "rapid_eye_movement": "rapid eye",
}


class TracesPanel(theme.Panel):
    def __init__(self, run: RunState, send: Send) -> None:
        super().__init__("EEG")
        self.view = Traces(run)
        self.gain = theme.Choice([("Auto", None), *((f"{gain} µV", gain) for gain in _GAINS)])
        self.gain.currentIndexChanged.connect(self._set_gain)
        self._send = send
        self.header.addWidget(theme.Label("Gain", DIM))
        self.header.addWidget(self.gain)
        self.body.addLayout(theme.row(self.view, self.view.scroll_bar), 1)

    def refresh(self, run: RunState) -> None:
        self.view.update()  # A frame leaves out the names.
        if run.setup:
            low, high = run.setup.settings.filter.band
            self.caption.show_text(
                f"{low:g}–{high:g} Hz  ·  {self.view.microvolts:g} µV a row  ·  positive up"
            )

    def _set_gain(self) -> None:
        self.view.gain = self.gain.currentData()
        self._send("gain", self.view.gain)


class Traces(QWidget):
    def __init__(self, run: RunState) -> None:
        super().__init__()
        self.t = 0.0
        """The time at the right edge."""
        self.gain: float | None = None
        self.picks: list[int] = []
        """The channels on screen, from the top."""
        self.scroll_bar = QScrollBar()
        self.scroll_bar.hide()
        self._run = run
        self._auto_gain = 100.0
        self._gauged: Signals | None = None
        self._tiles: TraceTiles | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(300, 80)

    @property
    def microvolts(self) -> float:
        return self.gain or self._auto_gain

    def show_until(self, t: float) -> None:
        self.t = t
        if self._run.setup and self._run.signals:
            self._choose_rows(self._run.setup)
            self._choose_gain(self._run.setup, self._run.signals)
        self.update(GUTTER, 0, self.width(), self.height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_bar.event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        setup, signals = self._run.setup, self._run.signals
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(PANEL))
            painter.setPen(QColor(DIM))
            if setup is None or signals is None or not self.picks:
                painter.drawText(self.rect(), theme.CENTER, "Waiting for EEG")
                return
            if event.rect().left() < GUTTER:
                self._draw_scale(painter)
                self._draw_names(painter, setup)
            width = self.width() - GUTTER
            painter.setClipRect(GUTTER, 0, width, self.height())
            look = self._look(setup, signals)
            if self._tiles is None or self._tiles.look != look:
                self._tiles = TraceTiles(look)
            self._tiles.paint(painter, GUTTER, round(self.t * look.pixels_per_s) - width, width)
            painter.setFont(font(11))
            self._draw_seconds(painter)
            self._draw_spans(painter, setup)

    @property
    def _plot_height(self) -> int:
        return self.height() - _AXIS_HEIGHT

    @property
    def _row_height(self) -> float:
        return (self._plot_height - TOP) / len(self.picks)

    def _x(self, t: float) -> float:
        """On whole pixels, so that labels move in step with the traces."""
        pixels_per_s = (self.width() - GUTTER) / SECONDS
        t = min(t, self.t + 1)
        return self.width() + round(t * pixels_per_s) - round(self.t * pixels_per_s)

    def _choose_rows(self, setup: Setup) -> None:
        """The stream's order; but if not all fit, the monitored channels come first."""
        picks, fitting = list(setup.info.picks("eeg", "eog", "emg")), (self._plot_height - TOP) // _LOWEST_ROW
        if len(picks) > fitting:
            rank = {name: place for place, name in enumerate(setup.channels)}
            picks.sort(key=lambda pick: rank.get(setup.info.ch_names[pick], len(rank)))
        self.scroll_bar.setRange(0, max(0, len(picks) - fitting))
        self.scroll_bar.setPageStep(fitting)
        self.scroll_bar.setVisible(len(picks) > fitting)
        if (picks := picks[self.scroll_bar.value() :][:fitting]) != self.picks:
            self.picks = picks
            self.update()

    def _choose_gain(self, setup: Setup, signals: Signals) -> None:
        """Once for each stream: a gain that kept adapting would hide the flattening at sleep onset."""
        if self._gauged is signals:
            return
        picks = [pick for pick in setup.info.picks("eeg") if self._run.quality(pick) in USABLE]
        sds = signals.between(signals.clean.end - round(3 * signals.sfreq), signals.clean.end, picks).std(
            axis=1
        )
        if np.isfinite(sds).any():
            wanted = np.nanmedian(sds) * (16 if len(self.picks) <= 3 else 7)
            self._auto_gain = next((gain for gain in _GAINS if gain >= wanted), _GAINS[-1])
            self._gauged = signals

    def _look(self, setup: Setup, signals: Signals) -> TraceStyle:
        monitored = (setup.info.ch_names[pick] in setup.channels for pick in self.picks)
        colors = tuple("#d5dde8" if is_monitored else "#8794a8" for is_monitored in monitored)
        pixels_per_s, ratio = (self.width() - GUTTER) / SECONDS, self.devicePixelRatioF()
        highest = setup.settings.filter.band[1]
        return TraceStyle(
            signals,
            tuple(self.picks),
            colors,
            self._row_height,
            self.microvolts,
            pixels_per_s,
            highest,
            ratio,
        )

    def _draw_names(self, painter: QPainter, setup: Setup) -> None:
        lead = self._run.lead
        for row, pick in enumerate(self.picks):
            name, bad = setup.info.ch_names[pick], self._run.quality(pick) not in (*USABLE, "unknown")
            color = BAD if bad else ACCENT if pick == lead else theme.TEXT if name in setup.channels else DIM
            painter.setPen(QColor(color))
            painter.setFont(font(12 if self._row_height > 20 else 11, bold=pick == lead))
            text = ("× " if bad else "▸ " if pick == lead else "") + theme.short_name(name)
            text += f" ÷{EMG_SHRINK}" * (setup.info.ch_types[pick] == "emg")
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, GUTTER - 6)
            painter.drawText(
                QRectF(0, TOP + row * self._row_height, GUTTER - 6, self._row_height), theme.RIGHT, text
            )

    def _draw_seconds(self, painter: QPainter) -> None:
        for second in range(max(0, math.floor(self.t - SECONDS)), math.floor(self.t) + 1):
            x = self._x(second)
            painter.fillRect(QRectF(x, 0, 1, self._plot_height), faded(DIM, 0.13))
            if second % 2 == 0 and GUTTER + 16 < x < self.width() - 16:
                painter.setPen(QColor(DIM))
                painter.drawText(
                    QRectF(x - 40, self._plot_height, 80, _AXIS_HEIGHT), theme.CENTER, clock(second)
                )

    def _draw_scale(self, painter: QPainter) -> None:
        per_microvolt = self._row_height / self.microvolts
        microvolts = max((size for size in (1, *_GAINS) if size * per_microvolt <= 45), default=0.1)
        length = microvolts * per_microvolt
        painter.fillRect(QRectF(0, self.height() - 2 - length, 2, length), QColor(DIM))
        painter.setFont(font(11))
        painter.drawText(QRectF(6, self._plot_height, GUTTER, _AXIS_HEIGHT), LEFT, f"{microvolts:g} µV")

    def _draw_spans(self, painter: QPainter, setup: Setup) -> None:
        rows = {setup.info.ch_names[pick]: row for row, pick in enumerate(self.picks)}
        spans = list(self._run.spans.between(self.t - SECONDS, self.t))
        for span in spans:
            if span.kind in _FLAG_COLORS:
                continue
            left = max(GUTTER, self._x(span.start))
            area = QRectF(left, 0, max(2, self._x(span.stop) - left), self._plot_height)
            if span.channel in rows:
                area.setTop(TOP + rows[span.channel] * self._row_height)
                area.setHeight(self._row_height)
            if span.channel in rows or span.channel not in setup.info.ch_names:
                _draw_stretch(painter, span, area)
        self._draw_flags(painter, [span for span in spans if span.kind in _FLAG_COLORS][-_MOST_FLAGS:])

    def _draw_flags(self, painter: QPainter, flags: list[Span]) -> None:
        """Each label takes the first of three lines that is free; with none free, only the line shows."""
        for flag in flags:
            painter.setPen(QPen(faded(_FLAG_COLORS[flag.kind], 0.7), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(self._x(flag.start), 0, self._x(flag.start), self._plot_height))
        taken_until = [0.0] * 3
        for flag in sorted(flags, key=lambda flag: flag.start):
            x, color = self._x(flag.start), _FLAG_COLORS[flag.kind]
            for line, taken in enumerate(taken_until):
                if taken <= x:
                    taken_until[line] = _draw_tag(painter, x + 1, 15 * line, shown(flag.label, 32), color)
                    break


def _draw_stretch(painter: QPainter, span: Span, area: QRectF) -> None:
    """A wave is tinted and an artifact hatched."""
    color = ACCENT if span.kind == "wave" else BAD
    painter.fillRect(area, faded(color, 0.16 if span.kind == "wave" else 0.07))
    if span.kind != "wave":
        painter.setBrushOrigin(area.topLeft())
        painter.fillRect(area, QBrush(faded(color, 0.4), Qt.BrushStyle.BDiagPattern))
    if span.label != "swing" or area.height() > 28:  # In a low row, the tag would hide the swing.
        label = _WAVE_NAMES.get(span.label, span.label.replace("_", " "))
        _draw_tag(painter, area.left(), area.bottom() - 14, label, color)


def _draw_tag(painter: QPainter, x: float, y: float, text: str, color: str) -> float:
    """Returns where the tag ends."""
    area = QRectF(x, y, painter.fontMetrics().horizontalAdvance(text) + 6, 14)
    painter.fillRect(area, faded(PANEL, 0.85))
    painter.setPen(QColor(color))
    painter.drawText(area.adjusted(3, 0, 0, 0), LEFT, text)
    return area.right()
