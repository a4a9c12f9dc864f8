"""The parts that all views are built from. Text from outside is shown only as plain text."""

from collections.abc import Callable, Iterable

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from rtmon.gui.theme import DIM, LINE, PANEL, TEXT, font
from rtmon.io.text import printable

_AT_REST_MS = 300


def shown(text: str, most: int = 300) -> str:
    """Untrusted text on one line of bounded length."""
    return printable(text[:most]) + "…" * (len(text) > most)


def short_name(channel: str) -> str:
    """'EEG Fpz-Cz' as 'Fpz-Cz' and 'O1..' as 'O1', where room is scarce."""
    return shown(channel.removeprefix("EEG ").rstrip(".") or channel, 40)


class Label(QLabel):
    """Never reads its text as markup."""

    def __init__(self, text: str = "", color: str = TEXT, style: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._style, self._color = style, ""
        self.show_text(text, color)

    def show_text(self, text: str, color: str | None = None) -> None:
        self.setText(shown(text))
        if color not in (None, self._color):
            self._color = color or ""
            self.setStyleSheet(f"color: {color}; {self._style}")


class ElidedLabel(Label):
    """Takes the room that is left, so that long text cannot stretch the window."""

    def __init__(self, text: str = "", color: str = TEXT, style: str = "") -> None:
        super().__init__(text, color, style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Panel(QFrame):
    """A titled card. Controls go in `header`, and the view in `body`."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.caption = ElidedLabel(color=DIM)
        self.caption.setMinimumHeight(21)
        self.header = row(Label(title, style="font-weight: bold"), self.caption)
        self.header.setStretchFactor(self.caption, 1)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(10, 4, 8, 6)
        self.body.setSpacing(3)
        self.body.addLayout(self.header)


class Dialog(QDialog):
    """A sentence, room for more in `body`, and buttons of which the last is the default."""

    def __init__(self, parent: QWidget, title: str, sentence: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.sentence = Label(sentence, DIM)
        self.sentence.setWordWrap(True)
        self.cancel = button("Cancel", self.reject)
        self.body = QVBoxLayout(self)
        self.body.setSpacing(10)
        self.body.addWidget(self.sentence)

    def add_buttons(self, *buttons: QPushButton) -> None:
        layout = QHBoxLayout()
        layout.addStretch()
        for button in (*buttons[:-1], self.cancel, buttons[-1]):
            layout.addWidget(button)
        self.body.addLayout(layout)
        buttons[-1].setDefault(True)


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(8)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def button(text: str, action: Callable[[], object]) -> QPushButton:
    result = QPushButton(text)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: action())
    return result


class Choice(QComboBox):
    """A drop-down list of (text, data)."""

    def __init__(self, options: Iterable[tuple[str, object]] = ()) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for text, data in options:
            self.addItem(text, data)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        x, y = self.width() - 11, self.height() / 2
        with QPainter(self) as painter:  # A style sheet can only take its arrow from a file.
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pg.mkPen(DIM, width=1.5))
            painter.drawPolyline([QPointF(x - 3.5, y - 1.5), QPointF(x, y + 2), QPointF(x + 3.5, y - 1.5)])


class Slider(QSlider):
    """Jumps to a click, and acts once it has come to rest, so that one drag is one event in the log."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._resting = QTimer(self, singleShot=True, interval=_AT_REST_MS)
        self.settled = self._resting.timeout
        self.actionTriggered.connect(lambda: None if self.isSliderDown() else self._resting.start())
        self.sliderPressed.connect(self._resting.stop)
        self.sliderReleased.connect(self._resting.start)

    def follow(self, value: int) -> None:
        """Show the run's own value, unless the user is busy choosing another."""
        if not (self.isSliderDown() or self._resting.isActive()):
            self.setValue(value)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = round(event.position().x())
        self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), x - 6, self.width() - 12))
        super().mousePressEvent(event)


def plot(axis_width: int = 38, **axes: pg.AxisItem) -> pg.PlotWidget:
    """A plot to look at, not to drag."""
    widget = pg.PlotWidget(background=PANEL, axisItems=axes, enableMenu=False)
    widget.setMouseEnabled(False, False)
    widget.hideButtons()
    widget.disableAutoRange()
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    for side in ("left", "bottom"):
        axis = widget.getAxis(side)
        axis.setPen(LINE)
        axis.setTextPen(DIM)
        axis.setStyle(tickFont=font(10), tickLength=3, maxTickLevel=0)
    widget.getAxis("left").setWidth(axis_width)
    return widget
