"""An estimator's view of clean samples."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.mixing import MixingFilter
from rtmon.cleaning.pipeline import Pipeline
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.estimators.tick import Tick
from rtmon.stream import Array, StreamInfo

_RANKS = {"ok": 0, "mains": 1, "not_eeg": 2}
_UNRANKED = len(_RANKS)


class Feed:
    """Rows are channels in the order of `picks`. Arrays are read-only views: copy what you keep."""

    def __init__(
        self, pipeline: Pipeline, info: StreamInfo, donors: Mapping[int, Sequence[int]], reach: float
    ) -> None:
        self.picks = pipeline.picks
        self.ch_names = tuple(info.ch_names[pick] for pick in pipeline.picks)
        self.sfreq = pipeline.sfreq
        self.delay = pipeline.delay
        """Seconds by which resampling makes the samples late."""
        self._pipeline = pipeline
        self._rows = tuple(range(len(self.picks)))
        self._raw_sfreq = info.sfreq
        self._donors = donors
        self._reach = round(reach * self.sfreq)
        self._taken = 0

    def window(self, tick: Tick, seconds: float) -> Array | None:
        """The last `seconds` up to the tick, or None if there has been a gap within them."""
        stop = self._pipeline.advance(tick.end)
        start = stop - round(seconds * self.sfreq)
        clean = self._pipeline.clean
        return clean.window(start, stop) if start >= clean.origin else None

    def position(self, tick: Tick) -> int:
        """How many samples the feed has had up to the tick."""
        return self._pipeline.advance(tick.end)

    def history(self, ticks: Sequence[Tick], seconds: float) -> tuple[Array, list[int]]:
        """The samples from `seconds` before the first tick up to the last, and where in them each tick falls.

        A tick has a whole window if it falls `seconds` or more after the start, which is later after a gap.
        """
        stops = self._pipeline.positions([tick.end for tick in ticks])
        clean = self._pipeline.clean
        start = max(stops[0] - round(seconds * self.sfreq), clean.origin)
        return clean.window(start, max(start, stops[-1])), [stop - start for stop in stops]

    def new(self, tick: Tick) -> Array:
        """The samples since the last call, or since the last gap if that is later."""
        stop = self._pipeline.advance(tick.end)
        return self._pipeline.clean.window(self._take(stop, stop), stop)

    def new_many(self, ticks: Sequence[Tick]) -> tuple[Array, list[int]]:
        """What `new` would give at each tick, in one piece, and where in it each tick falls."""
        stops = self._pipeline.positions([tick.end for tick in ticks])
        start = self._take(stops[0], stops[-1])
        return self._pipeline.clean.window(start, stops[-1]), [stop - start for stop in stops]

    def _take(self, first_stop: int, last_stop: int) -> int:
        """Where the new samples start."""
        start = max(min(self._taken, first_stop), self._pipeline.clean.origin, first_stop - self._reach)
        self._taken = last_stop
        return start

    def usable(self, tick: Tick, row: int, seconds: float) -> bool:
        """Whether the channel in this row has been intact throughout the last `seconds`.

        It need not be EEG, so that any signal gets its measures. An interpolated channel is usable while
        any of those it is made of is.
        """
        pick = self.picks[row]
        if pick in self._donors:
            intact_from = min(tick.quality.intact_from[donor] for donor in self._donors[pick])
        else:
            intact_from = tick.quality.intact_from[pick]
        return intact_from <= max(0, tick.end - seconds * self._raw_sfreq)

    def best(self, tick: Tick, seconds: float, rows: Iterable[int] | None = None) -> int | None:
        """The first of `rows` that is usable, or None. Clean EEG is preferred, then EEG with hum."""
        quality, since = tick.quality, tick.end - seconds * self._raw_sfreq
        best, best_rank = None, _UNRANKED
        for row in self._rows if rows is None else rows:
            pick = self.picks[row]
            if quality.states[pick] == "ok" and quality.intact_from[pick] <= since and not self._donors:
                return row  # Nearly always, so it is worth skipping the call below.
            if self.usable(tick, row, seconds):
                rank = _RANKS.get(quality.states[pick], 1)
                if rank == 0:
                    return row
                if rank < best_rank:
                    best, best_rank = row, rank
        return best

    def content(self, tick: Tick, row: int) -> str:
        """Whether the channel is `eeg`, `doubtful` for the moment, still `unproven`, or `not_eeg`."""
        pick = self.picks[row]
        if pick not in self._donors:
            return tick.quality.content[pick]
        findings = {tick.quality.content[donor] for donor in self._donors[pick]}
        return next(name for name in ("eeg", "doubtful", "unproven", "not_eeg") if name in findings)


def usable_rows(feed: Feed, tick: Tick, seconds: float) -> list[int]:
    rows = range(len(feed.picks))
    if max(tick.quality.intact_from) <= tick.end - seconds * feed._raw_sfreq:
        return list(rows)
    return [row for row in rows if feed.usable(tick, row, seconds)]


class DirectFeed:
    """Clean samples by the shortest way: at the stream's rate, unshared, and with no history.

    For an estimator that is never postponed and reads it at every update.
    """

    def __init__(self, raw: RingBuffer, causal_filter: CausalFilter | MixingFilter, lookback: int) -> None:
        self._raw, self._lookback = raw, lookback
        self._filter = causal_filter
        self._taken = 0
        self._ahead: Array = np.empty((0, 0))  # Filtered already, and from `_taken` on.

    def new(self, tick: Tick) -> Array:
        """The samples since the last call, or since the last gap if that is later."""
        raw, start, ahead = self._raw, self._taken, self._ahead
        if start < raw.origin or start < tick.end - self._lookback:
            start, ahead = max(raw.origin, tick.end - self._lookback), ahead[:, :0]
            self._filter.reset()
        self._taken, n_samples = tick.end, tick.end - start
        if n_samples > (n_ahead := ahead.shape[1]):
            more = self._filter.apply(
                raw.storage, (start + n_ahead) % raw.capacity, raw.end - start - n_ahead
            )
            ahead = np.concatenate((ahead, more), axis=1) if n_ahead else more
        self._ahead = ahead[:, n_samples:]
        return np.ascontiguousarray(ahead[:, :n_samples])
