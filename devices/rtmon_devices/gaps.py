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
_LONGEST_HOLD_S = 1.0
_SAME_STEP_S = 1e-6
_LONGEST_CHUNK_S = 3.0  # LSL computes the stamps within a chunk, so even steps prove nothing until then.
_BACKWARD_JUMP_S = 10.0  # Smaller steps back come from senders that run faster than real time.
_LONGEST_GAP_S = 86_400.0
_LEAST_EXACT_STEPS = 16
_LARGEST_STAMP = 1e15  # Beyond this a float cannot hold even a tenth of a second.

Found = list[Chunk | Gap | Notice]


@dataclass(frozen=True)
class Counter:
    """How a device numbers its samples."""

    modulus: int = 256
    step: int = 1
    shows_every_loss: bool = True
    """If not, as when a driver may do the counting itself, the stamps can show more."""


class GapFinder:
    """Turns stamped samples into chunks with explicit gaps. Every sample comes out, in order."""

    def __init__(self, sfreq: float, counter: Counter | None = None) -> None:
        self._period = 1 / sfreq
        self._counter = counter
        self._held: tuple[Array, Array, list[int]] | None = None
        self._last_count: float | None = None
        self._last_stamp: float | None = None
        self._last_step = self._period
        self._even_steps = 0
        self._exact_steps = 0  # Of just one period, since the last that was no whole number of periods.
        self._told_of_bad_stamps = False

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    @property
    def newest_stamp(self) -> float:
        """Of all the samples pushed, and always a number."""
        return (self._last_stamp or 0.0) if self._held is None else float(self._held[1][-1])

    def push(
        self, data: Array, stamps: Array, counts: Array | None = None, longest_gap: float = _LONGEST_GAP_S
    ) -> Found:
        """Take (channels, samples). A step forward of over `longest_gap` seconds is a jump of the clock."""
        if not len(stamps):
            return []
        skipped = [0] * len(stamps) if counts is None else self._skipped(counts)
        notices: Found = []
        if not sum(map(abs, stamps.tolist())) < _LARGEST_STAMP:  # Also true of NaN.
            stamps, notices = self._repaired(stamps)
        if self._held is not None:
            data = np.concatenate((self._held[0], data), axis=1)
            stamps, skipped = np.concatenate((self._held[1], stamps)), self._held[2] + skipped
        return notices + self._split(data, stamps, skipped, longest_gap, final=False)

    def flush(self) -> Found:
        """Decide about the held samples now, because no more are coming."""
        return [] if self._held is None else self._split(*self._held, _LONGEST_GAP_S, final=True)

    def _repaired(self, stamps: Array) -> tuple[Array, Found]:
        """A stamp that is no time is taken to lie one period from its neighbour."""
        times, valid = stamps.tolist(), np.abs(stamps) < _LARGEST_STAMP
        before = self.newest_stamp
        if self._last_stamp is None and valid[first := int(valid.argmax())]:
            before = times[first] - (first + 1) * self._period
        for index in np.flatnonzero(~valid):
            times[index] = (times[index - 1] if index else before) + self._period
        is_news = not (self._told_of_bad_stamps or valid.all())
        self._told_of_bad_stamps |= is_news
        reason = "the sender gives stamps that are no times; such samples are taken to follow without a gap"
        return np.array(times), [Notice("bad_stamps", reason)] if is_news else []

    def _skipped(self, counts: Array) -> list[int]:
        """How many samples the counter says are missing before each one, up to whole turns of it."""
        if self._counter is None:
            return [0] * len(counts)
        before = counts[0] if self._last_count is None else self._last_count
        self._last_count = float(counts[-1])
        advance = np.nan_to_num(np.diff(counts, prepend=before) % self._counter.modulus)
        # A repeated number is a duplicate or a dead counter, not a whole turn of loss.
        return np.maximum(advance // self._counter.step - 1, 0).astype(int).tolist()

    def _split(
        self, data: Array, stamps: Array, skipped: list[int], longest_gap: float, final: bool
    ) -> Found:
        times: list[float] = stamps.tolist()
        found: Found = []
        start, self._held = 0, None
        for index, stamp in enumerate(times):
            step = self._last_step if self._last_stamp is None else stamp - self._last_stamp
            if abs(step - self._last_step) < _SAME_STEP_S and not skipped[index]:
                self._last_stamp = stamp
                self._even_steps += 1
                self._exact_steps += abs(step - self._period) < _SAME_STEP_S
                continue
            if step > longest_gap or (step < -_BACKWARD_JUMP_S and times[-1] < stamp - step):
                item: Gap | Notice | None = Notice(
                    "clock_jump", f"the sender's clock jumped by {step:+.1f} s"
                )
            elif (lost := self._lost(times, skipped, index, step, final)) is not None:
                item = Gap(lost) if lost else None
            else:
                self._held = data[:, index:], stamps[index:], skipped[index:]
                data, stamps = data[:, :index], stamps[:index]
                break
            self._last_stamp = stamp
            if item is None:
                self._last_step, self._even_steps = step, 0
                self._exact_steps = (
                    self._exact_steps + (step < 1.5 * self._period) if self._is_whole(step) else 0
                )
            else:
                found += [Chunk(data[:, start:index], stamps[start:index]), item] if index > start else [item]
                start = index
        if start < len(stamps):
            found.append(Chunk(data[:, start:], stamps[start:]) if start else Chunk(data, stamps))
        return found

    def _lost(
        self, times: list[float], skipped: list[int], index: int, step: float, final: bool
    ) -> int | None:
        """How many samples are missing before this one; None if it is too soon to say."""
        period = self._period
        # Computed stamps show a single missing sample; stamps of arrival show only long losses.
        exact = self._exact_steps >= _LEAST_EXACT_STEPS and self._is_whole(step)
        computed = exact or self._even_steps * period > _LONGEST_CHUNK_S
        jump = step - period * (1 + skipped[index])
        if exact and self._exact_steps * period > _LONGEST_CHUNK_S:
            rise: float | None = max(jump, 0.0)  # Such a sender is never late, so there is no need to wait.
        else:
            rise = self._lasting_rise(times, skipped, index, jump, computed, final)
        if rise is None:
            return None
        if self._counter is None or not self._counter.shows_every_loss:
            return skipped[index] + round(rise / period)
        # The counter is exact but wraps; time tells how often.
        turn = self._counter.modulus // self._counter.step
        return skipped[index] + turn * int(rise / period / turn + 0.4)

    def _is_whole(self, step: float) -> bool:
        """Whether it is one period, or several."""
        return abs(step - max(1, round(step / self._period)) * self._period) < _SAME_STEP_S

    def _lasting_rise(
        self, times: list[float], skipped: list[int], index: int, rise: float, computed: bool, final: bool
    ) -> float | None:
        """How much of the lag's `rise` at `index` stays; None if it is too soon to say."""
        tolerance = 0.5 * max(self._period, self._last_step) if computed else _TOLERANCE_S
        if not rise > tolerance:
            return 0.0
        lag = lowest = level = rise
        previous = level_since = times[index]
        for later in range(index + 1, len(times)):
            stamp = times[later]
            change = stamp - previous - self._period * (1 + skipped[later])
            lag += change
            # Only the step from one pushed chunk to the next shows whether a sender is catching up.
            tells = computed or abs(change) > _SAME_STEP_S or stamp - level_since > _LONGEST_HOLD_S
            lowest, previous = min(lowest, lag), stamp
            if lowest <= tolerance:
                return 0.0
            if lowest < level - 0.2 * _SETTLE_S:
                level, level_since = lowest, stamp
            elif tells and stamp - level_since >= _SETTLE_S:
                return lowest
        return lowest if final else None
