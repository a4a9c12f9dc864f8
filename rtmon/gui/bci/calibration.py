"""The progress of a BCI calibration. The monitor leads it, and reports in `calibration` events."""

from PySide6.QtWidgets import QProgressBar

from rtmon.events import Event
from rtmon.gui import theme
from rtmon.gui.messages import Send
from rtmon.gui.run_state import RunState

_OUTCOME_SHOWN_S = {"done": 15.0, "failed": 60.0}


class CalibrationProgress(theme.Panel):
    def __init__(self, send: Send) -> None:
        super().__init__("Calibration")
        self._latest: Event | None = None
        self.headline = theme.ElidedLabel(style="font-size: 20px")
        self.sentence = theme.Label()
        self.sentence.setWordWrap(True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(8)
        self.skip = theme.button("Skip the check", lambda: send("rp_calibration", "skip"))
        self.finish = theme.button("Train now", lambda: send("rp_calibration", "train"))
        self.cancel = theme.button("Cancel", lambda: send("rp_calibration", "cancel"))
        for button in (self.skip, self.finish, self.cancel):
            self.header.addWidget(button)
        for widget in (self.headline, self.progress, self.sentence):
            self.body.addWidget(widget)
        self.body.addStretch()

    @property
    def under_way(self) -> bool:
        return self._latest is not None and self._latest.state not in _OUTCOME_SHOWN_S

    def is_current(self, run: RunState) -> bool:
        """Whether it is under way, or has only just ended."""
        latest = self._latest
        return latest is not None and (self.under_way or run.t < latest.t + _OUTCOME_SHOWN_S[latest.state])

    def take(self, event: Event) -> None:
        self._latest = event
        state, good, wanted = event.state, event.details["good"], event.details["wanted"]
        headline, color = {
            "check": ("Checking that movements are seen", theme.TEXT),
            "record": (f"{good} of {wanted} good movements", theme.TEXT),
            "train": (f"Training on {good} good movements", theme.TEXT),
            "done": ("Trained, and online", theme.GOOD),
            "failed": ("No model", theme.BAD),
        }[state]
        self.headline.show_text(headline, color)
        self.sentence.show_text(event.reason, theme.CAUTION if event.details["advice"] else theme.DIM)
        self.progress.setRange(0, wanted)
        self.progress.setValue(min(good, wanted))
        self.skip.setVisible(state == "check")
        self.finish.setVisible(state == "record")
        self.finish.setEnabled(event.details["can_train"])
        self.cancel.setVisible(state in ("check", "record"))
