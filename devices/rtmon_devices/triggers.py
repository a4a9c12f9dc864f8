"""Markers from trigger channels."""

from collections.abc import Iterable

import numpy as np

from rtmon.stream import Array, Chunk, Item, Marker

_NO_CHANGE = -1  # What Brain Products' LSL connectors send between triggers.


class TriggerFinder:
    """A trigger is a change to a value other than zero."""

    def __init__(self, names: dict[int, str], bits: int | None = None) -> None:
        """`names` are those of the trigger channels by their rows. Only the low `bits` count."""
        self._names, self._bits = names, bits
        self._last: dict[int, float] = {}

    def find(self, data: Array) -> list[tuple[int, str, str]]:
        """The sample, text and channel of each trigger, in order of time."""
        found = []
        for row, name in self._names.items():
            codes = np.nan_to_num(np.round(data[row]), posinf=0, neginf=0)
            codes = codes % 2.0**self._bits if self._bits else np.where(codes == _NO_CHANGE, 0, codes)
            changed = np.diff(codes, prepend=self._last.get(row, codes[0])) != 0
            self._last[row] = codes[-1]
            found += [
                (at, f"{codes[at]:.0f}", name) for at in np.flatnonzero(changed & (codes != 0)).tolist()
            ]
        return sorted(found, key=lambda trigger: trigger[0])

    def woven_into(self, items: Iterable[Item]) -> list[Item]:
        """For a live source: `items` with a marker just before each sample that has a trigger."""
        woven: list[Item] = []
        for item in items:
            woven += with_markers(item, self.find(item.data)) if isinstance(item, Chunk) else [item]
        return woven


def with_markers(chunk: Chunk, markers: Iterable[tuple[int, str, str]]) -> list[Item]:
    """`chunk` cut at each marker's sample. Markers are given as by `TriggerFinder.find`."""
    items: list[Item] = []
    start = 0
    for at, text, stream in markers:
        items += [chunk.part(start, at)] if at > start else []
        items.append(Marker(text, stream=stream))
        start = at
    return [*items, chunk.part(start) if start else chunk]
