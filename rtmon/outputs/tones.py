"""The alarm's sounds. They differ in rhythm and pitch contour, so that a small speaker keeps them apart."""

import wave
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtmon.stream import Array

RATE = 22050
_RAMP_S = 0.008  # Without it, each note would begin and end with a click.


class Tone(NamedTuple):
    pitches: tuple[float, ...]
    """The hertz of each note."""
    note_s: float
    rest_s: float
    peak: float
    """As a share of full scale."""


TONES = {
    "probe": Tone((440,), 0.05, 0.0, 0.0),
    "cue": Tone((523, 659, 784), 0.14, 0.0, 0.3),
    "warning": Tone((660,), 0.35, 0.0, 0.2),
    "alarm_1": Tone((880,) * 3, 0.16, 0.14, 0.4),
    "alarm_2": Tone((1047,) * 5, 0.12, 0.08, 0.65),
    "alarm_3": Tone((1319, 1760) * 6, 0.08, 0.02, 0.95),
    "no_signal": Tone((440, 311), 0.4, 0.06, 0.45),
}


def waveform(tone: Tone) -> Array:
    """Samples between -1 and 1 at `RATE`."""
    t = np.arange(round(tone.note_s * RATE)) / RATE
    envelope = np.minimum(1.0, np.minimum(t, t[::-1]) / _RAMP_S)
    pieces = []
    for pitch in tone.pitches:
        # Overtones carry through engine noise, and through speakers that cannot make the fundamental.
        note = np.sum([np.sin(2 * np.pi * k * pitch * t) / k for k in (1, 2, 3)], axis=0)
        pieces += [tone.peak * envelope * note / np.abs(note).max(), np.zeros(round(tone.rest_s * RATE))]
    return np.concatenate(pieces)


def pcm(tone: Tone) -> bytes:
    """The waveform as 16-bit samples."""
    return np.round(32767 * waveform(tone)).astype(np.int16).tobytes()


def write_wav(tone: Tone, path: Path) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(pcm(tone))
