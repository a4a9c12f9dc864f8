"""Whether the monitor can see. Every estimator, view and output gets its answer from here.

The questions come in order, and the first that fails gives the reason for `no_signal`:
is signal arriving, is enough of it there, is any channel EEG, and has the alarm had evidence lately?
"""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from rtmon.cleaning.concealment import LossConcealer
from rtmon.cleaning.content import CAUSES, FINDINGS, ContentCheck
from rtmon.cleaning.hum import HumCanceller, HumReview
from rtmon.cleaning.quality import ADVICE, INTACT, NEVER, STATES, USABLE, Quality, QualityCheck
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.engine.journal import Journal
from rtmon.estimators.tick import Tick
from rtmon.events import Event
from rtmon.settings import Settings
from rtmon.stream import Array, StreamInfo

_GRACE_S = 4.0
"""The vigilance state outlasts an electrode pop or a change of channel by at most this long."""
_AWAKE_GRACE_S = 1.0
"""Without any usable channel, `awake` lasts only this long. An alarm is safer to hold than to drop."""
_FIRST_VERDICT_S = 5.0
"""The monitor starts blind, and says why if it has no verdict by this time."""
_OUTAGE_S = 0.5
"""A gap of this length blinds the monitor at once."""
_LOSS_SPAN_S, _MOST_LOST, _MOST_LOST_TO_RECOVER = 4.0, 0.3, 0.2
"""Beyond this share of the last seconds, the stand-ins for lost samples would decide rather than the EEG."""
_LOWEST_ACCURATE_SFREQ = 100.0
_VOLTS = "far too small for microvolts; if these are volts, set --unit V, or multiply them by 1e6"
_NARROW = "so expect more false alarms than published; the alarm needs activity up to 42 Hz"


