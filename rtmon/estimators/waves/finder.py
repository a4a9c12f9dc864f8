"""What the detectors on a trace share: scan one value of each frame, then look closely at what stands out."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import ClassVar, Generic, TypeVar

from rtmon.estimators.waves.trace import Trace

Stretch = TypeVar("Stretch")
Found = TypeVar("Found")


class Finder(ABC, Generic[Stretch, Found]):
    """Scans all computed frames in one go, but holds each find back until the trace has reached its frame."""

    column: ClassVar[int]

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._n_scanned = 0
        self._ended: deque[tuple[int, Stretch]] = deque()

    def update(self) -> list[Found]:
        """What the trace's newest frames complete."""
        n_frames, ended, found = self._trace.n_frames, self._ended, []
        if n_frames > self._n_scanned:
            values = self._trace.column(self.column, self._n_scanned)
            ended += self._scan(enumerate(values, self._n_scanned))
            self._n_scanned += len(values)
        while ended and ended[0][0] < n_frames:
            if (described := self._describe(ended.popleft()[1])) is not None:
                found.append(described)
        return found

    @abstractmethod
    def _scan(self, values: Iterable[tuple[int, float]]) -> Iterator[tuple[int, Stretch]]:
        """From the next frames' numbers and values, each stretch with the frame that shows it to be over."""

    @abstractmethod
    def _describe(self, stretch: Stretch) -> Found | None:
        """None if it is nothing after all."""
