"""The states a script can name: the spectrum of each, its rhythms, and what happens in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rtmon.stream import Array

# Background power in µV²/Hz at the vertex, at the level of healthy adults' mastoid-referenced recordings.
_HERTZ = (0.5, 1, 2, 3, 4, 6, 8, 10, 14, 17, 20, 25, 30, 40, 60, 120)
_SPECTRA = {
    "alert": (40, 30, 11, 6.0, 4.2, 2.7, 2.2, 1.9, 1.5, 1.5, 1.4, 0.95, 0.62, 0.36, 0.17, 0.05),
    "relaxed": (30, 24, 10, 5.8, 4.2, 2.9, 2.6, 2.2, 1.5, 1.35, 1.2, 0.65, 0.36, 0.16, 0.06, 0.02),
    "flat": (30, 25, 12, 8.5, 6.8, 4.2, 2.4, 1.3, 0.65, 0.42, 0.32, 0.17, 0.09, 0.035, 0.015, 0.008),
    "theta": (36, 34, 21, 16, 12, 6.5, 3.2, 1.6, 0.75, 0.42, 0.29, 0.15, 0.075, 0.028, 0.012, 0.008),
    "light": (65, 66, 44, 29, 18, 8.0, 4.6, 2.9, 1.1, 0.42, 0.25, 0.12, 0.06, 0.02, 0.01, 0.006),
    "deep": (500, 520, 150, 60, 28, 11, 6.0, 3.8, 1.2, 0.38, 0.2, 0.1, 0.05, 0.018, 0.01, 0.006),
}


@dataclass(frozen=True)
class State:
    stage: str
    vigilance: str
    """What a perfect monitor would say: awake, warning or alarm."""
    background: str
    alpha: float = 0.0
    """The RMS of the occipital alpha rhythm in µV; `mu` and `theta` likewise."""
    mu: float = 0.0
    theta: float = 0.0
    events: Mapping[str, float] = field(default_factory=dict)
    """The mean seconds from one to the next of each kind of event in `waves.KINDS`."""

    def spectrum(self, freqs: Array) -> Array:
        """The background's power density at these frequencies."""
        log_freqs = np.log(np.maximum(freqs, _HERTZ[0]))
        return np.exp(np.interp(log_freqs, np.log(_HERTZ), np.log(_SPECTRA[self.background])))


_ALERT = State("W", "awake", "alert", alpha=2.0, mu=1.8, events={"blink": 4.5, "saccade": 3})
_AT_TASK = replace(_ALERT, mu=5.0, events={"blink": 12})
_N1 = State("N1", "alarm", "theta", theta=5.0, events={"slow eye roll": 7})
_N2 = State("N2", "alarm", "light", theta=3.0)

STATES = {
    "eyes open": _ALERT,
    "alpha bursts": State("W", "warning", "relaxed", alpha=4.0, mu=2.0, events={"alpha burst": 3.2}),
    "alpha": State("W", "warning", "relaxed", alpha=20.0, mu=2.5),
    "alpha drop-out": replace(_N1, background="flat", alpha=0.8, theta=1.5),
    "theta": _N1,
    "vertex waves": replace(_N1, theta=4.0, events={"vertex wave": 3.5}),
    "spindles": replace(_N2, events={"spindle": 4.5}),
    "k-complexes": replace(_N2, events={"K-complex": 6}),
    "n2": replace(_N2, events={"spindle": 11, "K-complex": 25}),
    "slow waves": State("N3", "alarm", "deep", theta=2.0, events={"slow wave": 2.8, "spindle": 25}),
    "blinks": replace(_ALERT, events={"blink": 1.5}),
    "eye movements": replace(_ALERT, events={"saccade": 1.2}),
    "muscle": replace(_ALERT, events={"jaw clench": 3.5}),
    "movement": replace(_ALERT, events={"motion artifact": 4}),
    "electrode pop": replace(_ALERT, events={"electrode pop": 3}),
    "mains": replace(_ALERT, events={**_ALERT.events, "mains": 0}),
    "voluntary": replace(_AT_TASK, events={**_AT_TASK.events, "voluntary": 10}),
    "left-right": replace(_AT_TASK, events={**_AT_TASK.events, "left-right": 10}),
    "cued": replace(_AT_TASK, events={**_AT_TASK.events, "cued": 10}),
    "reflex": replace(_AT_TASK, events={**_AT_TASK.events, "reflex": 10}),
}
