"""Matching detections to marked waves, one to one."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from rtmon.stream import Array
from training.waves.corpus import Labelled, Span

EXPERT_1_STOPS_S = 1000.0


class Scoring(NamedTuple):
    experts: str
    least_iou: float
    only_n2_n3: bool


SCORINGS = [Scoring(*way) for way in product(("expert1", "expert2", "union"), (0.0, 0.2), (False, True))]


def count(found: Sequence[Span], marked: Sequence[Span], least_iou: float = 0.0) -> Array:
    """Hits, detections and marks."""
    hits, free = 0, sorted(found)
    for start, end in sorted(marked):
        for first, last in free:
            if (min(end, last) - max(start, first)) > least_iou * (max(end, last) - min(start, first)):
                hits += 1
                free.remove((first, last))
                break
    return np.array([hits, len(found), len(marked)], dtype=float)


def f1(counts: Array) -> float:
    return 2 * counts[0] / max(1.0, counts[1] + counts[2])


def spindle_counts(found: Sequence[Span], file: Labelled, scoring: Scoring) -> Array:
    """Only within the time that the experts in question scored."""
    one, two = file.spans("spindle expert1"), file.spans("spindle expert2")
    marked = {"expert1": one, "expert2": two, "union": list(_merged(one + two))}[scoring.experts]
    until = file.duration if two and scoring.experts != "expert1" else EXPERT_1_STOPS_S

    def scored(spans: Sequence[Span]) -> list[Span]:
        spans = [span for span in spans if span[0] < until and marked]
        return [span for span in spans if not scoring.only_n2_n3 or file.stages[int(span[0])] in ("N2", "N3")]

    return count(scored(found), scored(marked), scoring.least_iou)


def _merged(spans: list[Span]) -> Iterator[Span]:
    spans = sorted(spans)
    while spans:
        start, end = spans.pop(0)
        while spans and spans[0][0] < end:
            end = max(end, spans.pop(0)[1])
        yield start, end
