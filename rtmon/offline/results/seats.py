"""Which markers belong to a run's participant, where the run also heard those of another seat."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.offline.results.sittings import Sitting, find_sittings
from rtmon.offline.results.task_markers import task_marker
from rtmon.runs.folder_reader import Run

TYPED = "experimenter"
"""The stream of the markers that were typed during the run."""
_PROMPT_S, _LATE_S = 0.25, 2.0
"""A task repeats its monitor's alert within a frame or two, and within `_LATE_S` even on a poor network."""
_FEWEST_ALERTS = 3
"""It takes this many alerts to conclude that a task listened to another monitor."""


class SeatMarkers:
    """`chosen` names the other programs' streams to keep; by default, all but another seat's task."""

    def __init__(self, run: Run, chosen: Sequence[str] | None) -> None:
        self._run = run
        self._local = {"", TYPED, "guide", *(run.description["stream"] or {}).get("ch_names", ())}
        self.were_chosen = chosen is not None or run.description["markers"] is not None
        heard = find_sittings(run.events)
        self.sittings, self.warnings = _own_sittings(run, heard, chosen)
        markers = sorted((event for event in run.events if event.type == "marker"), key=lambda event: event.t)
        self.others = [
            marker
            for marker in markers
            if not task_marker(marker)
            and (chosen is None or self.is_local(marker) or stream_of(marker) in chosen)
        ]
        """The markers that are not a task's, in order of time."""
        names = {*map(stream_of, markers), *(sitting.name for sitting in heard)} - {""}
        if chosen and names.isdisjoint(chosen):
            self.warnings.append(
                f"--markers names none of this run's streams: {', '.join(sorted(names)) or 'it has none'}."
            )
        if not self.were_chosen and (twins := self._twin_streams()):
            self.warnings.append(
                f"{' and '.join(twins)} sent the same markers and may be two seats. Choose with --markers."
            )

    def is_local(self, marker: Event) -> bool:
        """Whether a marker came with the EEG or from the experimenter, and so cannot be another seat's."""
        return stream_of(marker) in self._local

    def run(self) -> Run:
        """The run with no markers but the `others`, for what reads its events by itself."""
        kept, run = set(map(id, self.others)), copy(self._run)
        run.events = [event for event in run.events if event.type != "marker" or id(event) in kept]
        return run

    def _twin_streams(self) -> list[str]:
        senders = defaultdict(set)
        for marker in self.others:
            if not self.is_local(marker):
                senders[marker.state].add(stream_of(marker))
        return next((sorted(streams) for streams in senders.values() if len(streams) > 1), [])


def stream_of(marker: Event) -> str:
    return str(marker.details.get("stream", ""))


def _own_sittings(
    run: Run, sittings: Sequence[Sitting], chosen: Sequence[str] | None
) -> tuple[list[Sitting], list[str]]:
    """The run's own sittings, no two of them at the same time, and a warning for each that is left out.

    `chosen` names streams or sittings, in place of the evidence that a sitting belongs elsewhere.
    """
    seat = _SeatEvidence(run)
    if chosen is None:
        reasons = {sitting: reason for sitting in sittings if (reason := seat.why_foreign(sitting))}
        candidates = [sitting for sitting in sittings if sitting not in reasons]
    else:
        reasons = {}
        candidates = [sitting for sitting in sittings if {sitting.name, sitting.stream} & set(chosen)]
    claims = {sitting: seat.claim(sitting) for sitting in candidates}
    for sitting in candidates:
        rivals = [other for other in candidates if other is not sitting and _overlap(sitting, other)]
        best = max(rivals, key=claims.__getitem__, default=None)
        if best and claims[best] > claims[sitting]:
            reasons[sitting] = f"it ran at the same time as this seat's task, {best.name}"
        elif best and claims[best] == claims[sitting]:
            reasons[sitting] = f"it ran at the same time as {best.name}, and either could be this seat's"
    warnings = [
        f"The task {sitting.name} is left out: {reason}. If it is this participant's, name it with --markers."
        for sitting, reason in reasons.items()
    ]
    return [sitting for sitting in candidates if sitting not in reasons], warnings


def _overlap(one: Sitting, other: Sitting) -> bool:
    return one.start < other.end and other.start < one.end


class _SeatEvidence:
    """What is known of the monitor that a participant's task listened to."""

    def __init__(self, run: Run) -> None:
        # A task heard the alerts of the live run, not those of a later analysis of it.
        if isinstance(origin := run.description["source"].get("run"), str):
            with suppress(RtmonError):
                run = Run(Path(origin))
        self._monitor = run.description["monitor"]
        self._wanted = run.description["markers"] or ()
        self._live = run.description["live"]
        self._changes: dict[str, list[float]] = {}
        for event in run.events:
            if event.type == "vigilance":
                self._changes.setdefault(event.state, []).append(event.t)

    def why_foreign(self, sitting: Sitting) -> str | None:
        if sitting.monitor and self._monitor:
            return None if sitting.monitor == self._monitor else f"it names the monitor {sitting.monitor}"
        if sitting.stream in self._wanted:
            return None
        echoes = self._echoes(sitting, _LATE_S)
        if self._live and len(echoes) >= _FEWEST_ALERTS and sum(echoes) < len(echoes) / 3:
            return "the alerts that it showed were not this monitor's"
        return None

    def claim(self, sitting: Sitting) -> tuple[bool, bool, bool]:
        """The signs that a sitting is this seat's, strongest first."""
        named = sitting.monitor == self._monitor
        echoes = self._echoes(sitting, _PROMPT_S)
        echoed = 2 * sum(echoes) > len(echoes)
        monitor = self._monitor or ("rtmon" if echoed else None)
        return named, echoed, monitor is not None and sitting.stream == f"{monitor}-drive"

    def _echoes(self, sitting: Sitting, within: float) -> list[bool]:
        """Whether each alert repeats a change of this run's state. The first only says how things stood."""
        found = []
        for alert in sitting.of_type("alert")[1:]:
            times = self._changes.get(alert.text("state"), [])
            found.append(bisect_left(times, alert.t - within) < bisect_right(times, alert.t + within))
        return found
