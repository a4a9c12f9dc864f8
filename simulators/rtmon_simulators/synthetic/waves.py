"""The waves and artifacts that are laid over the background, each with the marker that tells its truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rtmon.stream import Array, Marker

Shape = Callable[[Array], Array]
"""Microvolts as a function of the seconds since an event's onset."""


@dataclass(frozen=True)
class WaveformPart:
    """A time course over a field of the scalp, from `start` to `stop` seconds after the event's onset."""

    field: str | int
    """A name in `Scalp.fields`, or a number that picks one electrode."""
    start: float
    stop: float
    shape: Shape
    role: str = "add"
    """`add` it, make it the RMS of `muscle` noise, or scale the `mu` or `beta` rhythm by 1 + shape."""


@dataclass(frozen=True)
class Waveform:
    parts: Sequence[WaveformPart]
    markers: Sequence[Marker]
    """Their `t` counts from the event's onset."""


def bell(t: Array, centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def plateau(t: Array, duration: float, edge: float) -> Array:
    """One between 0 and `duration`, with a smooth rise and fall of `edge` seconds inside that span."""
    return np.sin(np.pi / 2 * np.clip(np.minimum(t, duration - t) / edge, 0, 1)) ** 2


def _simple(name: str, field: str | int, duration: float, shape: Shape, role: str = "add") -> Waveform:
    return Waveform([WaveformPart(field, 0, duration, shape, role)], [Marker(name, 0, duration)])


def alpha_burst(rng: Generator) -> Waveform:
    duration, size, hertz = rng.uniform(1.4, 2.4), rng.uniform(22, 34), rng.normal(9.8, 0.25)

    def side(field: str) -> WaveformPart:
        phase, gain = rng.normal(0, 0.3), size * rng.uniform(0.45, 0.65)
        return WaveformPart(
            field,
            0,
            duration,
            lambda t: gain * plateau(t, duration, 0.5) * np.sin(2 * np.pi * hertz * t + phase),
        )

    return Waveform([side("occipital left"), side("occipital right")], [Marker("alpha burst", 0, duration)])


def vertex_wave(rng: Generator) -> Waveform:
    duration, size = rng.uniform(0.32, 0.45), rng.uniform(75, 115)

    def shape(t: Array) -> Array:
        u = t / duration
        return size * (0.2 * bell(u, 0.18, 0.07) - bell(u, 0.42, 0.09) + 0.4 * bell(u, 0.7, 0.1))

    return _simple("vertex wave", "vertex", duration, shape)


def spindle(rng: Generator) -> Waveform:
    duration, size, hertz = rng.uniform(0.8, 1.6), rng.uniform(20, 32), rng.normal(13.2, 0.4)

    def shape(t: Array) -> Array:
        cycles = hertz * t - 0.25 * t * (t - duration)  # Spindles slow down a little as they go.
        return size * np.abs(np.sin(np.pi * t / duration)) * np.sin(2 * np.pi * cycles)

    return _simple("spindle", "central", duration, shape)


def k_complex(rng: Generator) -> Waveform:
    duration, size = rng.uniform(0.9, 1.3), rng.uniform(90, 135)

    def shape(t: Array) -> Array:
        u = t / duration
        return size * (0.2 * bell(u, 0.1, 0.04) - bell(u, 0.3, 0.08) + 0.62 * bell(u, 0.6, 0.13))

    return _simple("K-complex", "frontocentral", duration, shape)


def slow_wave(rng: Generator) -> Waveform:
    duration, size = rng.uniform(1.1, 1.8), rng.uniform(55, 85)
    return _simple(
        "slow wave",
        "frontocentral",
        duration,
        lambda t: -size * np.sin(2 * np.pi * t / duration) * plateau(t, duration, 0.2),
    )


def blink(rng: Generator) -> Waveform:
    duration, size = rng.uniform(0.3, 0.45), rng.uniform(110, 190)
    # The lid closes faster than it opens.
    return _simple(
        "blink", "eyes vertical", duration, lambda t: size * np.sin(np.pi * np.abs(t / duration) ** 0.7) ** 2
    )


def saccade(rng: Generator) -> Waveform:
    """A glance to one side and back."""
    duration, size = rng.uniform(0.4, 0.9), rng.choice((-1, 1)) * rng.uniform(25, 60)
    return _simple("saccade", "eyes horizontal", duration, lambda t: size * plateau(t, duration, 0.05))


def slow_eye_roll(rng: Generator) -> Waveform:
    duration, size = rng.uniform(3, 4.5), rng.choice((-1, 1)) * rng.uniform(30, 55)
    return _simple(
        "slow eye roll",
        "eyes horizontal",
        duration,
        lambda t: size * np.sin(2 * np.pi * t / duration) * plateau(t, duration, 0.8),
    )


def jaw_clench(rng: Generator) -> Waveform:
    duration, size = rng.uniform(1, 2.2), rng.uniform(60, 110)
    return _simple("jaw clench", "jaw", duration, lambda t: size * plateau(t, duration, 0.15), "muscle")


def motion_artifact(rng: Generator) -> Waveform:
    duration, size = rng.uniform(1.5, 2.6), rng.uniform(70, 130)
    hertz, phases = rng.uniform(0.5, 3, (4, 1)), rng.uniform(0, 2 * np.pi, (4, 1))

    def swing(t: Array) -> Array:
        return size * plateau(t, duration, 0.4) * (np.sin(2 * np.pi * hertz * t + phases) / hertz).sum(axis=0)

    neck = WaveformPart("jaw", 0, duration, lambda t: 25 * plateau(t, duration, 0.4), "muscle")
    return Waveform(
        [WaveformPart("everywhere", 0, duration, swing), neck], [Marker("motion artifact", 0, duration)]
    )


def electrode_pop(rng: Generator) -> Waveform:
    size = rng.choice((-1, 1)) * rng.uniform(250, 600)
    return _simple("electrode pop", int(rng.integers(1 << 16)), 1.2, lambda t: size * np.exp(-t / 0.2))


def mains(hertz: float, duration: float) -> Waveform:
    return _simple(
        "mains",
        "everywhere",
        duration,
        lambda t: 60 * plateau(t, duration, 0.1) * np.sin(2 * np.pi * hertz * t),
    )


KINDS: dict[str, Callable[[Generator], Waveform]] = {
    "alpha burst": alpha_burst,
    "vertex wave": vertex_wave,
    "spindle": spindle,
    "K-complex": k_complex,
    "slow wave": slow_wave,
    "blink": blink,
    "saccade": saccade,
    "slow eye roll": slow_eye_roll,
    "jaw clench": jaw_clench,
    "motion artifact": motion_artifact,
    "electrode pop": electrode_pop,
}
