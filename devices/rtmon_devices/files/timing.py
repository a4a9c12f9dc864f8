"""What the stamps in a file tell: its true rate, and where samples are missing."""

from collections.abc import Iterable, Iterator

import numpy as np

from rtmon.stream import Array, Item
from rtmon_devices.gaps import Counter, GapFinder

_PAUSE_S = 1.0
_RATE_TOLERANCE = 0.05


class RateMeter:
    """The mean rate over everything but pauses. Single steps tell nothing, as samples arrive in bursts."""

    def __init__(self) -> None:
        self.n_steps = 0
        self._seconds = 0.0
        self._last = np.nan

    def add(self, stamps: Array) -> None:
        steps = np.diff(stamps, prepend=self._last)
        steps = steps[np.abs(steps) < _PAUSE_S]
        self.n_steps += len(steps)
        self._seconds += float(steps.sum())
        self._last = stamps[-1]

    @property
    def rate(self) -> float | None:
        return self.n_steps / self._seconds if self._seconds > 1e-6 else None


def rate_doubt(sfreq: float, measured: float | None) -> list[str]:
    if measured is None or abs(measured / sfreq - 1) < _RATE_TOLERANCE:
        return []
    return [f"Read at {sfreq:g} Hz, though the stamps suggest {measured:.4g} Hz; --sfreq sets the rate."]


def with_gaps(
    blocks: Iterable[tuple[Array, Array | None, Array | None]], sfreq: float, counter: Counter | None = None
) -> Iterator[Item]:
    """Blocks of samples, stamps and counts as chunks and gaps. A stamp that is missing is counted on."""
    finder = GapFinder(sfreq, counter)
    last = np.nan
    for data, stamps, counts in blocks:
        stamps = _completed(np.full(data.shape[1], np.nan) if stamps is None else stamps, last, 1 / sfreq)
        last = stamps[-1]
        yield from finder.push(data, stamps, counts)
    yield from finder.flush()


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
