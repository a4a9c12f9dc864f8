"""Guiding a calibration while the run goes on: eyes open, eyes closed, then fit, save and apply."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QProgressBar, QWidget

from rtmon.gui import theme, widgets
from rtmon.gui.job import Job
from rtmon.gui.messages import Send, TimedSamples, Tools
from rtmon.gui.run_state import RunState
from rtmon.io.files import unused_path
from rtmon.stream import Array

STEP_S = 30.0
_STEPS = (("eyes open", "Eyes open, looking ahead"), ("eyes closed", "Eyes closed, but stay awake"))


class CalibrateDialog(widgets.Dialog):
    """Steps are timed in seconds of signal, so a stalled stream holds them up."""

    def __init__(self, parent: QWidget, send: Send, run: RunState, tools: Tools) -> None:
        sentence = (
            f"{STEP_S:g} s with the eyes open, then {STEP_S:g} s with them closed. "
            "A chime marks each change; the alarm is muted meanwhile."
        )
        super().__init__(parent, "Calibrate", sentence)
        self._send, self._run, self._tools = send, run, tools
        self._setup = run.setup
        self._steps: list[list[Array]] = []
        self._heard_until = 0.0
        self._guiding = self._to_unmute = False
        self.instruction = widgets.Label("Ask the participant to sit still", style="font-size: 26px")
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setFixedHeight(8)
        self.start = widgets.button("Start", self._start)
        self.body.insertWidget(0, self.instruction)
        self.body.addWidget(self.progress)
        self.add_buttons(self.start)
        self.finished.connect(self._stop_guiding)
        self.resize(620, 220)

    def add(self, pieces: Sequence[TimedSamples]) -> None:
        if not self._guiding or self._setup is None:
            return
        if self._run.setup is None or self._run.setup.info != self._setup.info:
            self._fail("The stream changed. Start again.")
            return
        sfreq = self._setup.info.sfreq
        for piece in pieces:
            if self._steps[-1] and piece.t - self._heard_until > 0.5 / sfreq:
                self._steps[-1].append(np.full_like(piece.data[:, :1], np.nan))  # No window may span a gap.
            self._steps[-1].append(piece.data)
            self._heard_until = piece.t + piece.data.shape[1] / sfreq
        share = sum(data.shape[1] for data in self._steps[-1]) / sfreq / STEP_S
        self.progress.setValue(round(100 * (len(self._steps) - 1 + min(1.0, share)) / len(_STEPS)))
        if share >= 1:
            self._next_step()

    def _start(self) -> None:
        self._setup, self._steps, self._guiding = self._run.setup, [], True
        self.start.setEnabled(False)
        self._to_unmute = self._run.switches.sound in ("on", "acknowledged")
        if self._to_unmute:
            self._send("mute", True)
        self._next_step()

    def _next_step(self) -> None:
        self._send("cue")
        if len(self._steps) < len(_STEPS):
            marker, instruction = _STEPS[len(self._steps)]
            self._steps.append([])
            self._send("mark", marker, "guide")
            self.instruction.show_text(instruction, theme.TEXT)
        elif self._setup:
            self._stop_guiding()
            self.instruction.show_text("Eyes open again")
            path = unused_path((self._tools.folder or Path()) / "calibration.json").resolve()
            eyes_open, eyes_closed = (np.hstack(step) for step in self._steps)
            fit = partial(self._tools.calibrate, self._setup, eyes_open, eyes_closed, path)
            self._job = Job(self, fit, partial(self._apply, path), self._fail)
            self.rejected.connect(self._job.stop)

    def _stop_guiding(self) -> None:
        if self._guiding:
            self._guiding = False
            self._send("mark", "calibration ends", "guide")
            if self._to_unmute:
                self._send("mute", False)

    def _apply(self, path: Path, result: str) -> None:
        self._send("calibration", path)
        self.instruction.show_text("Calibrated", theme.GOOD)
        self.sentence.setText(widgets.shown(f"{result.replace('`', '')} Saved as {path}", 2000))
        self.start.hide()
        self.cancel.setText("Close")

    def _fail(self, cause: str) -> None:
        self._stop_guiding()
        self.instruction.show_text("Not calibrated", theme.BAD)
        self.sentence.show_text(cause)
        self.start.setEnabled(True)
