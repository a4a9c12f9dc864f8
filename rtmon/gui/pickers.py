"""Choosing another source, and the channels to monitor."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from rtmon.gui import widgets
from rtmon.gui.job import Job
from rtmon.gui.messages import Send, SourceChoice, Tools
from rtmon.gui.quality import CALM_STATES, state_word
from rtmon.gui.run_state import RunState
from rtmon.gui.widgets import shown


class SourceDialog(widgets.Dialog):
    def __init__(self, parent: QWidget, send: Send, tools: Tools) -> None:
        super().__init__(parent, "Source", "")
        self._send, self._tools = send, tools
        self._choices: Sequence[SourceChoice] = ()
        self.list = QListWidget()
        self.list.currentRowChanged.connect(self._fill_in)
        self.list.itemDoubleClicked.connect(self._switch)
        self.text = QLineEdit(placeholderText="lsl:NAME, brainflow:BOARD, synthetic or a file")
        self.port = QLineEdit(placeholderText="Serial port of a board")
        self.port.setFixedWidth(160)
        self.search = widgets.button("Search again", self._search)
        self.switch = widgets.button("Switch", self._switch)
        self.switch.setEnabled(False)
        self.text.textChanged.connect(lambda text: self.switch.setEnabled(bool(text.strip())))
        self.body.addWidget(self.list)
        self.body.addLayout(widgets.row(self.text, self.port))
        self.add_buttons(self.search, widgets.button("File…", self._browse), self.switch)
        self.resize(620, 380)
        self._search()

    def _search(self) -> None:
        self.sentence.show_text("Searching…")
        Job(self, self._tools.find_sources, self._offer, self.sentence.show_text)

    def _offer(self, choices: Sequence[SourceChoice]) -> None:
        self.sentence.show_text("The run and its recording go on with the source you choose.")
        self.list.clear()
        self._choices = choices
        self.list.addItems([f"{shown(choice.text)}  —  {shown(choice.description)}" for choice in choices])

    def _fill_in(self, index: int) -> None:
        if index >= 0:
            self.text.setText(self._choices[index].text)
            self.port.setText(self._choices[index].serial_port)

    def _browse(self) -> None:
        browser = QFileDialog(self, "Play a recording", fileMode=QFileDialog.FileMode.ExistingFile)
        browser.fileSelected.connect(self.text.setText)
        browser.fileSelected.connect(self.port.clear)
        browser.open()

    def _switch(self) -> None:
        self._send("source", self.text.text().strip(), self.port.text().strip())
        self.accept()


class ChannelsDialog(widgets.Dialog):
    def __init__(self, parent: QWidget, send: Send, run: RunState) -> None:
        sentence = "Tick the channels to monitor. The first usable one leads; drag to change the order."
        super().__init__(parent, "Channels", sentence)
        self._send = send
        self.list = QListWidget()
        self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        names, monitored = (run.setup.info.ch_names, run.setup.channels) if run.setup else ((), ())
        for name in dict.fromkeys([*monitored, *names]):
            state = run.quality(names.index(name))
            item = QListWidgetItem(shown(name) + ("" if state in CALM_STATES else f"  ({state_word(state)})"))
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setCheckState(Qt.CheckState.Checked if name in monitored else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        self.automatic = widgets.button("Automatic", lambda: self._apply(None))
        self.none = widgets.button("None", self._untick)
        self.apply = widgets.button("Apply", lambda: self._apply(self._ticked()))
        self.list.itemChanged.connect(lambda: self.apply.setEnabled(bool(self._ticked())))
        self.body.addWidget(self.list)
        self.add_buttons(self.automatic, self.none, self.apply)
        self.resize(380, 460)

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(index) for index in range(self.list.count())]

    def _ticked(self) -> list[str]:
        ticked = [item for item in self._items() if item.checkState() == Qt.CheckState.Checked]
        return [item.data(Qt.ItemDataRole.UserRole) for item in ticked]

    def _untick(self) -> None:
        for item in self._items():
            item.setCheckState(Qt.CheckState.Unchecked)

    def _apply(self, names: list[str] | None) -> None:
        self._send("channels", names)
        self.accept()
