"""Blinks and long closures in channels near the eyes.

A closing lid makes the forehead more positive, in a steep step that lasts until it opens again. Which way
that points in a channel depends on its reference, so each channel is followed in both polarities, and the
trace with the clearest blinks is believed. Sizes are relative to the channel's background: gain cancels.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtmon.estimators.vigilance.tuning import (
    BLINK_MEMORY_S,
    CLOSURE_S,
    CLOSURE_SIZES,
    LID_CLOSING_S,
    LID_STEP,
    LONGEST_BLINK_S,
    LONGEST_CLOSURE_S,
    LONGEST_GLANCE_S,
    SHORTEST_BLINK_S,
)
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.stream import Array

BAND = (0.03, 10.0)
"""The filter in front. A higher lower edge would make closed lids seem to open again."""
FILTER_DELAY_S = 0.04
_LOWEST_SFREQ = 50.0  # Every n-th sample is taken, down to this rate.
_KEPT_S = 1.0
_SETTLING_S = 1.0  # For the background to be known roughly.
_BACKGROUND_S, _LEVEL_S = 20.0, 1.0  # Time constants.
_HEAD_START = 20.0  # Of a trace with the expected polarity, in the units of `clarity`: about two blinks.

NOTHING, BLINK, CLOSURE = range(3)

_CHANNEL = np.dtype(
    [
        ("n", np.int64),  # Samples since the last break.
        ("n_background", np.int64),
        ("log_background", float),  # The mean log of the change within LID_CLOSING_S.
        ("level", float),
    ]
)
_TRACE = np.dtype(
    [
        ("head_start", float),
        ("clarity", float),  # The sum of recent blinks' sizes over the background.
        ("usual_size", float),  # Of a blink, or 0 before the first.
        ("rose_at", float),  # When the present deflection began, or NaN if there is none.
        ("closed_at", float),  # When it passed half its size.
        ("base", float),
        ("size", float),
        ("height", float),  # Above the level of the second before it.
        ("opened_at", float),
        ("lowered_at", float),  # The last step the other way: a downward glance.
    ]
)
LIDS = np.dtype(
    [
        ("moved_at", float),  # The last moment of a blink, or of what may become one.
        ("closed_s", float),  # How long the present long closure has lasted, or 0.
        ("ended", np.int64),  # NOTHING, or what ended in the last update,
        ("onset", float),  # when that began,
        ("duration", float),  # how long it lasted at half its size,
        ("row", np.int64),  # and in which channel.
    ]
)


class Eyelids:
    def __init__(self, sfreq: float, polarities: list[int]) -> None:
        """`polarities` has for each channel the expected sign of a blink, or 0 if that is unknown."""
        self._stride = max(1, int(sfreq / _LOWEST_SFREQ))
        self._sfreq, self._n_seen = sfreq, 0
        self._history = np.zeros((len(polarities), round(_KEPT_S * sfreq / self._stride)))
        self._channels = np.zeros(len(polarities), _CHANNEL)
        self._traces = np.zeros((len(polarities), 2), _TRACE)
        for row, polarity in enumerate(polarities):
            for side, sign in enumerate((1, -1)):
                self._traces[row, side]["head_start"] = _HEAD_START * (polarity == sign) - row * 1e-3
        self._traces["opened_at"] = self._traces["lowered_at"] = -math.inf
        self.lids = np.zeros(1, LIDS)
        self.lids["moved_at"] = -math.inf

    def update(self, t: float, new: Array, usable: NDArray[np.bool_]) -> None:
        """Take the filtered samples up to `t`, and bring `lids` up to date."""
        first = -self._n_seen % self._stride
        self._n_seen += new.shape[1]
        _follow(
            t, new, first, self._stride, self._sfreq, usable,
            self._history, self._channels, self._traces, self.lids,
        )  # fmt: skip

    def reset(self) -> None:
        """After a gap. What is known of this person's blinks stays."""
        self._channels["n"] = 0

    def take_over(self, previous: "Eyelids") -> None:
        """From one on the same channels, as after a gap."""
        self._channels, self._traces = previous._channels, previous._traces
        self.reset()


