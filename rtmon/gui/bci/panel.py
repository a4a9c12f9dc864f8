"""What the dashboard shows of a BCI session: the calibration or the score, the average, and two buttons."""

from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from rtmon.estimators.intent.tally import Tally
from rtmon.gui import widgets
from rtmon.gui.bci.average import RunningAverage
from rtmon.gui.bci.calibration import CalibrationProgress
from rtmon.gui.bci.participant import ParticipantWindow
from rtmon.gui.bci.score import Score
from rtmon.gui.messages import Send, Update
from rtmon.gui.run_state import RunState


class BciPanel(QWidget):
    """Shows itself only in a run with the intent estimator."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.tally = Tally()
        self.score, self.average = Score(self.tally), RunningAverage(self.tally)
        self.calibration = CalibrationProgress(send)
        self.participant = ParticipantWindow(send)
        self.calibrate = widgets.button("Calibrate BCI", lambda: send("rp_calibration", "start"))
        self.show_participant = widgets.button("Participant's window", self.participant.open)
        self._left = QStackedWidget()
        self._left.addWidget(self.score)
        self._left.addWidget(self.calibration)
        right, layout = QVBoxLayout(), QHBoxLayout(self)
        right.addWidget(self.average, 1)
        right.addLayout(widgets.row(self.calibrate, self.show_participant))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(6)
        layout.addWidget(self._left, 13)
        layout.addLayout(right, 7)
        self.hide()

    def take(self, update: Update, run: RunState) -> None:
        """`run` has already taken the update."""
        if not run.has_bci:
            return
        self.show()
        for event in update.events:
            if event.type != "intent" or not self.calibration.under_way:  # Feedback would act as a cue.
                self.participant.take(event, run)
            self.tally.add(event)
            self.score.take(event)
            if event.type == "calibration":
                if event.state == "check" and not self.calibration.under_way:
                    self.participant.open()
                self.calibration.take(event)
        self.participant.advance(run)
        self.average.add_epochs(run)
        self._left.setCurrentWidget(self.calibration if self.calibration.is_current(run) else self.score)
        self.calibrate.setEnabled(run.receiving and not self.calibration.under_way)

    def refresh(self, run: RunState) -> None:
        (self.calibration if self.calibration.is_current(run) else self.score).refresh(run)
        self.average.refresh(run)
