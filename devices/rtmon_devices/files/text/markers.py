"""The markers in the columns of a text table."""

import math
from collections.abc import Sequence

from rtmon.stream import Array, Marker
from rtmon_devices.files.text.cells import MISSING, number
from rtmon_devices.files.text.layout import Layout

_FURTHEST_EVENT_S = 3600.0  # A date further from its row than this is on another clock.


class MarkerColumns:
    """Takes the blocks of a table in order."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._previous = [""] * len(layout.markers)

    def find(self, columns: Sequence[Sequence[str]], stamps: Array | None) -> list[tuple[int, Marker]]:
        """Rows and their markers, whose `t` counts from the row. Empty cells and zeros are no markers."""
        found = []
        for place, (index, text_index) in enumerate(self._layout.markers):
            texts = {cell: _text(cell) for cell in set(columns[index])}
            for row, cell in enumerate(columns[index]):
                if texts[cell] and not (self._layout.holds_markers and cell == self._previous[place]):
                    found.append((row, Marker(_text(columns[text_index][row]) or texts[cell], 0.0)))
                self._previous[place] = cell
        if self._layout.event_columns[0] is not None:
            empty = [""] * len(columns[0])
            codes, dates, durations = (
                empty if at is None else columns[at] for at in self._layout.event_columns
            )
            for row in (row for row, cell in enumerate(codes) if cell.strip()):
                now = math.nan if stamps is None else float(stamps[row])
                found += [(row, event) for event in _events(codes[row], dates[row], durations[row], now)]
        return found


def _events(codes: str, dates: str, durations: str, now: float) -> list[Marker]:
    events = []
    times, lengths = iter(dates.split(":")), iter(durations.split(":"))
    for text in map(_text, codes.split(":")):
        delay, duration = number(next(times, "")) - now, number(next(lengths, ""))
        delay = delay if abs(delay) < _FURTHEST_EVENT_S else 0.0
        events += [Marker(text, delay, duration if 0 < duration < math.inf else 0.0)] if text else []
    return events


def _text(cell: str) -> str:
    if math.isnan(value := number(cell)):
        return "" if cell.strip().lower() in MISSING else cell.strip()
    return f"{value:.15g}" if value else ""
