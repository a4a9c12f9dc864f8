"""The dashboard's look: dark, for a dim simulator room."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QWidget,
)

WINDOW, PANEL, RAISED, LINE = "#0e1116", "#171c24", "#262e3a", "#323c4b"
TEXT, DIM, ACCENT = "#e6eaf0", "#95a1b3", "#5cb8f0"
GOOD, CAUTION, BAD, PINK = "#4cc79a", "#f0b23e", "#ff7066", "#e08fc0"
STATE_TEXT_COLORS = {"awake": GOOD, "warning": CAUTION, "alarm": BAD, "no_signal": "#b0a9ee"}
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


def font(pixels: int, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    return chosen


def faded(color: str, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result
