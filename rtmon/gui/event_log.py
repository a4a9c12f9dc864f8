"""The run's events in words. Markers and waves have pages of their own, so they cannot bury an alarm."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QTextBlockFormat, QTextCharFormat, QTextCursor, QTextOption
from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget, QTabBar

from rtmon.events import Event
from rtmon.gui import theme, widgets
from rtmon.gui.marker_words import in_words, needs_attention
from rtmon.gui.outbox import MOST_EVENTS
from rtmon.gui.theme import DIM, TEXT
from rtmon.gui.widgets import shown
from rtmon.io.text import clock

_TYPE_COLORS = {"wave": theme.ACCENT, "intent": theme.PINK}


class EventLog(widgets.Panel):
    def __init__(self) -> None:
        super().__init__("Log")
        self.pages = {name: _Page() for name in ("Events", "Markers", "Waves")}
        tabs, stack = QTabBar(), QStackedWidget()
        tabs.setDrawBase(False)
        tabs.setUsesScrollButtons(False)
        tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for name, page in self.pages.items():
            tabs.addTab(name)
            stack.addWidget(page)
        tabs.currentChanged.connect(stack.setCurrentIndex)
        self.header.addWidget(tabs)
        self.body.addWidget(stack, 1)

    def add(self, events: Sequence[Event]) -> None:
        for event in events:
            if event.type == "marker":
                self.pages["Markers"].add(event)
            if event.type in ("wave", "hypnagogic"):
                self.pages["Waves"].add(event)
            elif (
                event.type != "marker"
                or event.details.get("stream") == "experimenter"
                or needs_attention(event.state)
            ):
                self.pages["Events"].add(event)

    def clear(self) -> None:
        for page in self.pages.values():
            page.clear()


class _Page(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True, maximumBlockCount=MOST_EVENTS)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(200, 40)
        self.setWordWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().setDocumentMargin(0)
        self._following = True
        self.verticalScrollBar().actionTriggered.connect(self._note_scrolling)
        self.verticalScrollBar().rangeChanged.connect(self._follow)

    def add(self, event: Event) -> None:
        if event.type == "vigilance":
            word, color, text = event.state, theme.STATE_TEXT_COLORS[event.state], event.reason
        elif event.type == "marker":
            word, color, text = "marker", theme.CAUTION, in_words(event.state)
        elif event.type in ("wave", "stage", "hypnagogic"):
            word, color, text = event.state, _TYPE_COLORS.get(event.type, DIM), event.reason
        else:
            word, color, text = event.type, _TYPE_COLORS.get(event.type, DIM), event.reason or event.state
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        if not self.document().isEmpty():
            cursor.insertBlock(QTextBlockFormat())
        for part, ink in ((f"{clock(event.t)}  ", DIM), (f"{word.replace('_', ' ')}  ", color), (text, TEXT)):
            style = QTextCharFormat()
            style.setForeground(QColor(ink))
            cursor.insertText(shown(part), style)
        self._follow()

    def _note_scrolling(self) -> None:
        """Someone who has scrolled up is left there."""
        self._following = self.verticalScrollBar().sliderPosition() == self.verticalScrollBar().maximum()

    def _follow(self) -> None:
        if self._following:
            self.verticalScrollBar().setValue(self.verticalScrollBar().maximum())
