"""A chip for each channel's quality, and what to do about the bad ones."""

import html
import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtmon.cleaning.quality import ADVICE
from rtmon.gui import theme
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import BAD, CAUTION, DIM, GOOD, WINDOW, faded, short_name

_WORDS = {"ok": "good", "unknown": "–", "out_of_range": "too large"}


class QualityPanel(theme.Panel):
    def __init__(self) -> None:
        super().__init__("Quality")
        self.chips = _Chips()
        self.advice = theme.ElidedLabel(color=CAUTION)
        self.body.addWidget(self.chips, 1)
        self.body.addWidget(self.advice)

    def refresh(self, run: RunState) -> None:
        if run.setup is None:
            return
        info = run.setup.info
        states = [(short_name(info.ch_names[pick]), run.quality(pick)) for pick in info.picks("eeg", "eog")]
        bad = [(name, state) for name, state in states if state not in ("ok", "unknown")]
        self.caption.show_text(
            f"{len(states) - len(bad)} of {len(states)} good" if run.receiving else "no data"
        )
        self.advice.show_text(f"{bad[0][0]}: {ADVICE[bad[0][1]]}" if bad else "")
        if states != self.chips.states:
            self.chips.states = states
            self.chips.update()


class _Chips(QWidget):
    """Good chips are dark and bad ones bright, which needs no colour vision."""

    def __init__(self) -> None:
        super().__init__()
        self.states: list[tuple[str, str]] = []
        self.setMouseTracking(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setToolTip(self.tip_at(event.position()))

    def tip_at(self, point: QPointF) -> str:
        for (name, state), area in zip(self.states, self._areas(), strict=True):
            if area.contains(point):
                advice = _WORDS[state] if state in ("ok", "unknown") else ADVICE[state]
                return f"<p>{html.escape(name)}: {advice}</p>"  # A tool tip has no plain-text mode.
        return ""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (name, state), area in zip(self.states, self._areas(), strict=True):
                calm = {"ok": GOOD, "unknown": DIM}.get(state)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(faded(calm, 0.16) if calm else QColor(CAUTION if state == "mains" else BAD))
                painter.drawRoundedRect(area, 3, 3)
                if area.height() < 9:
                    continue
                painter.setPen(QColor(calm or WINDOW))
                painter.setFont(theme.font(12 if area.height() > 28 else 10 if area.width() > 28 else 9))
                lines = [name, _WORDS.get(state, state)][: 2 if area.height() > 28 else 1]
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
