"""Pause, position and speed of a recording that is being played."""

from PySide6.QtWidgets import QWidget

from rtmon.gui import widgets
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import DIM
from rtmon.io.text import clock

_SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 20.0)


class Transport(QWidget):
    """Shown only while the source is a recording."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._paused = False
        self.pause = widgets.button("Pause", lambda: send("pause", not self._paused))
        self.pause.setFixedWidth(70)
        self.slider, self.time = widgets.Slider(), widgets.Label(color=DIM)
        self.slider.settled.connect(lambda: send("seek", float(self.slider.value())))
        self.speed = widgets.Choice((f"{speed:g}×", speed) for speed in _SPEEDS)
        self.speed.activated.connect(lambda: send("speed", self.speed.currentData()))
        self._speed_known = 0.0
        self.setLayout(widgets.row(self.pause, self.slider, self.time, self.speed))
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
