"""A span of time in a recording, as a recording of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from rtmon.source import Recording
from rtmon.stream import Chunk, Gap, Item, Marker, StreamInfo


class Crop(Recording):
    """Its time counts from `start`. What came before may have had another rate or other channels."""

    def __init__(self, whole: Recording, start: float = 0.0, stop: float = math.inf) -> None:
        self._whole, self._start, self._stop = whole, start, stop
        self.info = next((info for info, _ in self._parts()), whole.info)

    @cached_property
    def n_samples(self) -> int:
        return sum(part.data.shape[1] for _, part in self._parts() if isinstance(part, Chunk))

    @property
    def markers(self) -> Sequence[Marker]:
        shifted = (replace(marker, t=(marker.t or 0.0) - self._start) for marker in self._whole.markers)
        return [marker for marker in shifted if 0 <= (marker.t or 0.0) < self._stop - self._start]

    def __iter__(self) -> Iterator[Item]:
        yield from self.markers
        current = self.info
        for info, part in self._parts():
            if info is not current and info != current:
                yield (current := info)
            yield part

    def _parts(self) -> Iterator[tuple[StreamInfo, Chunk | Gap]]:
        """The samples and gaps within the span, each with the description that holds for it."""
        info, t = self._whole.info, 0.0
        for item in self._whole:
            if isinstance(item, StreamInfo):
                info = item
            elif isinstance(item, Chunk | Gap):
                length = item.data.shape[1] if isinstance(item, Chunk) else item.n_samples
                first, last = (
                    round(min(length, max(0, (edge - t) * info.sfreq))) for edge in (self._start, self._stop)
                )
                if first < last:
                    yield (
                        info,
                        item.part(first, last)
                        if isinstance(item, Chunk)
                        else replace(item, n_samples=last - first),
                    )
                t += length / info.sfreq
                if t >= self._stop:
                    return
