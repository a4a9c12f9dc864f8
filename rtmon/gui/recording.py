"""Beginning and ending a recording."""

from collections.abc import Callable
from dataclasses import asdict

from PySide6.QtWidgets import QLineEdit, QWidget

from rtmon.gui import theme, widgets
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState
from rtmon.io.text import clock
from rtmon.runs.folder_labels import RunLabels


class RecordBar(QWidget):
    """Shown during set-up: whose run this is, and the button that begins it."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send
        self._filled_in = False
        self.fields = {label: QLineEdit(maxLength=200) for label in asdict(RunLabels())}
        self.record = widgets.button("●  Record", self._record)
        self.record.setObjectName("record")
        layout = widgets.row()
        for label, field in self.fields.items():
            layout.addWidget(widgets.Label(f" {label.title()}", theme.DIM))
            layout.addWidget(field)
        layout.addWidget(self.record)
        self.setLayout(layout)
        self.hide()

    def refresh(self, run: RunState) -> None:
        self.setVisible(run.setting_up)
        self.record.setEnabled(run.receiving)
        if run.setting_up and not self._filled_in:
            self._filled_in = True
            for label, field in self.fields.items():
                field.setText(run.switches.run_info.labels.get(label, ""))
            self.fields["participant"].setFocus()

    def _record(self) -> None:
        self._send("record", {label: field.text().strip() for label, field in self.fields.items()})


class StopDialog(widgets.Dialog):
    """Enter and Esc both keep recording: either may have been meant for a marker or an alarm."""

    def __init__(self, parent: QWidget, run: RunState, stop: Callable[[], object]) -> None:
        sentence = f"The run has lasted {clock(run.t)}. Once stopped, it cannot be continued."
        super().__init__(parent, "Stop recording?", sentence)
        self.stop = widgets.button("Stop recording", stop)
        self.cancel.setText("Keep recording")
        self.body.insertWidget(0, widgets.Label("Stop recording?", style="font-size: 20px"))
        self.add_buttons(self.stop)
        self.cancel.setDefault(True)
        self.cancel.setFocus()
        self.setMinimumWidth(380)
