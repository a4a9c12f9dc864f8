"""Finding lost samples from packet counters and time stamps, without mistaking bursts for loss.

A sample's *lag* is its stamp minus the time its number implies. Samples that are merely late raise the lag
until the backlog has arrived; lost samples raise it for good. So after a step up, samples are held back
until the lag has either returned or settled.
"""

from dataclasses import dataclass

import numpy as np

from rtmon.stream import Array, Chunk, Gap, Notice

_TOLERANCE_S = 0.2  # Stamps taken on arrival wobble by this much on a busy computer.
_SETTLE_S = 0.15  # A backlog that has not begun to shrink after this long never will.
_EXACT_S = 1e-5  # Steps that agree this well were computed, so a single missing sample shows.
_EXACT_STEPS = 64
_BACKWARD_JUMP_S = 2.0
_LONGEST_GAP_S = 86_400.0

Found = list[Chunk | Gap | Notice]


@dataclass(frozen=True)
class Counter:
    """How a device numbers its samples."""

    modulus: int = 256
    step: int = 1


class GapFinder:
    """Turns stamped samples into chunks with explicit gaps. Every sample comes out, in order."""

    def __init__(self, sfreq: float, counter: Counter | None = None) -> None:
        self._sfreq = sfreq
        self._counter = counter
        self._held: tuple[Array, Array, Array] | None = None
        self._last_stamp: float | None = None
        self._last_count = 0.0
        self._last_step = 0.0
        self._steady_steps = 0

    def push(
        self, data: Array, stamps: Array, counts: Array | None = None, longest_gap: float = _LONGEST_GAP_S
    ) -> Found:
        """Take (channels, samples). A step forward of over `longest_gap` seconds is a jump of the clock."""
        if not len(stamps):
            return []
        skipped = self._skipped(stamps, counts)
        if self._held is not None:
            parts = zip(self._held, (data, stamps, skipped), strict=True)
            data, stamps, skipped = (np.concatenate(pair, axis=-1) for pair in parts)
        return self._split(data, stamps, skipped, longest_gap, final=False)

    def flush(self) -> Found:
        """Decide about the held samples now, because no more are coming."""
        return [] if self._held is None else self._split(*self._held, _LONGEST_GAP_S, final=True)

    def _skipped(self, stamps: Array, counts: Array | None) -> Array:
        """How many samples the counter says are missing before each one, up to whole turns of it."""
        if self._counter is None or counts is None:
            return np.zeros(len(stamps))
        modulus, step = self._counter.modulus, self._counter.step
        fresh = self._last_stamp is None and self._held is None
        advance = np.diff(counts, prepend=counts[0] - step if fresh else self._last_count) % modulus
        self._last_count = float(counts[-1])
        # A repeated number is a duplicate or a dead counter, not a whole turn of loss.
        return np.maximum(np.nan_to_num(advance) // step - 1, 0)

    def _split(self, data: Array, stamps: Array, skipped: Array, longest_gap: float, final: bool) -> Found:
        period = 1 / self._sfreq
        previous = stamps[0] - period if self._last_stamp is None else self._last_stamp
        steps = np.diff(stamps, prepend=previous)
        steady = self._steady_before(steps)
        exact = steady >= _EXACT_STEPS
        rises = steps - period * (1 + skipped)
        late = rises > np.where(exact, 0.5 * period, _TOLERANCE_S)
        found: Found = []
        start, stop = 0, len(stamps)
        for index in np.flatnonzero(late | (skipped > 0) | (steps < -_BACKWARD_JUMP_S)).tolist():
            item: Gap | Notice | None
            if not -_BACKWARD_JUMP_S <= steps[index] <= longest_gap:
                item = Notice("clock_jump", f"the sender's clock jumped by {steps[index]:+.1f} s")
            else:
                lasting = _lasting_rise(stamps[index:], rises[index:], final) if late[index] else 0.0
                if lasting is None:
                    stop = index
                    break
                item = self._gap(int(skipped[index]), lasting, bool(exact[index]))
            if item is not None:
                found += [Chunk(data[:, start:index], stamps[start:index])] if index > start else []
                found.append(item)
                start = index
        if stop > start:
            found.append(Chunk(data[:, start:stop], stamps[start:stop]))
        if stop:
            self._last_stamp, self._last_step = float(stamps[stop - 1]), float(steps[stop - 1])
            self._steady_steps = int(steady[stop - 1]) + 1
        self._held = (data[:, stop:], stamps[stop:], skipped[stop:]) if stop < len(stamps) else None
        return found

    def _steady_before(self, steps: Array) -> Array:
        """For each step, how many equal steps led up to it."""
        positions = np.arange(len(steps))
        changed = np.abs(np.diff(steps, prepend=self._last_step)) > _EXACT_S
        last_change = np.maximum.accumulate(np.where(changed, positions, -1 - self._steady_steps))
        return np.concatenate(([self._steady_steps], (positions - last_change)[:-1]))

    def _gap(self, skipped: int, rise: float, exact: bool) -> Gap | None:
        by_stamps = rise * self._sfreq if rise > (0 if exact else _TOLERANCE_S) else 0
        if self._counter is None:
            lost = round(by_stamps)
        else:  # The counter is exact but wraps; the stamps tell how often it did.
            turn = self._counter.modulus // self._counter.step
            lost = skipped + turn * int(by_stamps / turn + 0.4)
        return Gap(lost) if lost > 0 else None


def _lasting_rise(stamps: Array, rises: Array, final: bool) -> float | None:
    """By how much the lag stays raised after its step at the first sample; None if it is too soon to say."""
    lag = np.cumsum(rises)
    lowest = np.minimum.accumulate(lag)
    elapsed = np.maximum.accumulate(stamps) - stamps[0]
    earlier = np.searchsorted(elapsed, elapsed - _SETTLE_S, side="right") - 1
    settled = (earlier >= 0) & (lowest[earlier] - lowest < 0.2 * _SETTLE_S)
    returned = lowest < min(_TOLERANCE_S, lag[0] / 2)
    decided = np.flatnonzero(settled | returned)
    if len(decided):
        return 0.0 if returned[decided[0]] else float(lowest[decided[0]])
    return float(lowest[-1]) if final else None
