"""The head, a table of the same readings, and what to do about a bad electrode."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from rtmon.gui import theme, widgets
from rtmon.gui.electrodes.head import Head
from rtmon.gui.electrodes.readings import ElectrodeReading, microvolts, take_readings
from rtmon.gui.electrodes.spectrum import RawSpectrum
from rtmon.gui.quality import remedies, state_colors, state_word
from rtmon.gui.run_state import RunState
from rtmon.stream import StreamInfo

_COLUMNS = {"Name": 62, "µV": 42, "Hum": 42, "State": 66}  # With their widths in pixels.


class ElectrodesPanel(widgets.Panel):
    """It also draws `spectrum`, which the window puts under the traces."""

    def __init__(self) -> None:
        super().__init__("Electrodes")
        self.head, self.table, self.spectrum = Head(), _ReadingsTable(), RawSpectrum()
        self.advice = widgets.Label(color=theme.CAUTION, style="font-size: 13px")
        self.advice.setWordWrap(True)
        self.advice.setFixedHeight(68)
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._info: StreamInfo | None = None
        self.head.chosen.connect(self.table.selectRow)
        layout = widgets.row(self.head, self.table)
        layout.setStretchFactor(self.head, 1)
        self.body.addLayout(layout, 1)
        self.body.addWidget(self.advice)

    def refresh(self, run: RunState) -> None:
        if (signals := run.signals) is None or not (picks := signals.info.picks("eeg", "eog")):
            return
        readings = take_readings(run, signals)
        self.table.fill(readings.electrodes)
        if signals.info != self._info:
            self._info = signals.info
            self.head.set_channels([signals.info.ch_names[pick] for pick in picks])
            self.table.selectRow(picks.index(run.lead) if run.lead in picks else 0)
        selected = max(0, self.table.currentRow())
        self.head.readings, self.head.selected = readings.electrodes, selected
        self.head.update()
        self.spectrum.draw(readings, selected)
        self.caption.show_text("µV RMS over 2 s  ·  click one for its spectrum")
        self.advice.setText("\n".join(remedies(run)))


class _ReadingsTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(_COLUMNS))
        self.setHorizontalHeaderLabels(list(_COLUMNS))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setStretchLastSection(True)
        for column, width in enumerate(_COLUMNS.values()):
            self.setColumnWidth(column, width)
        self.setFixedWidth(sum(_COLUMNS.values()) + 10)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(22)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def fill(self, readings: list[ElectrodeReading]) -> None:
        self.setRowCount(len(readings))
        for row, reading in enumerate(readings):
            texts = (
                reading.name,
                microvolts(reading.amplitude),
                microvolts(reading.hum),
                state_word(reading.state),
            )
            for column, text in enumerate(texts):
                if (item := self.item(row, column)) is None:
                    item = QTableWidgetItem()
                    item.setTextAlignment(theme.CENTER)
                    self.setItem(row, column, item)
                item.setText(text)
                if column == len(texts) - 1:
                    paper, ink = state_colors(reading.state)
                    item.setBackground(paper)
                    item.setForeground(ink)