class SignalHealth:
    def __init__(
        self, info: StreamInfo, settings: Settings, raw: RingBuffer, journal: Journal, t_start: float
    ) -> None:
        self._info, self._raw, self._journal = info, raw, journal
        self._hum = HumCanceller(info, settings.filter.notch)
        self._hum_found = self._hum.found  # As of the last check. Later reviews wait for theirs.
        self._hum_reviews: deque[HumReview] = deque()
        self._concealer = LossConcealer(info)
        self._quality_check = QualityCheck(info, settings.quality)
        self._content_check = ContentCheck(info, settings.filter.notch, raw)
        self._intact_from = np.zeros(len(info.ch_names), np.int64)
        self._bridged: deque[tuple[int, int]] = deque()  # The end and length of each recent bridged gap.
        self._n_bridged = self._n_in_this_gap = self._n_checks = 0
        self._loss_fault = ""
        self._blind_from = t_start + _FIRST_VERDICT_S
        self._warned_of_bandwidth = False
        self.timing_fault = ""
        """Set while samples do not come at their declared rate."""
        self.quality = self._assess(self._raw.end)

    @property
    def fault(self) -> str:
        """Why the stream as a whole cannot be trusted at present; empty if it can."""
        return self.timing_fault or self._loss_fault

    def take_over(self, previous: "SignalHealth") -> None:
        """After a change of settings or source, channels of the same name keep what was found of them."""
        known = dict(zip(previous._info.ch_names, previous.quality.content, strict=True))
        for row, pick in enumerate(self._content_check.picks):
            if known.get(self._info.ch_names[pick]) in ("eeg", "doubtful"):
                self._content_check.channels["finding"][row] = FINDINGS.index("doubtful")
        if previous._info.sfreq == self._info.sfreq:
            self.timing_fault, self._warned_of_bandwidth = (
                previous.timing_fault,
                previous._warned_of_bandwidth,
            )
        self.quality = self._assess(self._raw.end)

    def store(self, block: Array, received: bool, checks: Sequence[int]) -> None:
        """Write samples to the raw buffer. `check` must follow for each of the positions in `checks`.

        Hum is looked for on the way, at every other check, since that decides what is taken out from then on.
        """
        done, first = 0, self._raw.end
        for end in checks[1 - self._n_checks % 2 :: 2]:
            self._write(block[:, done : end - first], received)
            self._hum_reviews.append(self._hum.review(self._raw))
            done = end - first
        if done < block.shape[1]:
            self._write(block[:, done:] if done else block, received)

    def _write(self, block: Array, received: bool) -> None:
        if received:
            self._n_in_this_gap = 0
            block = self._concealer.apply(self._hum.apply(block))
        self._raw.write(block)

    def bridge(self, n_lost: int) -> Array | None:
        """Stand-ins for lost samples, or None if the gap is too long for that."""
        self._hum.pass_over(n_lost)
        self._n_in_this_gap += n_lost
        if not self._concealer.can_bridge(self._raw, self._n_in_this_gap):
            self._concealer.reset()
            return None
        self._bridged.append((self._raw.end + n_lost, n_lost))
        self._n_bridged += n_lost
        return self._concealer.predict(self._raw, n_lost)

    def note_gap(self, t: float, reason: str) -> None:
        """A gap that could not be bridged begins."""
        if self._n_in_this_gap >= _OUTAGE_S * self._info.sfreq:
            self.go_blind(t, reason)
            self._content_check.doubt_all()
            self.quality = self._assess(self._raw.end)

    def check(self, end: int) -> list[Event]:
        """Judge the channels at this position, four times a second. The engine gives the events a time."""
        self._n_checks += 1
        changed = self._quality_check.update(self._raw, end, self._hum_found.amplitudes)
        if changed:
            failed = ~np.isin(self._quality_check.codes, [STATES.index(state) for state in USABLE])
            self._intact_from = np.where(failed, NEVER, np.minimum(self._intact_from, end))
            self._intact_from = np.maximum(self._intact_from, self._hum_found.locked_at)
        if self._n_checks % 2 == 0:
            self._hum_found = hum = self._hum_reviews.popleft()
            if hum.disturbed:
                self._intact_from, changed = np.maximum(self._intact_from, hum.locked_at), True
            changed |= self._content_check.update(end, self._intact_from)
        if self._bridged:
            self._check_losses(end)
        if not changed and self._n_checks > 1:
            return []
        before, self.quality = self.quality, self._assess(end)
        return self._news(before)

    def conclude(self, tick: Tick, fault: str, has_verdict: bool, monitored: Sequence[int]) -> None:
        """Say `no_signal` where the alarm has given no verdict, so that silence never looks awake."""
        if has_verdict:
            self._blind_from = tick.t + _GRACE_S
            return
        states = {tick.quality.states[pick] for pick in monitored}
        overdue = tick.t > self._blind_from
        hold = _AWAKE_GRACE_S if self._journal.vigilance == "awake" else _GRACE_S
        brief = "out_of_range" in states and tick.t <= self._blind_from - _GRACE_S + hold
        if fault:
            reason = fault
        elif states.isdisjoint(USABLE) and not brief:
            reason = f"no usable channel: {tick.quality.advice[monitored[0]]}"
        elif overdue:
            reason = (
                f"too little clean, unbroken EEG in the last {_GRACE_S:g} s; check the link and electrodes"
            )
        else:
            return
        self.go_blind(tick.t, reason, tick.stamp)

    def go_blind(self, t: float, reason: str, stamp: float | None = None) -> None:
        self._journal.announce(t, "vigilance", "no_signal", reason, stamp=stamp)

    def _check_losses(self, end: int) -> None:
        span = _LOSS_SPAN_S * self._info.sfreq
        while self._bridged and self._bridged[0][0] <= end - span:
            self._n_bridged -= self._bridged.popleft()[1]
        share = self._n_bridged / span
        too_many = share > (_MOST_LOST_TO_RECOVER if self._loss_fault else _MOST_LOST)
        remedy = "bring the receiver closer, or use a cable"
        self._loss_fault = f"{share:.0%} of the samples are being lost; {remedy}" if too_many else ""

    def _assess(self, end: int) -> Quality:
        content = ["unproven"] * len(self._info.ch_names)
        findings = self._content_check.channels["finding"].tolist()
        for pick, finding in zip(self._content_check.picks.tolist(), findings, strict=True):
            content[pick] = FINDINGS[finding]
        states = [STATES[code] for code in self._quality_check.codes.tolist()]
        intact_from = self._intact_from.tolist()
        usable_from = list(intact_from)
        for pick, finding in enumerate(content):
            if finding == "not_eeg" and states[pick] in INTACT:
                states[pick], usable_from[pick] = "not_eeg", NEVER
        advice = [self._advice(pick, state, end) for pick, state in enumerate(states)]
        return Quality(tuple(states), tuple(intact_from), tuple(usable_from), tuple(content), tuple(advice))

    def _news(self, before: Quality) -> list[Event]:
        changed = defaultdict(list)
        for pick, state in enumerate(self.quality.states):
            if state != before.states[pick]:
                changed[state, self.quality.advice[pick]].append(self._info.ch_names[pick])
        events = [
            Event(0.0, "signal", state, f"{_listed(names)}: {advice}", {"channels": names})
            for (state, advice), names in changed.items()
        ]
        if not self._warned_of_bandwidth and (limit := self._bandwidth_limit()):
            self._warned_of_bandwidth = True
            events.append(Event(0.0, "system", "low_bandwidth", f"{limit}, {_NARROW}"))
        return events

    def _bandwidth_limit(self) -> str:
        if self._info.sfreq < 0.98 * _LOWEST_ACCURATE_SFREQ:
            return f"the rate of {self._info.sfreq:g} Hz is below {_LOWEST_ACCURATE_SFREQ:g} Hz"
        low_passed = self._content_check.channels["low_passed"]
        return "the EEG seems to be low-passed near 30 Hz" if 2 * low_passed.sum() > len(low_passed) else ""

    def _advice(self, pick: int, state: str, end: int) -> str:
        raw, check = self._raw, self._content_check
        if state == "not_eeg":
            return f"not EEG, but {CAUSES[check.channels['cause'][check.picks.searchsorted(pick)]]}"
        if state == "flat" and end > raw.start:
            recent = raw.window(max(raw.start, end - round(self._info.sfreq / 2)), end)[pick]
            if 1e-6 < np.ptp(recent) < 0.01 and np.abs(recent).max() < 1:
                return _VOLTS
        return ADVICE[state]


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 6 else f"{', '.join(names[:5])} and {len(names) - 5} more"
