"""What the stamps in a file tell: its true rate, and where samples are missing."""

from collections.abc import Iterable, Iterator

import numpy as np

from rtmon.channels.device import CounterFacts
from rtmon.stream import Array, Item
from rtmon_devices.gaps import GapFinder
from rtmon_devices.packet_counter import PacketCounter

LARGEST_STAMP = 1e12
_PAUSE_S = 1.2
_RATE_TOLERANCE = 0.03


def believable(stamps: Array) -> Array:
    """`stamps` with NaN for those that no clock gives."""
    return np.where(np.abs(stamps) < LARGEST_STAMP, stamps, np.nan)


def measure_rate(stamps: Array) -> float | None:
    """The mean rate over everything but gaps. Single steps tell nothing, as samples can arrive in bursts."""
    steps = np.diff(stamps)
    steps = steps[np.abs(steps) < _PAUSE_S]
    if not len(steps):
        return None
    usual = np.abs(steps - np.median(steps)) < 0.6 * np.median(steps)
    has_bursts = np.mean(usual) <= 0.95 or steps.min() <= 0.4 * np.median(steps)
    if not has_bursts:  # Then each long step is a gap.
        steps = steps[usual]
    return float(1 / steps.mean()) if steps.mean() > 1e-7 else None


def rate_doubt(sfreq: float, stamps: Array) -> list[str]:
    measured = measure_rate(stamps)
    # A burst at either end can put a second into the span of the stamps.
    if measured is None or abs(measured / sfreq - 1) < _RATE_TOLERANCE + min(measured / len(stamps), 0.4):
        return []
    return [f"Read at {sfreq:g} Hz, though the stamps suggest {measured:.4g} Hz; --sfreq sets the rate."]


def with_gaps(
    blocks: Iterable[tuple[Array, Array | None, Array | None]],
    sfreq: float,
    facts: CounterFacts | None = None,
) -> Iterator[Item]:
    """Blocks of samples, stamps and packet numbers as chunks and gaps. A missing stamp is counted on."""
    finder, packets = None, None
    last = np.nan
    for data, stamps, numbers in blocks:
        if finder is None:
            packets = PacketCounter(facts, sfreq, numbers) if facts else None
            finder = GapFinder(sfreq, packets.counter if packets else None)
        stamps = _completed(np.full(data.shape[1], np.nan) if stamps is None else stamps, last, 1 / sfreq)
        last = stamps[-1]
        counts = None
        if packets and numbers is not None:
            stamps = packets.restamped(numbers, stamps)
            counts = packets.counts(numbers, stamps)
        yield from finder.push(data, stamps, counts)
    yield from finder.flush() if finder else ()


def _completed(stamps: Array, previous: float, period: float) -> Array:
    known = np.isfinite(stamps)
    if known.all():
        return stamps
    if np.isnan(previous):
        first = int(np.argmax(known))
        previous = (stamps[first] if known.any() else 0.0) - (first + 1) * period
    numbers = np.arange(1, len(stamps) + 1)
    latest = np.maximum.accumulate(np.where(known, numbers, 0))
    return np.concatenate(([previous], stamps))[latest] + (numbers - latest) * period