@hop_kernel
def _follow(
    t: float,
    new: Array,
    first: int,
    stride: int,
    sfreq: float,
    usable: NDArray[np.bool_],
    history: Array,
    channels: NDArray[Any],
    traces: NDArray[Any],
    all_lids: NDArray[Any],
) -> None:
    lids, rate, n_new = all_lids[0], sfreq / stride, new.shape[1]
    lids.ended, lids.closed_s = NOTHING, 0.0
    lag, n_kept = round(LID_CLOSING_S * rate), history.shape[1]
    for row in range(len(new)):
        if not usable[row]:
            channels[row].n = 0
        for side in range(2):
            traces[row, side].clarity *= 1 - n_new / sfreq / BLINK_MEMORY_S
    for i in range(first, n_new, stride):
        now = t - (n_new - 1 - i) / sfreq - FILTER_DELAY_S
        for row in range(len(new)):
            channel, x = channels[row], new[row, i]
            history[row, channel.n % n_kept] = x
            if channel.n <= lag or not usable[row]:
                traces[row, 0].rose_at = traces[row, 1].rose_at = math.nan
                channel.level = x
                channel.n += usable[row]
                continue
            change = x - history[row, (channel.n - lag) % n_kept]
            if channel.n_background > _SETTLING_S * rate:
                least = LID_STEP * math.exp(channel.log_background)
                for side in range(2):
                    trace, sign = traces[row, side], 1 - 2 * side
                    if math.isnan(trace.rose_at):
                        _watch_open(trace, now, sign * x, sign * change, least)
                        if math.isnan(trace.rose_at):
                            continue
                    ended = _watch_closed(trace, channel, history[row], sign, now, rate, sign * change, least)
                    if _is_clearest(traces, row, side, usable):
                        _report(lids, trace, ended, now, row)
            channel.n_background += 1
            share = 1 / min(channel.n_background, _BACKGROUND_S * rate)
            channel.log_background += share * (math.log(abs(change) + 1e-9) - channel.log_background)
            channel.level += (x - channel.level) / (_LEVEL_S * rate)
            channel.n += 1


@subroutine
def _watch_open(trace: Any, now: float, x: float, change: float, least: float) -> None:
    if change > least:
        trace.rose_at, trace.base, trace.size = now, x - change, 0.0
    elif -change > max(least, trace.usual_size / 4) and now - trace.opened_at > LONGEST_BLINK_S:
        trace.lowered_at = now


@subroutine
def _watch_closed(
    trace: Any, channel: Any, history: Array, sign: int, now: float, rate: float, change: float, least: float
) -> int:
    """Follow a deflection by one sample, and say what it was if it is over."""
    n, n_kept = channel.n, len(history)
    x = sign * history[n % n_kept]
    if now - trace.rose_at < 2 * LID_CLOSING_S and x - trace.base > trace.size:
        trace.size, trace.height, back = x - trace.base, x - sign * channel.level, 1
        while back < min(n, n_kept - 1) and sign * history[(n - back) % n_kept] > x - trace.size / 2:
            back += 1
        trace.closed_at = now - (back - 0.5) / rate
    top = x
    for back in range(1, min(n, round(2 * LID_CLOSING_S * rate))):
        top = max(top, sign * history[(n - back) % n_kept])
    lasted = now - trace.closed_at
    is_lid = trace.height > 0.6 * trace.size  # Or else it is the way back from a deflection the other way.
    if lasted > LONGEST_BLINK_S:
        is_lid &= CLOSURE_SIZES[0] * trace.usual_size < trace.size < CLOSURE_SIZES[1] * trace.usual_size
        is_lid &= trace.rose_at - trace.lowered_at > LONGEST_GLANCE_S
        # Closed lids cannot close again, so another such step shows that the first was an upward glance.
        if not is_lid or lasted > LONGEST_CLOSURE_S or change > max(least, trace.size / 2):
            trace.rose_at, trace.lowered_at = math.nan, -math.inf
            return NOTHING
    if top - x < trace.size / 2:
        return NOTHING
    trace.rose_at = math.nan
    if not is_lid or lasted < SHORTEST_BLINK_S:
        return NOTHING
    trace.opened_at, trace.lowered_at = now, -math.inf
    if lasted >= CLOSURE_S:
        return CLOSURE
    trace.clarity += min(trace.size / least, 3.0) * LID_STEP
    trace.usual_size += (trace.size - trace.usual_size) * (0.2 if trace.usual_size else 1.0)
    return BLINK


@subroutine
def _is_clearest(traces: NDArray[Any], row: int, side: int, usable: NDArray[np.bool_]) -> bool:
    score = traces[row, side].clarity + traces[row, side].head_start
    for other in range(len(traces)):
        for trace in traces[other]:
            if usable[other] and trace.clarity + trace.head_start > score:
                return False
    return True


@subroutine
def _report(lids: Any, trace: Any, ended: int, now: float, row: int) -> None:
    lasted = now - trace.closed_at
    if ended != NOTHING or lasted <= LONGEST_BLINK_S:
        lids.moved_at = now
    lids.closed_s = lasted if lasted >= CLOSURE_S and not math.isnan(trace.rose_at) else 0.0
    # Two channels may end one blink a moment apart, and swap places in between.
    if ended != NOTHING and trace.closed_at > lids.onset + lids.duration:
        lids.ended, lids.onset, lids.duration = ended, trace.closed_at, lasted
    lids.row = row
