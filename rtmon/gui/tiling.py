"""Sharing one screen between the dashboard and the task's window, as `rtmon demo --drive` does."""

from PySide6.QtWidgets import QWidget

_DASHBOARD_SHARE = 0.7  # Of the screen's width. On a laptop that leaves the dashboard about 950 pixels.
_TITLE_BAR, _BORDERS = 40, 6  # Pixels. A window's frame cannot be measured before it is shown.


def place_dashboard(window: QWidget) -> None:
    screen = window.screen().availableGeometry()
    window.resize(round(_DASHBOARD_SHARE * screen.width()) - _BORDERS, screen.height() - _TITLE_BAR)
    window.move(screen.topLeft())


def place_task(window: QWidget) -> None:
    screen = window.screen().availableGeometry()
    left = round(_DASHBOARD_SHARE * screen.width())
    width = screen.width() - left - _BORDERS
    window.resize(width, 3 * width // 4)
    window.move(screen.left() + left, screen.top())
