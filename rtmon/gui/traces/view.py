"""The scrolling traces, with waves, artifacts and markers on them."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QWidget

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.cleaning.quality import INTACT, USABLE
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.signals import Signals
from rtmon.gui.theme import ACCENT, BAD, DIM, LEFT, PANEL, faded, font
from rtmon.gui.traces.marks import FLAG_COLORS, draw_flags, draw_stretch
from rtmon.gui.traces.tiles import EMG_SHRINK, TOP, TraceStyle, TraceTiles
from rtmon.io.text import clock
from rtmon.outputs.base import Setup

GUTTER = 72
GAINS = (5, 10, 20, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000)
_AXIS_HEIGHT = 16
_LOWEST_ROW = 15
_MOST_ROWS_OF_DRIFT = 0.5  # A raw trace that has drifted further than this is centred anew.


class Traces(QWidget):
    def __init__(self, run: RunState) -> None:
        super().__init__()
        self.t = 0.0
        """The time at the right edge."""
        self.is_live = True
        self.seconds = 10
        self.version = "filtered"
        """Or raw, or corrected."""
        self.gain: float | None = None
        self.picks: list[int] = []
        """The channels on screen, from the top."""
        self.scroll_bar = QScrollBar()
        self.scroll_bar.hide()
        self._run = run
        self._auto_gain = 100.0
        self._gain_chosen_for: Signals | None = None
        self._tiles: TraceTiles | None = None
        self._offsets: dict[int, float] = {}
        self._centred_for: tuple[int, list[int]] | None = None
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
            if self.version == "raw":
                self._centre(self._run.signals)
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
            style = self._style(setup, signals)
            if self._tiles is None or self._tiles.style != style:
                self._tiles = TraceTiles(style)
            self._tiles.paint(painter, GUTTER, round(self.t * style.pixels_per_s) - width, width)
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
        pixels_per_s = (self.width() - GUTTER) / self.seconds
        t = min(t, self.t + 1)
        return self.width() + round(t * pixels_per_s) - round(self.t * pixels_per_s)

    def _choose_rows(self, setup: Setup) -> None:
        """The stream's order; but if not all fit, the monitored channels come first."""
        picks, fitting = list(setup.info.picks(*VOLTAGE_TYPES)), (self._plot_height - TOP) // _LOWEST_ROW
        if len(picks) > fitting:
            rank = {name: place for place, name in enumerate(setup.channels)}
            if self._run.has_bci:  # A BCI's calibration depends on seeing the EMG.
                rank |= {setup.info.ch_names[pick]: -1 for pick in setup.info.picks("emg")}
            picks.sort(key=lambda pick: rank.get(setup.info.ch_names[pick], math.inf))
        self.scroll_bar.setRange(0, max(0, len(picks) - fitting))
        self.scroll_bar.setPageStep(fitting)
        self.scroll_bar.setVisible(len(picks) > fitting)
        if (picks := picks[self.scroll_bar.value() :][:fitting]) != self.picks:
            self.picks = picks
            self.update()

    def _choose_gain(self, setup: Setup, signals: Signals) -> None:
        """Once for each stream: a gain that kept adapting would hide the flattening at sleep onset."""
        if self._gain_chosen_for is signals:
            return
        picks = [pick for pick in setup.info.picks("eeg") if self._run.quality(pick) in INTACT]
        stop = signals.filtered.end
        sds = signals.between(stop - round(3 * signals.sfreq), stop, picks).std(axis=1)
        if np.isfinite(sds).any():
            wanted = np.nanmedian(sds) * (16 if len(self.picks) <= 3 else 7)
            self._auto_gain = next((gain for gain in GAINS if gain >= wanted), GAINS[-1])
            self._gain_chosen_for = signals

    def _centre(self, signals: Signals) -> None:
        """An amplifier's offset can be a thousand rows, so each raw trace has a constant taken off."""
        if (page := (int(self.t), self.picks)) == self._centred_for:  # Each centring draws all traces anew.
            return
        self._centred_for = page
        stop = min(round(self.t * signals.sfreq), signals.filtered.end)
        newest = signals.between(stop - round(signals.sfreq), stop, self.picks, "raw")
        for pick, level in zip(self.picks, np.median(newest, axis=1), strict=True):
            drift = abs(level - self._offsets.get(pick, math.inf)) if np.isfinite(level) else 0.0
            if drift > _MOST_ROWS_OF_DRIFT * self.microvolts:
                self._offsets[pick] = float(level)

    def _style(self, setup: Setup, signals: Signals) -> TraceStyle:
        monitored = (setup.info.ch_names[pick] in setup.channels for pick in self.picks)
        colors = tuple("#d5dde8" if is_monitored else "#8794a8" for is_monitored in monitored)
        pixels_per_s, ratio = (self.width() - GUTTER) / self.seconds, self.devicePixelRatioF()
        is_raw = self.version == "raw"
        highest = signals.sfreq / 2 if is_raw else setup.settings.filter.band[1]
        return TraceStyle(
            signals,
            self.version,
            tuple(self.picks),
            tuple(self._offsets.get(pick, 0.0) if is_raw else 0.0 for pick in self.picks),
            colors,
            self._row_height,
            self.microvolts,
            pixels_per_s,
            highest,
            ratio,
        )

    def _draw_names(self, painter: QPainter, setup: Setup) -> None:
        """A page of the past has the lead of its time, and its faults are hatched on the traces."""
        lead = self._run.lead if self.is_live else self._run.lead_at(self.t)
        for row, pick in enumerate(self.picks):
            name = setup.info.ch_names[pick]
            bad = self.is_live and self._run.quality(pick) not in (*USABLE, "unknown")
            color = BAD if bad else ACCENT if pick == lead else theme.TEXT if name in setup.channels else DIM
            painter.setPen(QColor(color))
            painter.setFont(font(12 if self._row_height > 20 else 11, bold=pick == lead))
            text = ("× " if bad else "▸ " if pick == lead else "") + widgets.short_name(name)
            text += f" ÷{EMG_SHRINK}" * (setup.info.ch_types[pick] == "emg")
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, GUTTER - 6)
            painter.drawText(
                QRectF(0, TOP + row * self._row_height, GUTTER - 6, self._row_height), theme.RIGHT, text
            )

    def _draw_seconds(self, painter: QPainter) -> None:
        labelled_every = next(step for step in (1, 2, 5, 10) if self.seconds <= 6 * step)
        for second in range(max(0, math.floor(self.t - self.seconds)), math.floor(self.t) + 1):
            x = self._x(second)
            painter.fillRect(QRectF(x, 0, 1, self._plot_height), faded(DIM, 0.13))
            if second % labelled_every == 0 and GUTTER + 16 < x < self.width() - 16:
                painter.setPen(QColor(DIM))
                painter.drawText(
                    QRectF(x - 40, self._plot_height, 80, _AXIS_HEIGHT), theme.CENTER, clock(second)
                )

    def _draw_scale(self, painter: QPainter) -> None:
        per_microvolt = self._row_height / self.microvolts
        microvolts = max((size for size in (1, *GAINS) if size * per_microvolt <= 45), default=0.1)
        length = microvolts * per_microvolt
        painter.fillRect(QRectF(0, self.height() - 2 - length, 2, length), QColor(DIM))
        painter.setFont(font(11))
        painter.drawText(QRectF(6, self._plot_height, GUTTER, _AXIS_HEIGHT), LEFT, f"{microvolts:g} µV")

    def _draw_spans(self, painter: QPainter, setup: Setup) -> None:
        rows = {setup.info.ch_names[pick]: row for row, pick in enumerate(self.picks)}
        spans = list(self._run.spans.between(self.t - self.seconds, self.t))
        for span in spans:
            if span.kind in FLAG_COLORS:
                continue
            left = max(GUTTER, self._x(span.start))
            area = QRectF(left, 0, max(2, self._x(span.stop) - left), self._plot_height)
            if span.channel in rows:
                area.setTop(TOP + rows[span.channel] * self._row_height)
                area.setHeight(self._row_height)
            if span.channel in rows or span.channel not in setup.info.ch_names:
                draw_stretch(painter, span, area)
        draw_flags(painter, [span for span in spans if span.kind in FLAG_COLORS], self._x, self._plot_height)
