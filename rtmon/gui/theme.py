"""The dashboard's look: dark, for a dim simulator room. Text from outside is shown only as plain text."""

from collections.abc import Callable, Iterable
from functools import cache

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from rtmon.io.text import printable

WINDOW, PANEL, RAISED, LINE = "#0e1116", "#171c24", "#262e3a", "#323c4b"
TEXT, DIM, ACCENT = "#e6eaf0", "#95a1b3", "#5cb8f0"
GOOD, CAUTION, BAD, PINK = "#4cc79a", "#f0b23e", "#ff7066", "#e08fc0"
STATE_TEXT_COLORS = {"awake": GOOD, "warning": CAUTION, "alarm": BAD, "no_signal": "#b0a9ee"}
BANDS = {"delta": (0.5, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 25.0)}
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTER = Qt.AlignmentFlag.AlignCenter

STYLE = f"""
QWidget {{ color: {TEXT}; font-size: 12px; }}
Dashboard, QDialog {{ background: {WINDOW}; }}
Panel {{ background: {PANEL}; border-radius: 6px; }}
QPushButton, QComboBox, QLineEdit {{
    background: {RAISED}; border: 1px solid {LINE}; border-radius: 4px; padding: 4px 10px;
}}
Controls > QPushButton {{ padding: 4px 6px; }}
QLineEdit {{ background: {PANEL}; }}
QComboBox::drop-down {{ border: none; width: 14px; }}
QPushButton:hover, QPushButton:focus, QLineEdit:focus, QPushButton:default {{ border-color: {ACCENT}; }}
QPushButton:checked {{ background: {CAUTION}; color: {WINDOW}; }}
QPushButton#urgent {{ background: {CAUTION}; color: {WINDOW}; }}
QPushButton#record {{ font-weight: bold; padding: 4px 36px; }}
QPushButton#record:enabled {{ background: #b3362f; border-color: {BAD}; }}
QPushButton::menu-indicator {{ width: 0; }}
QPushButton:disabled, QComboBox:disabled {{ color: #66738a; }}
QMenu {{ background: {RAISED}; border: 1px solid {LINE}; }}
QMenu::item:selected {{ background: #2b6a94; }}
QTableWidget {{ background: {PANEL}; border: none; }}
QHeaderView::section {{ background: {PANEL}; color: {DIM}; border: none; }}
QListWidget {{ background: {PANEL}; border: 1px solid {LINE}; }}
QListWidget::indicator {{ width: 11px; height: 11px; border: 1px solid {DIM}; border-radius: 2px; }}
QListWidget::indicator:checked {{ background: {ACCENT}; border-color: {ACCENT}; }}
QListWidget::item {{ padding: 3px; }}
QPlainTextEdit {{ background: {PANEL}; border: none; }}
QTabBar::tab {{ color: {DIM}; padding: 2px 8px; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {TEXT}; border-color: {ACCENT}; }}
QSplitter::handle {{ background: {WINDOW}; }}
QSlider::groove:horizontal {{ height: 4px; background: {LINE}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {ACCENT}; border-radius: 2px; }}
QSlider::handle:horizontal {{ background: {TEXT}; width: 12px; margin: -4px 0; border-radius: 6px; }}
QScrollBar:vertical {{ background: {PANEL}; width: 8px; }}
QScrollBar::handle:vertical {{ background: #4a5669; border-radius: 4px; min-height: 24px; }}
QScrollBar:horizontal {{ background: {WINDOW}; height: 10px; border-radius: 4px; }}
QScrollBar::handle:horizontal {{ background: #4a5669; border-radius: 4px; min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
"""


def apply_theme(window: QWidget) -> None:
    window.setStyleSheet(STYLE)
    _style_application()


@cache
def _style_application() -> None:
    QApplication.setStyle("Fusion")
    palette = QPalette(QColor(RAISED), QColor(WINDOW))
    palette.setColor(QPalette.ColorRole.Base, QColor(PANEL))
    palette.setColor(QPalette.ColorRole.Highlight, QColor("#2b6a94"))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(DIM))
    QApplication.setPalette(palette)


def shown(text: str, most: int = 300) -> str:
    """Untrusted text on one line of bounded length."""
    return printable(text[:most]) + "…" * (len(text) > most)


def short_name(channel: str) -> str:
    """'EEG Fpz-Cz' as 'Fpz-Cz' and 'O1..' as 'O1', where room is scarce."""
    return shown(channel.removeprefix("EEG ").rstrip(".") or channel, 40)


def font(pixels: int, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    return chosen


def faded(color: str, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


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
