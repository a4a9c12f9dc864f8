"""Signal time against the clock: a rate that is not the declared one, and samples that only trickle in."""

import math
from collections import deque
from itertools import pairwise
from statistics import median

from rtmon.live.mains import MainsWitness
from rtmon.stream import Array, Notice, TimingFault

DOUBTFUL_RATIO = 1.035
"""A true rate this many times the declared one, or the inverse, is shown. Crystals are far closer."""
WRONG_RATIO = 1.15
"""From here on the monitor is blind, since rhythms move into the neighbouring band."""
REPLAY_RATIO = 2.7
"""Faster than this is only shown, as long as it may be a recording that is sent faster than real time."""

_SPAN_S = 0.6  # Longer than the bursts of a Cyton, so that each span has a sample that came on time.
_SPANS_IN_A_THIRD = (1, 3, 10)  # A large error shows in two seconds, a small one in twenty.
_LEAST_DRIFT_S = 0.5  # More than stamps taken on arrival wobble.
_STEADY = 1.5  # The thirds of a stretch agree within this factor; a backlog or a hiccup is in only one.
_SPANS_TO_CONFIRM = 5
_REPEAT_S = 60.0
_USUAL_RATES: tuple[int, ...] = (
    100,
    125,
    128,
    160,
    200,
    250,
    256,
    300,
    400,
    500,
    512,
    600,
    1000,
    1024,
    2000,
    2048,
)
_USUAL_RATES += (1200, 1600, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 10000, 16000, 16384)

_SLOWEST_PACE = 0.85  # Seconds of signal for each second of waiting.
_SLOWEST_REPLAY_PACE = 0.2
_LONGEST_SILENCE_S = 1.6  # One silence counts for no more, as the watchdog reports it.
_TRICKLE_BEGINS_S, _TRICKLE_ENDS_S, _MOST_OWED_S = 1.5, 0.75, 1.6
_TRICKLE = "samples come more slowly than the clock runs; check the sender, the network and --sfreq"


