"""The scripts that have a name, and the options of the `synthetic` source."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TypeVar

from rtmon.errors import RtmonError, unknown
from rtmon.source import SourceOptions
from rtmon_simulators.synthetic.generator import DEFAULT_CHANNELS, SyntheticEeg
from rtmon_simulators.synthetic.scalp import MAX_CHANNELS, sites
from rtmon_simulators.synthetic.script import MAX_SECONDS

Steps = Sequence[tuple[str, float]]
Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Scenario:
    summary: str
    steps: Steps
    ch_names: Sequence[str] = DEFAULT_CHANNELS


def _movements(state: str, summary: str) -> Scenario:
    ch_names = ("Fp1", "Fp2", "Fz", "FC3", "FCz", "FC4", "C3", "Cz", "C4", "Pz", "O1", "O2", "EMG")
    return Scenario(summary, [(state, 600)], ch_names)


_ARTIFACTS = ("blinks", "eye movements", "muscle", "movement", "electrode pop", "mains")

SCENARIOS = {
    "drive": Scenario(
        "a driver falls asleep and wakes again",
        [
            ("eyes open", 28),
            ("alpha bursts", 10),
            ("alpha", 17),
            ("alpha drop-out", 8),
            ("theta", 8),
            ("vertex waves", 9),
            ("spindles", 9),
            ("k-complexes", 9),
            ("movement", 4),
            ("eyes open", 20),
        ],
    ),
    "awake": Scenario("alert, with blinks and glances", [("eyes open", 120)]),
    "eyes-closed": Scenario("awake with the eyes closed", [("alpha", 120)]),
    "eyes-open-closed": Scenario("eyes open and closed in turn", [("eyes open", 30), ("alpha", 30)] * 2),
    "microsleeps": Scenario(
        "three short lapses into sleep",
        [("eyes open", 35), ("alpha", 10), ("alpha drop-out", 3), ("theta", 5), ("vertex waves", 7)] * 3
        + [("eyes open", 20)],
    ),
    "sleep": Scenario(
        "a half-hour nap through N1, N2 and N3",
        [
            ("eyes open", 120),
            ("alpha", 180),
            ("alpha drop-out", 60),
            ("theta", 120),
            ("vertex waves", 60),
            ("n2", 540),
            ("slow waves", 420),
            ("n2", 180),
            ("movement", 10),
            ("eyes open", 110),
        ],
    ),
    "artifacts": Scenario(
        "an alert person and each artifact in turn",
        [step for artifact in _ARTIFACTS for step in (("eyes open", 10), (artifact, 10))],
        (*DEFAULT_CHANNELS, "VEOG", "HEOG"),
    ),
    "voluntary": _movements("voluntary", "self-paced movements of the right hand"),
    "left-right": _movements("left-right", "self-paced movements of either hand"),
    "cued": _movements("cued", "movements in response to a cue"),
    "reflex": _movements("reflex", "reflex movements, with no readiness potential"),
}
_OPTIONS = ("seed", "channels", "duration", "mains")


def open_synthetic(scenario: str, options: SourceOptions) -> SyntheticEeg:
    """A named scenario (`drive` if empty), or a script written as `alpha=20,theta=10`."""
    for key in options.extra.keys() - set(_OPTIONS):
        raise unknown("option of the synthetic source", key, _OPTIONS)
    scenario = scenario or "drive"
    chosen = _scenario(scenario)
    steps, ch_names = chosen.steps, chosen.ch_names
    if "duration" in options.extra:
        steps = _lasting(steps, _number("duration", options.extra["duration"], float))
    if "channels" in options.extra:
        ch_names = _channels(options.extra["channels"], ch_names)
    mains = _number("mains", options.extra.get("mains", "50"), float)
    if mains not in (50, 60):
        raise RtmonError(f"The mains frequency is 50 or 60 Hz, not {mains:g}.")
    seed = _number("seed", options.extra.get("seed", "0"), int)
    return SyntheticEeg(
        steps, options.sfreq or 250, ch_names, seed, mains=mains, name=f"synthetic:{scenario}"
    )


def _scenario(text: str) -> Scenario:
    if "=" in text:
        pairs = [step.partition("=") for step in text.split(",")]
        return Scenario(
            text, [(name, _number(f"length of {name!r}", value, float)) for name, _, value in pairs]
        )
    if text not in SCENARIOS:
        raise unknown("scenario", text, SCENARIOS)
    return SCENARIOS[text]


def _number(what: str, text: str, kind: type[Number]) -> Number:
    try:
        return kind(text)
    except ValueError:
        raise RtmonError(f"The {what} must be a {'whole ' * (kind is int)}number, not {text!r}.") from None


def _lasting(steps: Steps, duration: float) -> Steps:
    """The steps repeated or cut to last `duration` seconds."""
    if not 0 < duration <= MAX_SECONDS:
        raise RtmonError(f"The duration must be above 0 and at most {MAX_SECONDS} s, not {duration:g}.")
    if len(steps) == 1:
        return [(steps[0][0], duration)]
    if not all(seconds >= 0.1 for _, seconds in steps):
        raise RtmonError("Each state of a repeated script must last at least 0.1 s.")
    fitted = []
    for name, seconds in cycle(steps):
        fitted.append((name, min(seconds, duration)))
        duration -= seconds
        if duration < 1e-6:
            break
    return fitted


def _channels(text: str, usual: Sequence[str]) -> Sequence[str]:
    """Channels by name, or a count of EEG channels to go with the scenario's own EOG and EMG."""
    if not text.strip().lstrip("-").isdecimal():
        names = [name.strip() for name in text.split(",") if name.strip()]
        if len(set(names)) < len(names):
            raise RtmonError(f"The channels {text!r} name one twice; give each once.")
        return names
    if "-" in text or not 1 <= int(text) <= MAX_CHANNELS:
        raise RtmonError(f"Synthetic EEG has 1 to {MAX_CHANNELS} channels, not {text}.")
    return (*sites(int(text)), *(name for name in usual if name in ("VEOG", "HEOG", "EMG")))
