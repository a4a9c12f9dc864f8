"""A chip for each channel's quality, and what to do about the bad ones."""

import html
import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtmon.cleaning.quality import USABLE
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import BAD, CAUTION, DIM, GOOD, WINDOW, faded
from rtmon.gui.widgets import short_name

CALM_STATES = {"ok": GOOD, "unknown": DIM}
_WORDS = {"ok": "good", "unknown": "–", "out_of_range": "too large", "mains": "hum", "not_eeg": "not EEG"}


def state_word(state: str) -> str:
    return _WORDS.get(state, state.replace("_", " "))


def state_colors(state: str) -> tuple[QColor, QColor]:
    """Paper and ink. A good channel is dark and a bad one bright, which needs no colour vision."""
    if calm := CALM_STATES.get(state):
        return faded(calm, 0.16), QColor(calm)
    return QColor(CAUTION if state in USABLE else BAD), QColor(WINDOW)


def count_good(run: RunState) -> str:
    if run.setup is None or not run.receiving:
        return "no data"
    states = [run.quality(pick) for pick in run.setup.info.picks("eeg", "eog")]
    return f"{states.count('ok')} of {len(states)} good"


def remedies(run: RunState) -> list[str]:
    """A line for each fault with its channels. Hum comes last, since the monitor can work with that."""
    if run.setup is None:
        return []
    names: dict[str, list[str]] = {}
    for pick in sorted(run.setup.info.picks("eeg", "eog"), key=lambda pick: run.quality(pick) in USABLE):
        if run.quality(pick) not in CALM_STATES:
            names.setdefault(run.advice(pick), []).append(short_name(run.setup.info.ch_names[pick]))
    return [f"{widgets.shown(', '.join(names[advice]), 40)}: {widgets.shown(advice)}" for advice in names]


class QualityPanel(widgets.Panel):
    def __init__(self) -> None:
        super().__init__("Quality")
        self.chips = _Chips()
        self.advice = widgets.ElidedLabel(color=CAUTION)
        self.body.addWidget(self.chips, 1)
        self.body.addWidget(self.advice)

    def refresh(self, run: RunState) -> None:
        if run.setup is None:
            return
        info = run.setup.info
        picks = info.picks("eeg", "eog")
        states = [(short_name(info.ch_names[pick]), run.quality(pick)) for pick in picks]
        self.chips.tips = [
            f"{name}: {state_word(state) if state in CALM_STATES else run.advice(pick)}"
            for pick, (name, state) in zip(picks, states, strict=True)
        ]
        self.caption.show_text(count_good(run))
        self.advice.show_text(next(iter(remedies(run)), ""))
        if states != self.chips.states:
            self.chips.states = states
            self.chips.update()


class _Chips(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.states: list[tuple[str, str]] = []
        self.tips: list[str] = []
        self.setMouseTracking(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setToolTip(self.tip_at(event.position()))

    def tip_at(self, point: QPointF) -> str:
        for tip, area in zip(self.tips, self._areas(), strict=True):
            if area.contains(point):
                return f"<p>{html.escape(tip)}</p>"  # A tool tip has no plain-text mode.
        return ""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (name, state), area in zip(self.states, self._areas(), strict=True):
                paper, ink = state_colors(state)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(paper)
                painter.drawRoundedRect(area, 3, 3)
                if area.height() < 9:
                    continue
                painter.setPen(ink)
                painter.setFont(theme.font(12 if area.height() > 28 else 10 if area.width() > 28 else 9))
                lines = [name, state_word(state)][: 2 if area.height() > 28 else 1]
                elide = painter.fontMetrics().elidedText
                lines = [elide(line, Qt.TextElideMode.ElideRight, int(area.width())) for line in lines]
                painter.drawText(area, theme.CENTER, "\n".join(lines))

    def _areas(self) -> list[QRectF]:
        """The grid in which chips of about two to one come out largest."""
        n = len(self.states)
        if not n:
            return []
        across = max(
            range(1, n + 1), key=lambda k: min(self.width() / k / 2, self.height() / math.ceil(n / k))
        )
        width, height = min(120, self.width() / across), min(56, self.height() / math.ceil(n / across))
        return [QRectF(i % across * width, i // across * height, width - 2, height - 2) for i in range(n)]
