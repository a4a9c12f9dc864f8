"""Hand movements: the EMG burst, the potentials before and after it, and the dip in mu and beta rhythms."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from rtmon.stream import Array, Marker
from rtmon_simulators.synthetic.waves import Shape, Waveform, WaveformPart, bell, plateau

_OPPOSITE = {"left": "motor right", "right": "motor left"}


def _ramp(size: float, start: float) -> Shape:
    """A negativity that grows from `start`, peaks just after the onset, and has rebounded within a second."""
    return lambda t: size * np.interp(t, (start, 0.05, 0.55, 1.1), (0, -1, 0.15, 0))


def _desynchronisation(hand: str, start: float) -> list[WaveformPart]:
    """Both rhythms fade from `start`, most over the opposite hemisphere; beta then rebounds."""
    parts = []
    for field in _OPPOSITE.values():
        depth = 0.65 if field == _OPPOSITE[hand] else 0.3

        def dip(t: Array, depth: float = depth) -> Array:
            return -depth * plateau(t - start, 1.2 - start, 0.6)

        def rebound(t: Array, depth: float = depth) -> Array:
            return depth * plateau(t - 0.9, 1.4, 0.5)

        parts += [WaveformPart(field, start, 1.2, dip, rhythm) for rhythm in ("mu", "beta")]
        parts.append(WaveformPart(field, 0.9, 2.3, rebound, "beta"))
    return parts


def _emg(rng: Generator, duration: float) -> WaveformPart:
    size = rng.uniform(120, 200)
    return WaveformPart(
        "arm",
        0,
        duration,
        lambda t: size * np.interp(t, (0, 0.02, duration / 2, duration), (0, 1, 0.8, 0)),
        "muscle",
    )


def _willed(rng: Generator, hand: str, lead: float, size: float) -> list[WaveformPart]:
    """The early potential starts `lead` seconds ahead on the midline, the late one 0.5 s on one side."""
    size *= rng.uniform(0.8, 1.2)
    late = -min(0.5, lead)
    return [
        WaveformPart("supplementary motor", -lead, 1.1, _ramp(0.55 * size, -lead)),
        WaveformPart("supplementary motor", late, 1.1, _ramp(0.3 * size, late)),
        WaveformPart(_OPPOSITE[hand], late, 1.1, _ramp(0.45 * size, late)),
        *_desynchronisation(hand, -lead),
        _emg(rng, rng.uniform(0.4, 0.7)),
    ]


def voluntary(rng: Generator) -> Waveform:
    return Waveform(_willed(rng, "right", rng.normal(1.6, 0.12), 13), [Marker("movement", 0)])


def left_or_right(rng: Generator) -> Waveform:
    hand = str(rng.choice(("left", "right")))
    return Waveform(_willed(rng, hand, rng.normal(1.6, 0.12), 13), [Marker(f"movement {hand}", 0)])


def cued(rng: Generator) -> Waveform:
    """A response to an unforeseen cue: an evoked potential, and only the late part of the preparation."""
    wait = rng.uniform(0.3, 0.5)
    evoked = WaveformPart(
        "parietal",
        -wait,
        0.7 - wait,
        lambda t: 6 * bell(t + wait, 0.33, 0.07) - 4 * bell(t + wait, 0.12, 0.025),
    )
    return Waveform(
        [evoked, *_willed(rng, "right", wait - 0.05, 10)], [Marker("cue", -wait), Marker("movement", 0)]
    )


def reflex(rng: Generator) -> Waveform:
    """A tendon jerk: nothing comes before it, and a somatosensory response follows."""
    evoked = WaveformPart("vertex", 0, 0.5, lambda t: 6 * bell(t, 0.25, 0.05) - 4 * bell(t, 0.12, 0.025))
    return Waveform([evoked, *_desynchronisation("right", 0.1), _emg(rng, 0.2)], [Marker("movement", 0)])


KINDS: dict[str, Callable[[Generator], Waveform]] = {
    "voluntary": voluntary,
    "left-right": left_or_right,
    "cued": cued,
    "reflex": reflex,
}
