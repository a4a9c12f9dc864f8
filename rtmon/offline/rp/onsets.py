"""When a recording's movements began: from annotations, LSL markers, a trigger channel or EMG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtmon.engine.intake import describe
from rtmon.errors import RtmonError
from rtmon.estimators.intent.tally import OWN_STREAMS, SAME_MOVEMENT_S, marks_movement
from rtmon.estimators.movement import Movement, MovementSettings, side_in
from rtmon.offline.single_estimator import own_settings, run_estimator
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Array, Marker

SIGNS = {"left": -1, "right": 1, None: 0}
_TRIGGER_CODE = re.compile(r"(Response/R *)?\d+")  # A number, as sent or as BrainVision stores it.


@dataclass(frozen=True)
class Labels:
    """What the user says marks a movement: texts of markers, or names of marker streams and channels."""

    either: Sequence[str] = ()
    left: Sequence[str] = ()
    right: Sequence[str] = ()

    @property
    def all(self) -> list[str]:
        return [*self.either, *self.left, *self.right]


@dataclass(frozen=True)
class Onsets:
    times: Array
    sides: Array
    """-1 for left, 1 for right, 0 where nothing says."""
    origin: str
    """Where they came from, in words."""


def find_onsets(recording: Recording, settings: Settings, labels: Labels) -> Onsets:
    """With no labels given: markers that speak of a movement, else EMG, else a lone trigger code."""
    info = describe(recording.info, settings)
    markers = [marker for marker in recording.markers if marker.stream not in OWN_STREAMS]
    texts = Counter(marker.text for marker in markers)
    emg = [info.ch_names[pick] for pick in info.picks("emg")]
    wanted = {label: side_in(label) for label in labels.either}
    wanted |= dict.fromkeys(labels.left, "left") | dict.fromkeys(labels.right, "right")
    if not wanted:
        wanted = {label: side_in(label) for label in _movement_texts(markers) or emg or _lone_code(texts)}
    found: list[tuple[float, int]] = []
    origins, missing = [], []
    for label, side in wanted.items():
        key = label.strip().casefold()
        named = [each for each in markers if marks_movement(each.text, each.stream, each.duration, [label])]
        channel = next((name for name in info.ch_names if name.casefold() == key), None)
        if named:
            found += [(marker.t or 0.0, SIGNS[side or side_in(marker.text)]) for marker in named]
            origins.append(f"the marker {label!r}")
        elif channel is not None:
            found += [(t, SIGNS[side]) for t in _bursts(recording, settings, channel)]
            origins.append(f"bursts on {channel}")
        else:
            missing.append(label)
    if missing or not found:
        sought = f" in {', '.join(map(repr, missing or wanted))}" if wanted else ""
        raise RtmonError(f"{info.name} has no movement onsets{sought}. {_remedy(texts)}")
    times, sides = np.array(sorted(found)).T
    first = np.diff(times, prepend=-np.inf) > SAME_MOVEMENT_S
    return Onsets(times[first], sides[first], " and ".join(origins))


def _movement_texts(markers: Sequence[Marker]) -> list[str]:
    return [each.text for each in markers if marks_movement(each.text, each.stream, each.duration)]


def _lone_code(texts: Counter[str]) -> list[str]:
    """A number says nothing either way. Words, such as 'Sleep stage W', say that they are something else."""
    return [text for text in texts if len(texts) == 1 and _TRIGGER_CODE.fullmatch(text.strip())]


def _bursts(recording: Recording, settings: Settings, channel: str) -> list[float]:
    own = own_settings(settings, "movement", MovementSettings).model_copy(update={"channels": (channel,)})
    _, events = run_estimator(recording.info, recording, settings, Movement, own)
    return [event.details["onset"] for event in events if event.type == "movement"]


def _remedy(texts: Counter[str]) -> str:
    if not texts:
        return "It has no markers; record some or an EMG channel, or name a channel with EMG with --onsets."
    listed = ", ".join(f"{text[:30]!r} ({count})" for text, count in texts.most_common(6))
    return f"Name a marker or an EMG channel with --onsets; its markers are {listed}."
