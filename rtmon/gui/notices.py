"""The line under the controls: what has just gone wrong, and what is wrong for as long as it lasts."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

from rtmon.events import Event
from rtmon.gui import theme, widgets
from rtmon.gui.run_state import RunState

_SHOWN_S = 10.0
_NOTICED_STATES = (
    "refused",
    "setting_refused",
    "output_failed",
    "estimator_failed",
    "name_taken",
    "disagreement",
    "low_bandwidth",
)
_LOSS_WINDOW_S = 20.0
_FEWEST_LOSSES = 3  # Within that window. Fewer are outages, which the traces and the log show.


class Notices(widgets.ElidedLabel):
    def __init__(self) -> None:
        super().__init__(color=theme.CAUTION, style="font-size: 14px")
        self._latest, self._shown_until = "", 0.0
        self._lost: deque[tuple[float, int]] = deque()
        """The run's time, and the samples lost until then."""
        self.hide()

    def take(self, events: Sequence[Event], run: RunState, now: float) -> None:
        for event in events:
            if event.type in ("setting", "system") and event.state in _NOTICED_STATES:
                self._latest, self._shown_until = event.reason, now + _SHOWN_S
        if run.status and not (self._lost and self._lost[-1][0] == run.t):
            self._lost.append((run.t, run.status.lost_samples))
            while not 0 <= run.t - self._lost[0][0] <= _LOSS_WINDOW_S:
                self._lost.popleft()

    def refresh(self, run: RunState, now: float) -> None:
        standing = [run.status.warning, self._loss(run)] if run.status and run.receiving else []
        text = "  ·  ".join(filter(None, [self._latest if now < self._shown_until else "", *standing]))
        self.show_text(text)
        self.setVisible(bool(text))

    def _loss(self, run: RunState) -> str:
        if run.setup is None or sum(b[1] > a[1] for a, b in pairwise(self._lost)) < _FEWEST_LOSSES:
            return ""
        (began, before), (ended, after) = self._lost[0], self._lost[-1]
        share = (after - before) / ((ended - began) * run.setup.info.sfreq)
        return f"samples keep getting lost: {share:.1%} of the last {ended - began:.0f} s"
