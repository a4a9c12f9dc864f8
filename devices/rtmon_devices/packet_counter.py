"""A device's packet numbers, turned into the count of samples that a GapFinder takes."""

import math

import numpy as np

from rtmon.channels.device import CounterFacts
from rtmon.channels.evidence import FEWEST_SAMPLES, counting_step
from rtmon.stream import Array
from rtmon_devices.gaps import Counter

_MEMORY = 16  # Packets over which the share of even steps is averaged.
_TRUST_ABOVE = 0.9
_DISTRUST_BELOW = 0.3
_RESTART_S = 10.0  # A counter that claims this much more than the stamps show has started anew.
_EVIDENT_HOLE_S = 0.2
_LONGEST_PACKET = 64  # A longer run of one number is a dead counter.
_NEVER = 2**40


class PacketCounter:
    """Believes the counter while it mostly counts evenly. Some are dead, or shared with other sensors."""

    def __init__(self, facts: CounterFacts, sfreq: float, first_numbers: Array | None = None) -> None:
        """`first_numbers`, where they are at hand, outrank the `facts`."""
        self._modulus, self._step, self._size = facts.modulus, facts.step, facts.samples_per_packet
        self._period = 1 / sfreq
        self._trusted = self._modulus is not None
        if first_numbers is not None and len(first_numbers) >= FEWEST_SAMPLES and self._size == 1:
            step = counting_step(first_numbers)
            self._step, self._trusted = step or self._step, step is not None
        self._even_share = float(self._trusted)
        self._last_number, self._last_stamp = math.nan, math.nan
        self._lowest, self._highest = math.inf, -math.inf
        self._count = self._in_packet = 0
        self.counter = (
            Counter(self._modulus // self._step * self._size)
            if self._modulus and self._trusted
            else Counter(_NEVER, shows_every_loss=False)
        )
        """For the GapFinder."""

    def restamped(self, numbers: Array, stamps: Array) -> Array:
        """Counted back from each packet's last. Drivers spread them over the time since the packet before."""
        if self._size == 1:
            return stamps
        ends = np.append(np.flatnonzero(np.diff(numbers)), len(numbers) - 1)
        sizes = np.diff(ends, prepend=-1)
        last = np.repeat(ends, sizes)
        counted_back = stamps[last] - (last - np.arange(len(stamps))) * self._period
        return np.where(np.repeat(sizes, sizes) <= max(self._size, _LONGEST_PACKET), counted_back, stamps)

    def counts(self, numbers: Array, stamps: Array) -> Array:
        """The count of each sample."""
        counts = []
        for number, stamp in zip(exact(numbers).tolist(), stamps.tolist(), strict=True):
            self._in_packet += 1
            if number != self._last_number or self._in_packet > self._size:
                self._count += self._lost_before(number, stamp - self._last_stamp)
                self._in_packet = 1
            self._count += 1
            self._last_number, self._last_stamp = number, stamp
            counts.append(self._count % self.counter.modulus)
        return np.array(counts, float)

    def _lost_before(self, number: float, seconds: float) -> int:
        """Samples lost before a packet that comes so many `seconds` after the last."""
        advance = number - self._last_number
        if not math.isfinite(advance):
            return 0
        self._lowest, self._highest = min(self._lowest, number), max(self._highest, self._last_number)
        if self._modulus:
            advance %= self._modulus
        elif advance < 0:
            advance += self._highest - self._lowest + self._step
        self._even_share += ((advance == self._step) - self._even_share) / _MEMORY
        self._trusted = self._even_share > (_DISTRUST_BELOW if self._trusted else _TRUST_ABOVE)
        lost = max(int(advance // self._step) - 1, 0) * self._size if self._trusted else 0
        if lost * self._period < max(seconds, 0) + _RESTART_S:
            return lost
        by_stamps = seconds > _EVIDENT_HOLE_S and self.counter.shows_every_loss
        return round(seconds / self._period) - 1 if by_stamps else 0


def exact(numbers: np.ndarray) -> Array:
    """NaN for those that float32 has rounded, as it does after 18 hours of counting at 250 Hz."""
    return np.where(np.abs(numbers) < (2**24 if numbers.dtype == np.float32 else 2**53), numbers, np.nan)
