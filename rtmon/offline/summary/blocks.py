"""Cutting a run into blocks, by the clock or at markers."""

import math
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from rtmon.errors import RtmonError
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.seats import stream_of
from rtmon.offline.results.tags import tags
from rtmon.stream import time_of

BLOCK_S = 300.0
_SHORTEST_BLOCK_S = 1.0


class RunBlock(NamedTuple):
    number: int
    start: float
    end: float
    marker: str = ""


@dataclass(frozen=True)
class BlockRule:
    seconds: float = BLOCK_S
    between: tuple[str, ...] = ()
    """Texts or tags, where * stands for any text. If there are any, each such marker starts a block."""

    def __post_init__(self) -> None:
        if not _SHORTEST_BLOCK_S <= self.seconds < math.inf:
            raise RtmonError(f"--block must be {_SHORTEST_BLOCK_S:g} second or more, not {self.seconds:g}.")

    def cut(self, found: Findings) -> list[RunBlock]:
        """Numbered from 1. What comes before the first marker is block 0."""
        if self.between:
            starts = [(0.0, ""), *self._markers(found)]
        else:
            starts = [(n * self.seconds, "") for n in range(math.ceil(found.duration / self.seconds))]
        ends = [*(t for t, _ in starts[1:]), found.duration]
        spans = [(start, end, text) for (start, text), end in zip(starts, ends, strict=False) if end > start]
        first = 0 if self.between and spans and not spans[0][2] else 1
        return [RunBlock(number, *span) for number, span in enumerate(spans, first)]

    def _markers(self, found: Findings) -> list[tuple[float, str]]:
        sent = {
            stream_of(one) for one in found.markers if not found.seat.is_local(one) and self._fits(one.state)
        }
        if len(sent) > 1 and not found.seat.were_chosen:
            raise RtmonError(
                f"The markers of --between came from {' and '.join(sorted(sent))}, which may be two seats. "
                "Choose with --markers."
            )
        fitting = (tag for tag in tags(found) if self._fits(tag.text) and time_of(tag) < found.duration)
        return [(time_of(tag), tag.text) for tag in fitting]

    def _fits(self, text: str) -> bool:
        return any(text == pattern or fnmatchcase(text, pattern) for pattern in self.between)
