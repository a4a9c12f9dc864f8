"""A run's events as annotations such as `vigilance/alarm`, which MNE selects by either part."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rtmon.events import Event
from rtmon.io.text import printable
from rtmon.offline.derived import DerivedRecording
from rtmon.offline.results.findings import Findings, detail
from rtmon.offline.results.seats import TYPED, stream_of
from rtmon.source import Recording
from rtmon.stream import Item, Marker, time_of

_STATES = ("vigilance", "hypnagogic")
"""Types whose events are changes of a state, which holds until the next."""
_LOOKS_LIKE_A_TAG = re.compile(
    "(vigilance|hypnagogic|microsleep|task|wave|stage|intent|movement|calibration|rule|signal|system|setting)/"
)
_REJECTS_IN_MNE = ("bad", "edge")


def tags(found: Findings) -> list[Marker]:
    """In order of time."""
    spans = [*found.states, *found.spans(found.of_type("hypnagogic"))]
    made = [Marker("vigilance/alarm", alarm.start, alarm.seconds) for alarm in found.alarms]
    for span in spans:
        if span.state != "alarm":
            kind = "hypnagogic" if span.state in ("H0", "H1") else "vigilance"
            made.append(Marker(f"{kind}/{span.state}", span.start, span.seconds))
    made += [Marker("calibration/eyes", span.start, span.seconds) for span in found.calibrations]
    made += [Marker(f"task/{one.type}", one.t) for sitting in found.sittings for one in sitting.markers]
    made += [_tag(event) for event in found.events if event.type not in (*_STATES, "marker")]
    made += [_marker_tag(event, found) for event in found.markers]
    return sorted((replace(tag, text=printable(tag.text)) for tag in made if time_of(tag) >= 0), key=time_of)


def _tag(event: Event) -> Marker:
    text = event.type if event.state == event.type else f"{event.type}/{event.state}"
    if event.type == "microsleep":  # The bare word is a scorer's label to `rtmon evaluate` and `rtmon fit`.
        text = "microsleep/detected"
    onset = event.t if event.type == "intent" else detail(event, "onset", event.t)
    return Marker(text, max(onset, 0.0), detail(event, "duration", 0.0))


def _marker_tag(event: Event, found: Findings) -> Marker:
    """A marker keeps its text, unless that would pass for a finding, or make MNE drop the epochs round it."""
    text, stream = event.state, stream_of(event)
    from_the_file = found.seat.is_local(event) and stream != TYPED
    if _LOOKS_LIKE_A_TAG.match(text) or (text.lower().startswith(_REJECTS_IN_MNE) and not from_the_file):
        text = f"marker:{text.replace('/', ':')}"
    return Marker(text or "(empty)", event.t, detail(event, "duration", 0.0), stream)


class Tagged(DerivedRecording):
    """A recording with these annotations in place of its own markers."""

    def __init__(self, recording: Recording, annotations: Sequence[Marker]) -> None:
        super().__init__(recording)
        self._annotations = annotations

    @property
    def markers(self) -> Sequence[Marker]:
        return self._annotations

    def __iter__(self) -> Iterator[Item]:
        yield from self._annotations
        yield from (item for item in self._original if not isinstance(item, Marker))
