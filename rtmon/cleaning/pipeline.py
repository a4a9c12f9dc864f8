"""From raw samples to clean ones: filter, mix, resample, keep."""

import math
from collections.abc import Sequence

from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.mixing import MixingFilter
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer


class Pipeline:
    """Some channels of the raw buffer in one band at one rate. It works only when asked for samples.

    If nobody has asked for `lookback` raw samples, it starts anew from that far back.
    """

    def __init__(
        self,
        raw: RingBuffer,
        picks: Sequence[int],
        causal_filter: CausalFilter | MixingFilter,
        resampler: Resampler,
        sfreq: float,
        lookback: int,
    ) -> None:
        self.picks = tuple(picks)
        self.sfreq = sfreq
        self.delay = resampler.delay
        self.clean = RingBuffer(len(picks), 1)
        self._raw = raw
        self._filter = causal_filter
        self._resampler = resampler
        self._lookback = lookback
        self._raw_origin = self._raw_end = self._asked = 0

    def keep(self, seconds: float) -> None:
        """Make room for this much history. Only before the first sample."""
        capacity = math.ceil(seconds * self.sfreq) + 1
        if capacity > self.clean.capacity:
            self.clean = RingBuffer(len(self.picks), capacity)

    def advance(self, raw_end: int) -> int:
        """Clean all samples that are there, and return the position that matches the raw `raw_end`."""
        if raw_end > self._asked:
            raw = self._raw
            if self._asked < raw.origin or self._asked < raw_end - self._lookback:
                self._restart(max(raw.origin, raw_end - self._lookback))
            self._asked = raw_end
            if raw_end > self._raw_end:
                self._clean_waiting()
        return self.clean.origin + self._resampler.n_out(raw_end - self._raw_origin)

    def positions(self, raw_ends: Sequence[int]) -> list[int]:
        """`advance` for several hops of one batch, between which there is no gap."""
        self.advance(raw_ends[0])
        self._asked = max(self._asked, raw_ends[-1])
        if raw_ends[-1] > self._raw_end:
            self._clean_waiting()
        origin, raw_origin, n_out = self.clean.origin, self._raw_origin, self._resampler.n_out
        return [origin + n_out(raw_end - raw_origin) for raw_end in raw_ends]

    def _clean_waiting(self) -> None:
        raw = self._raw
        filtered = self._filter.apply(
            raw.storage, raw.column(self._raw_end, raw.end), raw.end - self._raw_end
        )
        self.clean.write(self._resampler.apply(filtered))
        self._raw_end = raw.end

    def _restart(self, raw_position: int) -> None:
        self._raw_origin = self._raw_end = raw_position
        self._filter.reset()
        self._resampler.reset()
        self.clean.restart(self.clean.end)
