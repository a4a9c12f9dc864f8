"""Events for lost samples: each gap on its own while they are few, and summed up when they are many."""

import math

from rtmon.engine.journal import Journal

_MOST_IN_A_ROW = 8
"""So many short gaps are reported one by one. The allowance comes back at one gap in two spans."""
_SUMMARY_SPAN_S = 10.0
_LONG_GAP_S = 0.5
"""A gap of this length always has its own event."""


class GapLog:
    """Every lost sample is counted in exactly one event."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._allowance, self._last_gap_at = float(_MOST_IN_A_ROW), 0.0
        self._onset, self._duration, self._n_samples, self._n_gaps, self._reason = 0.0, 0.0, 0, 0, ""
        self.due = math.inf
        """When the gaps that are being summed up must be reported."""

    def add(self, onset: float, n_samples: int, sfreq: float, reason: str) -> None:
        duration = n_samples / sfreq
        end = onset + duration
        regained = (onset - self._last_gap_at) / _SUMMARY_SPAN_S / 2
        self._allowance, self._last_gap_at = min(self._allowance + regained, _MOST_IN_A_ROW), onset
        if duration >= _LONG_GAP_S or reason != self._reason:
            self.flush(end)
        if not self._n_gaps:
            self._onset, self._reason, self.due = onset, reason, onset + _SUMMARY_SPAN_S
        self._duration += duration
        self._n_samples += n_samples
        self._n_gaps += 1
        if duration >= _LONG_GAP_S or end >= self.due:
            self.flush(end)
        elif self._allowance >= 1 and self._n_gaps == 1:
            self._allowance -= 1
            self.flush(end)

    def flush(self, t: float) -> None:
        if not self._n_gaps:
            return
        duration = round(self._duration, 6)
        details = {"onset": round(self._onset, 6), "duration": duration, "n_samples": self._n_samples}
        reason = f"{self._reason}: {duration:g} s missing"
        if self._n_gaps > 1:
            details["n_gaps"] = self._n_gaps
            reason += f" in {self._n_gaps} gaps within {t - self._onset:.0f} s"
        self._duration, self._n_samples, self._n_gaps, self.due = 0.0, 0, 0, math.inf
        self._journal.emit(t, "signal", "gap", reason, details)
