"""Noticing overload: optional measures go first, and falling behind is never silent."""

from rtmon.stream import Notice

_SPAN_S = 2.0
_TOO_BUSY = 0.85
_SPIKE_S = 0.5
"""One busy span that leaves less work than this is no overload. Filling many windows at once causes one."""
_BEHIND_S = 2.0
_REPEAT_S = 10.0
_FIRST_REST_S = 30.0


class LoadWatch:
    """Compares seconds of work with seconds of signal, so a sender that is merely fast raises nothing."""

    def __init__(self) -> None:
        self.load = 0.0
        self.overloaded = False
        self._work = self._signal = self._behind = self._since_notice = 0.0
        self._rest = _FIRST_REST_S

    def add(self, work: float, signal: float) -> Notice | None:
        self._work += work
        self._signal += signal
        if self._signal < _SPAN_S and not (self._work > _SPAN_S and self._signal):
            return None
        was_busy, self.load = self.load > _TOO_BUSY, self._work / self._signal
        self._behind = max(0.0, self._behind + self._work - self._signal)
        self._since_notice += max(self._work, self._signal)
        self._work = self._signal = 0.0
        notice = self._judge(was_busy)
        if notice is not None:
            self._since_notice = 0.0 if notice.state == "behind" else _REPEAT_S
        return notice

    def _judge(self, was_busy: bool) -> Notice | None:
        if not self.overloaded:
            self.overloaded = self.load > _TOO_BUSY and (was_busy or self._behind > _SPIKE_S)
            reason = (
                f"a second of signal takes {self.load:.1f} s of work, so the optional measures are paused"
            )
            return Notice("overload", reason) if self.overloaded else None
        if self._behind > _BEHIND_S and self.load > 1 and self._since_notice >= _REPEAT_S:
            return Notice(
                "behind", f"alerts are about {self._behind:.0f} s late; use fewer channels or estimators"
            )
        if not self._behind and self.load < _TOO_BUSY / 2 and self._since_notice > _REPEAT_S + self._rest:
            self.overloaded = False
            self._rest *= 2  # If it was the measures themselves, try ever more rarely.
            return Notice("overload_over", "the optional measures run again")
        return None
