"""The row of controls under the banner."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QLineEdit, QMenu, QWidget

from rtmon.gui import widgets
from rtmon.gui.calibrate import CalibrateDialog
from rtmon.gui.messages import Send, Tools
from rtmon.gui.pickers import ChannelsDialog, SourceDialog
from rtmon.gui.recording import StopDialog
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import DIM

_SENSITIVITY_STEPS = 20


class Controls(QWidget):
    def __init__(self, run: RunState, send: Send, tools: Tools, stop: Callable[[], None]) -> None:
        super().__init__()
        self.dialog: QDialog | None = None
        self.question: StopDialog | None = None
        self._run, self._send, self._stop = run, send, stop
        self._marker_keys: tuple[str, ...] | None = None
        self._sensitivity_known: float | None = None
        self.source = widgets.button("Source…", lambda: self._open(SourceDialog(self, send, tools)))
        self.channels = widgets.button("Channels…", lambda: self._open(ChannelsDialog(self, send, run)))
        self.calibrate = widgets.button(
            "Calibrate…", lambda: self._open(CalibrateDialog(self, send, run, tools))
        )
        self.electrodes = widgets.button("Electrodes", lambda: None)
        self.electrodes.setCheckable(True)
        self.sensitivity, self._sensitivity_value = widgets.Slider(), widgets.Label()
        self.sensitivity.setRange(0, _SENSITIVITY_STEPS)
        self.sensitivity.setMinimumWidth(60)
        self.sensitivity.setMaximumWidth(110)
        self.sensitivity.setToolTip("Higher misses less and alarms falsely more")
        self.sensitivity.valueChanged.connect(
            lambda step: self._sensitivity_value.show_text(f"{step / _SENSITIVITY_STEPS:.2f}")
        )
        self.sensitivity.settled.connect(
            lambda: send("sensitivity", self.sensitivity.value() / _SENSITIVITY_STEPS)
        )
        self.marker = QLineEdit(placeholderText="Marker, then Enter", maxLength=1000)
        self.marker.returnPressed.connect(self._mark)
        self.keys, self._keys_menu = widgets.button("Keys", lambda: None), QMenu(self)
        self.keys.setMenu(self._keys_menu)
        self.acknowledge = widgets.button("Acknowledge (Esc)", self._acknowledge)
        self.acknowledge.setShortcut(QKeySequence("Esc"))
        self.mute = widgets.button("Mute", lambda: send("mute", self.mute.isChecked()))
        self.mute.setCheckable(True)
        self.mute.setShortcut(QKeySequence("F9"))
        self.mute.setToolTip("F9")
        self.stop = widgets.button("■ Stop", self.ask_to_stop)
        layout = widgets.row(
            *(self.source, self.channels, self.calibrate, self.electrodes),
            *(widgets.Label("Sensitivity", DIM), self.sensitivity, self._sensitivity_value),
            *(self.marker, self.keys, self.acknowledge, self.mute, self.stop),
        )
        layout.setSpacing(6)
        self.setLayout(layout)

    def refresh(self, run: RunState) -> None:
        self.channels.setEnabled(run.setup is not None)
        self.calibrate.setEnabled(run.receiving and not run.setting_up)
        for widget in (self.marker, self.keys, self._keys_menu, self.stop):
            widget.setEnabled(not run.setting_up)
        if run.setup and run.setup.settings.marker_keys != self._marker_keys:
            self._bind_keys(run.setup.settings.marker_keys)
        self.sensitivity.setEnabled(run.setup is not None)
        self.acknowledge.setEnabled(
            not run.setting_up and run.verdict is not None and run.verdict.state != "awake"
        )
        self.mute.setEnabled(run.switches.sound not in ("off", "missing"))
        self.mute.setChecked(run.switches.sound == "muted")
        if run.setup and (sensitivity := run.setup.settings.sensitivity) != self._sensitivity_known:
            self._sensitivity_known = sensitivity
            self.sensitivity.follow(round(_SENSITIVITY_STEPS * sensitivity))
            self._sensitivity_value.show_text(f"{sensitivity:.2f}")

    def ask_to_stop(self) -> None:
        """Over any other dialog, which goes on if the answer is no."""
        if self.question is not None:
            self.question.deleteLater()
        self.question = StopDialog(self, self._run, self._stop)
        self.question.show()

    def _bind_keys(self, texts: tuple[str, ...]) -> None:
        self._marker_keys = texts
        self._keys_menu.clear()
        for number, text in enumerate(texts, 1):
            action = self._keys_menu.addAction(widgets.shown(text, 60).replace("&", "&&"))
            action.setShortcut(QKeySequence(f"F{number}"))
            action.setAutoRepeat(False)
            action.triggered.connect(lambda *_, text=text: self._send("mark", text))
        self.keys.setText(f"F1–F{len(texts)}" if len(texts) > 1 else "F1")
        self.keys.setVisible(bool(texts))

    def _open(self, dialog: QDialog) -> None:
        """Dialogs do not block the window, where an alarm may need acknowledging; a new one ends the old."""
        if self.dialog is not None:
            self.dialog.reject()
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.show()

    def _mark(self) -> None:
        if text := self.marker.text().strip():
            self._send("mark", text)
        self.marker.clear()

    def _acknowledge(self) -> None:
        if self._run.verdict:
            self._send("acknowledge", self._run.verdict.state)
