"""Keeping to the lane: the standard deviation of lateral position (SDLP), and lane exits."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rtmon.errors import RtmonError
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.samples import numeric_streams
from rtmon.offline.results.sittings import Sitting
from rtmon.stream import Array

LANE_LIMIT_M = 0.9
"""A car 1.8 m wide has a wheel on the line of a 3.6 m lane when it is this far from the centre."""
_LONGEST_FRAME_S = 2.0
"""A longer interval is a pause, which must not lend its weight to the sample before it."""


@dataclass(frozen=True)
class LaneChannel:
    """Where another simulator's lateral position was recorded, in metres from the lane's centre."""

    stream: str
    channel: str
    limit: float = LANE_LIMIT_M

    @classmethod
    def parse(cls, text: str, limit: float) -> "LaneChannel":
        stream, colon, channel = text.rpartition(":")
        if not (stream and colon and channel):
            raise RtmonError(f"--lane takes STREAM:CHANNEL, not {text!r}.")
        if not 0 < limit < math.inf:
            raise RtmonError(f"--lane-limit must be a positive number of metres, not {limit}.")
        return cls(stream, channel, limit)


class LanePosition:
    """The car's position in the run's own lane task, or else on the `given` channel. It may be empty."""

    def __init__(self, found: Findings, given: LaneChannel | None = None) -> None:
        self.warnings: list[str] = []
        self._driven: list[tuple[float, float]] = []
        self._exits: list[float] = []
        sittings = [sitting for sitting in found.sittings if sitting.task == "lane"]
        self._recorded = numeric_streams(found.run) if given or sittings else []
        if given:
            pieces = self._pieces(given, -math.inf, math.inf)
            if not pieces:
                self.warnings.append(f"The channel {given.channel} of {given.stream} is not there for SDLP.")
            for t, offset in pieces:
                outside = np.abs(offset) > given.limit
                self._exits += t[1:][outside[1:] & ~outside[:-1]].tolist()
                self._driven.append((t[0], t[-1]))
        else:
            pieces = []
            for sitting in sittings:
                pieces += self._pieces(
                    LaneChannel(f"{sitting.stream}-lane", "offset"), sitting.start, sitting.end
                )
                self._exits += _reported_exits(sitting)
                self._driven.append((sitting.start, sitting.end))
        self.t = np.concatenate([np.empty(0), *(t for t, _ in pieces)])
        self.offset = np.concatenate([np.empty(0), *(offset for _, offset in pieces)])
        self._weights = np.concatenate([np.empty(0), *(_seconds_shown(t) for t, _ in pieces)])

    @property
    def driven(self) -> bool:
        return bool(self._driven)

    def sdlp(self, start: float = -math.inf, end: float = math.inf) -> float:
        """In metres. Each sample counts for as long as it stood, so an uneven frame rate does not matter."""
        inside = (self.t >= start) & (self.t < end)
        offset, weights = self.offset[inside], self._weights[inside]
        if len(offset) < 2 or not weights.sum():
            return math.nan
        return math.sqrt(np.average((offset - np.average(offset, weights=weights)) ** 2, weights=weights))

    def exits(self, start: float = -math.inf, end: float = math.inf) -> int | None:
        """None if nobody drove in this time."""
        if not any(first < end and start <= last for first, last in self._driven):
            return None
        return sum(start <= t < end for t in self._exits)

    def _pieces(self, lane: LaneChannel, start: float, end: float) -> list[tuple[Array, Array]]:
        """Times and positions from each outlet of this name, in order."""
        pieces = []
        for series in self._recorded:
            if series.name == lane.stream and lane.channel in series.ch_names:
                offset = series.values[list(series.ch_names).index(lane.channel)].astype(float)
                keep = np.isfinite(offset) & (series.t >= start) & (series.t <= end)
                if keep.sum() > 1:
                    pieces.append((series.t[keep], offset[keep]))
        pieces.sort(key=lambda piece: piece[0][0])
        if any(later[0][0] < earlier[0][-1] for earlier, later in pairwise(pieces)):
            self.warnings.append(f"Two streams called {lane.stream} ran at once, so neither gives an SDLP.")
            return []
        return pieces


def _seconds_shown(t: Array) -> Array:
    intervals = np.diff(t).clip(0)
    usual = np.median(intervals)
    return np.append(np.where(intervals > _LONGEST_FRAME_S, usual, intervals), usual)


def _reported_exits(sitting: Sitting) -> list[float]:
    if sitting.markers[0].text("id"):
        return [marker.t for marker in sitting.of_type("lane_exit")]
    # Older tasks reported no exits, but said how far out the car got. A missed drift always leaves the lane.
    outcomes = sitting.of_type("recovered", "miss")
    return [
        marker.t for marker in outcomes if marker.type == "miss" or marker.number("widest") > LANE_LIMIT_M
    ]
