"""The row of controls under the banner, and the transport for files."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QMouseEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QMenu, QSlider, QStyle, QWidget

from rtmon.gui import theme
from rtmon.gui.calibrate import CalibrateDialog
from rtmon.gui.messages import Send, Tools
from rtmon.gui.pickers import ChannelsDialog, SourceDialog
from rtmon.gui.recording import StopDialog
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import DIM
from rtmon.io.text import clock

_SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
_AT_REST_MS = 300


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


class Controls(QWidget):
    def __init__(self, run: RunState, send: Send, tools: Tools, stop: Callable[[], None]) -> None:
        super().__init__()
        self.dialog: QDialog | None = None
        self.question: StopDialog | None = None
        self._run, self._send, self._stop = run, send, stop
        self._marker_keys: tuple[str, ...] = ()
        self._sensitivity_known: float | None = None
        self.source = theme.button("Source…", lambda: self._open(SourceDialog(self, send, tools)))
        self.channels = theme.button("Channels…", lambda: self._open(ChannelsDialog(self, send, run)))
        self.calibrate = theme.button(
            "Calibrate…", lambda: self._open(CalibrateDialog(self, send, run, tools))
        )
        self.electrodes = theme.button("Electrodes", lambda: None)
        self.electrodes.setCheckable(True)
        self.sensitivity, self._sensitivity_value = Slider(), theme.Label()
        self.sensitivity.setRange(0, 20)
        self.sensitivity.setMinimumWidth(60)
        self.sensitivity.setMaximumWidth(110)
        self.sensitivity.setToolTip("Higher misses less and alarms falsely more")
        self.sensitivity.valueChanged.connect(
            lambda step: self._sensitivity_value.show_text(f"{step / 20:.2f}")
        )
        self.sensitivity.settled.connect(lambda: send("sensitivity", self.sensitivity.value() / 20))
        self.marker = QLineEdit(placeholderText="Marker, then Enter", maxLength=1000)
        self.marker.returnPressed.connect(self._mark)
        self.keys, self._keys_menu = theme.button("Keys", lambda: None), QMenu(self)
        self.keys.setMenu(self._keys_menu)
        self.acknowledge = theme.button("Acknowledge (Esc)", self._acknowledge)
        self.acknowledge.setShortcut(QKeySequence("Esc"))
        self.mute = theme.button("Mute", lambda: send("mute", self.mute.isChecked()))
        self.mute.setCheckable(True)
        self.mute.setShortcut(QKeySequence("F9"))
        self.mute.setToolTip("F9")
        self.stop = theme.button("■ Stop", self.ask_to_stop)
        layout = theme.row(
            *(self.source, self.channels, self.calibrate, self.electrodes),
            *(theme.Label("Sensitivity", DIM), self.sensitivity, self._sensitivity_value),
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
            self.sensitivity.follow(round(20 * sensitivity))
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
            action = self._keys_menu.addAction(theme.shown(text, 60).replace("&", "&&"))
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


class Transport(QWidget):
    """Shown only while the source is a recording."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._paused = False
        self.pause = theme.button("Pause", lambda: send("pause", not self._paused))
        self.pause.setFixedWidth(70)
        self.slider, self.time = Slider(), theme.Label(color=DIM)
        self.slider.settled.connect(lambda: send("seek", float(self.slider.value())))
        self.speed = theme.Choice((f"{speed:g}×", speed) for speed in _SPEEDS)
        self.speed.activated.connect(lambda: send("speed", self.speed.currentData()))
        self._speed_known = 0.0
        self.setLayout(theme.row(self.pause, self.slider, self.time, self.speed))
        self.hide()

    def refresh(self, run: RunState) -> None:
        position = run.switches.playback
        self.setVisible(position is not None)
        if position is None:
            return
        self._paused = position.paused
        self.pause.setText("Play" if position.paused else "Pause")
        self.slider.setMaximum(max(0, int(position.duration) - 2))  # Reaching the end would end the run.
        self.slider.follow(int(position.seconds))
        seconds = self.slider.value() if self.slider.isSliderDown() else position.seconds
        self.time.show_text(f"{clock(seconds)} / {clock(position.duration)}")
        if position.speed != self._speed_known:
            self._speed_known = position.speed
            if self.speed.findData(position.speed) < 0:
                self.speed.addItem(f"{position.speed:g}×", position.speed)
            self.speed.setCurrentIndex(self.speed.findData(position.speed))
