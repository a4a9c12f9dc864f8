"""Telling apart the tasks of release 0.1.0, which sent no `id` and could share a stream's name.

Each marker carries its task's own clock. That started at one moment of the run, which differs between seats.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from rtmon.offline.results.task_markers import TaskMarker

_ONCE_A_TRIAL = ("departure", "stimulus", "response", "miss", "recovered")
_NEIGHBOURS = 8
"""How far back a marker looks for another of its task."""
_LEAST_JITTER_S = 0.001
_JITTERS_APART = 5
"""Clocks that differ by more than this many times the usual jitter are taken for different ones."""
_DISORDER_S = 1.0
"""How much earlier than the marker before it a marker can be placed."""
_LONGEST_SLIP_S = 30.0
"""Markers that were sent during an outage can be placed this far from their task's clock."""


def untangle(markers: Sequence[TaskMarker]) -> list[list[TaskMarker]]:
    """The markers of one stream, in the order in which they came, as one list for each sitting."""
    restarts: list[list[TaskMarker]] = []
    for marker in markers:
        if marker.type == "start" or not restarts:
            restarts.append([])
        restarts[-1].append(marker)
    has_clock = not any(math.isnan(marker.task_start) for marker in markers)
    if not has_clock or all(map(_is_one_task, restarts)):
        return restarts
    sittings: list[list[TaskMarker]] = []
    unsure = [[marker] for marker in markers if not _shows_its_clock(marker)]
    tracks = _tracks(list(filter(_shows_its_clock, markers)))
    for track in sorted(tracks, key=len, reverse=True) + unsure:
        near = sorted((abs(_clock(each) - _clock(track)), index) for index, each in enumerate(sittings))
        joined = (
            (index, _in_order(sittings[index] + track)) for slip, index in near if slip <= _LONGEST_SLIP_S
        )
        if fitting := next((pair for pair in joined if _is_one_task(pair[1])), None):
            sittings[fitting[0]] = fitting[1]
        else:
            sittings.append(track)
    return sittings


def _shows_its_clock(marker: TaskMarker) -> bool:
    """What came before the first sample was put at 0, and the autopilot's start can be misplaced too."""
    return marker.t > 0 and marker.type != "start"


def _tracks(markers: Sequence[TaskMarker]) -> list[list[TaskMarker]]:
    """Markers whose clocks agree closely. A track has one task's markers, but need not have all of them."""
    clocks = [marker.task_start for marker in markers]
    nearest = [
        min(abs(clock - other) for other in clocks[max(0, index - _NEIGHBOURS) : index])
        for index, clock in enumerate(clocks[1:], 1)
    ]
    tolerance = _JITTERS_APART * max(median(nearest or [0.0]), _LEAST_JITTER_S)
    tracks: list[list[TaskMarker]] = []  # The one that was added to last stands last.
    for marker in markers:
        near = [
            (slip, index)
            for index in range(max(0, len(tracks) - _NEIGHBOURS), len(tracks))
            if (slip := abs(tracks[index][-1].task_start - marker.task_start)) <= tolerance
            and _is_one_task([*tracks[index][-_NEIGHBOURS:], marker])
        ]
        track = tracks.pop(min(near)[1]) if near else []
        track.append(marker)
        tracks.append(track)
    return tracks


def _is_one_task(markers: Sequence[TaskMarker]) -> bool:
    """One task starts and ends once, never goes back in time, and does nothing twice in a trial."""
    for earlier, later in pairwise(markers):
        went_back = later.number("t") < earlier.number("t") or later.t < earlier.t - _DISORDER_S
        if went_back or earlier.type == "end" or later.type == "start":
            return False
    steps = [(one.number("trial"), one.type) for one in markers if one.type in _ONCE_A_TRIAL]
    return len(set(steps)) == len(steps) and not any(
        later < earlier for (earlier, _), (later, _) in pairwise(steps)
    )


def _clock(markers: Sequence[TaskMarker]) -> float:
    return median(marker.task_start for marker in markers)


def _in_order(markers: Sequence[TaskMarker]) -> list[TaskMarker]:
    return sorted(
        markers, key=lambda marker: (marker.number("t"), marker.type != "start", marker.type == "end")
    )
