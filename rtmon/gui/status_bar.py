"""The bottom line: source, latency, loss, load, sound and recording."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from rtmon.gui import widgets
from rtmon.gui.run_state import RunState
from rtmon.gui.theme import BAD, CAUTION, DIM, GOOD
from rtmon.io.text import clock, counted
from rtmon.outputs.base import Status
from rtmon.runs.folder_writer import RunFolder
from rtmon.runs.recorder import Recorder

_SOUND = {
    "on": ("sound on", DIM),
    "acknowledged": ("sound on", DIM),
    "muted": ("SOUND MUTED", CAUTION),
    "missing": ("NO AUDIO DEVICE", CAUTION),
    "off": ("sound off", DIM),
}


def whose_run(run: RunState) -> list[str]:
    """The monitor's name and the run's labels, which tell two seats' windows apart."""
    run_info = run.switches.run_info
    forms = {"participant": "{}", "session": "session {}", "condition": "{}"}
    labels = [
        form.format(run_info.labels[label]) for label, form in forms.items() if label in run_info.labels
    ]
    return [widgets.shown(text, 40) for text in (run_info.monitor, *labels)]


class StatusBar(QWidget):
    def __init__(self, folder: Path | None) -> None:
        super().__init__()
        self._place = f" to {widgets.shown(folder.name, 30)}" if folder else ""
        self.source = widgets.ElidedLabel(color=DIM)
        self.latency, self.loss, self.load, self.sound, self.recording = (widgets.Label() for _ in range(5))
        layout = widgets.row(self.source, self.latency, self.loss, self.load, self.sound, self.recording)
        layout.setStretchFactor(self.source, 1)
        layout.setSpacing(16)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)

    def refresh(self, run: RunState) -> None:
        if run.setup:
            info = run.setup.info
            facts = [
                *whose_run(run),
                widgets.shown(info.name, 60),
                f"{len(info.ch_names)} ch at {info.sfreq:g} Hz",
            ]
            self.source.show_text(
                "  ·  ".join([*facts, f"{run.setup.settings.profile} profile", *info.notes])
            )
        if (status := run.status) is None:
            return
        latency = status.latency if run.receiving else None
        late = latency is not None and latency > 0.25
        self.latency.show_text(
            "latency –" if latency is None else f"latency {1000 * latency:.0f} ms", CAUTION if late else DIM
        )
        self.loss.show_text(
            f"{counted(status.lost_samples, 'sample')} lost",
            CAUTION if status.lost_samples else DIM,
        )
        self.load.show_text(f"load {status.load:.0%}", CAUTION if status.load > 0.8 else DIM)
        self.sound.show_text(*_SOUND[run.switches.sound])
        self.recording.show_text(*self._recording(run, status))

    def _recording(self, run: RunState, status: Status) -> tuple[str, str]:
        if not run.in_contact:
            return "RECORDING UNKNOWN", BAD
        if {Recorder.name, RunFolder.name} & set(status.failed_outputs):
            return "RECORDING FAILED", BAD
        if run.setting_up:
            return "○ not recording yet", CAUTION
        if not status.receiving:
            return f"○ nothing to record  {clock(status.t)}", CAUTION
        return f"● recording{self._place}  {clock(status.t)}", GOOD
