"""The real monitor and a real window in one process, with a source and a clock that the test moves."""

from dataclasses import replace

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from rtmon import Monitor
from rtmon.cli.views import calibrate
from rtmon.gui.messages import SourceChoice, Switches, Tools
from rtmon.gui.outbox import Outbox
from rtmon.gui.traces.tiles import TOP
from rtmon.gui.traces.view import GUTTER
from rtmon.gui.window import Dashboard
from rtmon.outputs.base import Setup, Status
from rtmon.settings import load_settings
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, StreamInfo
from rtmon_simulators.synthetic import open_synthetic


def some_sources():
    return [SourceChoice("lsl:<b>amp</b>", "<i>8 ch</i>"), SourceChoice("synthetic:awake", "alert")]


class Bench:
    """The real monitor, outbox and window, stepped by hand. `sent` holds the window's commands."""

    def __init__(self, info, size=(1366, 768), tools=None, **settings):
        self.now, self.sent, self.switches = 0.0, [], Switches("on")
        self.status = {}
        """Fields of the status that differ from those of a healthy run."""
        self.outbox = Outbox(lambda: self.now)
        self.monitor = Monitor(
            None, load_settings(**settings), on_event=self.outbox.event, on_row=self.outbox.row
        )
        tools = tools or Tools(None, some_sources, calibrate)
        self.window = Dashboard(lambda *command: self.sent.append(command), tools, lambda: self.now)
        self.window.resize(*size)
        self.window.show()
        self.play([info])

    def play(self, items, frozen=False):
        """Chunks go in a quarter of a second at a time, as in a live run."""
        for item in items:
            for part in self._parts(item):
                monitor = self.monitor
                monitor.push(part)
                self.outbox.item(part)
                if isinstance(part, StreamInfo):
                    self.outbox.setup(Setup.of(monitor))
                self.now = monitor.t
                self.send_status()
                if not frozen:
                    self.deliver()
        return self

    def begin(self):
        """Start afresh, as a session does at Record."""
        before, self.status = self.monitor, {}
        self.monitor = Monitor(None, before.settings, on_event=self.outbox.event, on_row=self.outbox.row)
        self.outbox.begin(self.switches.run_info)
        return self.play([before.info])

    def send_status(self):
        monitor = self.monitor
        healthy = Status(monitor.t, monitor.vigilance, True, monitor.quality, 0.002, 0, 0.02, ())
        self.outbox.status(replace(healthy, **self.status))

    def deliver(self):
        self.outbox.ready.set()
        while self.outbox.ready.is_set():
            self.window.take(self.outbox.take(self.switches))

    def draw(self, in_contact=True):
        """Enough frames for each view to have had its turn, painted."""
        if in_contact:
            self.deliver()
        for _ in range(2):
            for _ in range(14):
                self.now += 0.03
                self.window.draw_frame()
            QApplication.processEvents()
        return self.window

    def _parts(self, item):
        if not isinstance(item, Chunk):
            return [item]
        step = round(self.monitor.info.sfreq / 4)
        return [item.part(start, start + step) for start in range(0, item.data.shape[1], step)]


def until(recording, seconds):
    """The recording's items up to this time."""
    left = round(seconds * recording.info.sfreq)
    for item in recording:
        if isinstance(item, Chunk):
            item, left = item.part(0, left), left - item.data.shape[1]
        yield item
        if left <= 0:
            return


def sines(seconds, microvolts, hertz=10, sfreq=250):
    t = np.arange(round(seconds * sfreq)) / sfreq
    noise = np.random.default_rng(0).normal(0, 0.5, (len(microvolts), len(t)))
    return Chunk(np.outer(microvolts, np.sin(2 * np.pi * hertz * t)) + noise)


def ink(window, row, start, stop):
    """The heights, as shares of a row, at which its trace runs between two times."""
    view = window.traces.view
    per_s, height = (view.width() - GUTTER) / view.seconds, (view.height() - 16 - TOP) // len(view.picks)
    left, right = (round(view.width() - (view.t - t) * per_s) for t in (start, stop))
    area = pixels(view)[TOP:][row * height : (row + 1) * height, left:right]
    return np.flatnonzero((area.min(axis=2) > 110).any(axis=1)) / height


def synthetic(script, sfreq=None, **extra):
    return open_synthetic(script, SourceOptions(sfreq=sfreq, extra=extra))


def pixels(widget):
    """(height, width, 3) of what the widget paints."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def pick(choice, data):
    """Choose from a drop-down list as a user does."""
    assert choice.findData(data) >= 0
    choice.setCurrentIndex(choice.findData(data))
    choice.activated.emit(choice.currentIndex())