class TimingWatch:
    """Hears of a live source's samples, and says when the monitor cannot trust their timing."""

    def __init__(self, sfreq: float, is_replay: bool = False, may_be_replay: bool = True) -> None:
        self.sfreq = sfreq
        self._is_replay, self._may_be_replay = is_replay, may_be_replay
        self._witness: MainsWitness | None = None
        self.fault = ""
        """Why the monitor is blind, if it is."""
        self.warning = ""
        """What is doubtful about the rate, whether or not it blinds."""
        self._meter = _RateMeter()
        self._ratio = 1.0
        self._n_disagreeing = 0
        self._said_at = -math.inf
        self._silence = self._owed = 0.0
        self._trickles = False

    def wait(self, seconds: float) -> None:
        """We had nothing to do. Only such time counts, so our own backlog is never blamed on the sender."""
        self._silence += seconds

    def skip(self, n_samples: int) -> None:
        self._meter.signal += n_samples / self.sfreq
        self._owed -= n_samples / self.sfreq

    def forget_stamps(self) -> None:
        """Later stamps do not go on from the earlier ones."""
        self._meter = _RateMeter()

    @property
    def wants_eeg(self) -> bool:
        """Whether only the signal can tell a fast replay from an amplifier that runs far too fast."""
        return self._witness is not None

    def examine(self, eeg: Array) -> None:
        """Take (channels, samples) while `wants_eeg`."""
        if self._witness and self._witness.confirms(eeg):
            self._may_be_replay, self._said_at = False, -math.inf
            self._believe(self._ratio)

    def take(self, n_samples: int, last_stamp: float, now: float) -> list[Notice | TimingFault]:
        """What has to be said ahead of these samples."""
        seconds = n_samples / self.sfreq
        pace = _SLOWEST_REPLAY_PACE if self._is_replay else _SLOWEST_PACE
        owed = self._owed + pace * min(self._silence, _LONGEST_SILENCE_S) - seconds
        self._owed, self._silence = min(max(owed, 0.0), _MOST_OWED_S), 0.0
        self._trickles = self._owed > (_TRICKLE_ENDS_S if self._trickles else _TRICKLE_BEGINS_S)
        said: list[Notice | TimingFault] = []
        if not self._is_replay and self._meter.take(seconds, last_stamp, now):
            # An error that is known needs less evidence to stay.
            said += self._judge(self._meter.steady_ratio(0.0 if self.warning else _LEAST_DRIFT_S), now)
        fault = self.warning if self._blinds(self._ratio) else _TRICKLE if self._trickles else ""
        if fault != self.fault:
            self.fault = fault
            said.append(TimingFault(fault))
        return said

    def _judge(self, ratio: float, now: float) -> list[Notice]:
        alike = self._seems_replay(min(ratio, self._ratio)) or _apart(ratio / self._ratio) < DOUBTFUL_RATIO
        self._n_disagreeing = 0 if alike else self._n_disagreeing + 1
        is_urgent = self._blinds(ratio) and _apart(self._ratio) < WRONG_RATIO
        if is_urgent or self._n_disagreeing >= _SPANS_TO_CONFIRM:
            self._believe(ratio)
            self._said_at = -math.inf if is_urgent else self._said_at
        if not self.warning or now - self._said_at < _REPEAT_S:
            return []
        self._said_at = now
        return [Notice("rate", self.warning)]

    def _believe(self, ratio: float) -> None:
        self._ratio, self._n_disagreeing, self.warning = ratio, 0, self._describe(ratio)
        rates = self._likely_rates(ratio) if self._seems_replay(ratio) else []
        self._witness = MainsWitness(rates) if rates else None

    def _seems_replay(self, ratio: float) -> bool:
        return self._may_be_replay and ratio > REPLAY_RATIO

    def _blinds(self, ratio: float) -> bool:
        return _apart(ratio) >= WRONG_RATIO and not self._seems_replay(ratio)

    def _likely_rates(self, ratio: float) -> list[float]:
        """Those that amplifiers offer near the measured one; multiples of the declared rate come first."""
        rates = (self.sfreq / 2, *(factor * self.sfreq for factor in (2, 3, 4, 8)), *_USUAL_RATES)
        return [rate for rate in rates if _apart(rate / (ratio * self.sfreq)) < 1.03]

    def _describe(self, ratio: float) -> str:
        if _apart(ratio) < DOUBTFUL_RATIO:
            return ""
        rate = next(iter(self._likely_rates(ratio)), round(ratio * self.sfreq))
        remedy = (
            "unless this is a fast replay," if self._seems_replay(ratio) else "if that is their true rate,"
        )
        return f"samples come at about {rate:g} Hz, not {self.sfreq:g} Hz; {remedy} set --sfreq {rate:g}"


class _RateMeter:
    """The true rate over the declared one, by the stamps.

    A sample's lag is its stamp minus its signal time. Delays only add to it, so each span is represented
    by its sample of least lag.
    """

    def __init__(self) -> None:
        self.signal = 0.0
        self._points: deque[tuple[float, float]] = deque(maxlen=3 * _SPANS_IN_A_THIRD[-1] + 1)
        self._least_lag = math.inf
        self._signal_there = 0.0
        self._span_ends = -math.inf

    def take(self, seconds: float, last_stamp: float, now: float) -> bool:
        """Says whether a span has ended."""
        if has_ended := now > self._span_ends:
            if math.isfinite(self._least_lag):
                self._points.append((self._signal_there, self._signal_there + self._least_lag))
            self._least_lag, self._span_ends = math.inf, now + _SPAN_S
        self.signal += seconds
        if (lag := last_stamp - self.signal) < self._least_lag + 1e-6:
            self._least_lag, self._signal_there = lag, self.signal
        return has_ended

    def steady_ratio(self, least_drift: float) -> float:
        """From the longest recent stretch whose three thirds all show the same error; 1 if there is none."""
        for n_spans in reversed(_SPANS_IN_A_THIRD):
            if len(self._points) <= 3 * n_spans:
                continue
            marks = list(self._points)[-1 - 3 * n_spans :: n_spans]
            thirds = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(marks)]
            ratios = [signal / max(stamped, 1e-9) for signal, stamped in thirds]
            drift = sum(stamped - signal for signal, stamped in thirds)
            one_way = min(ratios) > DOUBTFUL_RATIO or max(ratios) < 1 / DOUBTFUL_RATIO
            if one_way and abs(drift) > least_drift and max(ratios) < _STEADY * min(ratios):
                return median(ratios)
        return 1.0


def _apart(ratio: float) -> float:
    return max(ratio, 1 / ratio)
