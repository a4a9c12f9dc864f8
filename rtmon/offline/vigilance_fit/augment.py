"""The same person as other equipment, another head or a worse day would have recorded them."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from rtmon.stream import Array


def typical_size(samples: Array, sfreq: float) -> float:
    """The RMS between 2 and 20 Hz of a median second."""
    band = signal.sosfilt(signal.butter(2, (2, 20), "bandpass", fs=sfreq, output="sos"), samples)
    second = round(sfreq)
    return float(np.median(band[: len(band) // second * second].reshape(-1, second).std(axis=1)))


def other_equipment(samples: Array, sfreq: float, rng: Generator) -> Array:
    """With a random tilt and ripple of the spectrum, and perhaps other filters, a noise floor and a line."""
    n_fft = fft.next_fast_len(len(samples), real=True)
    freqs = np.maximum(fft.rfftfreq(n_fft, 1 / sfreq), 0.05)
    knots = np.log([0.5, 2, 4, 7, 10, 14, 20, 30, 45])
    ripple = rng.normal(0, 0.1, len(knots)) + rng.normal(0, 0.08) * (knots - np.log(8))
    gain = np.exp(np.interp(np.log(freqs), knots, ripple))
    if rng.random() < 0.3:
        gain /= np.sqrt(1 + (rng.uniform(0.3, 1.5) / freqs) ** 4)
    if rng.random() < 0.3:
        gain /= np.sqrt(1 + (freqs / rng.uniform(28, 45)) ** (2 * rng.choice([1, 2, 4, 8])))
    changed = fft.irfft(fft.rfft(samples, n_fft) * gain, n_fft)[: len(samples)]
    size = typical_size(changed, sfreq)
    if rng.random() < 0.4:
        changed += rng.normal(0, size * rng.uniform(0.03, 0.22) * np.sqrt(sfreq / 128), len(changed))
    if rng.random() < 0.15:
        hertz = rng.uniform(16, min(45, 0.48 * sfreq))
        changed += size * rng.uniform(0.03, 0.2) * np.sin(2 * np.pi * hertz / sfreq * np.arange(len(changed)))
    return changed


def on_a_headband(samples: Array, sfreq: float, rng: Generator) -> Array:
    """With the noise floor, the two lines and the uncertain gain of a dry headband such as the Muse.

    Beside EEG of 10 µV, the floor is 0.03 to 0.35 µV²/Hz: what such recordings have at 30 to 45 Hz.
    """
    t = np.arange(len(samples)) / sfreq
    floor = np.exp(rng.uniform(np.log(0.03), np.log(0.35)))
    added = rng.normal(0, np.sqrt(floor * sfreq / 2), len(t))
    hertz, height = rng.uniform(21.3, 22.5), rng.uniform(0, 1.5)
    for harmonic in (1, 2):
        if harmonic * hertz < sfreq / 2:
            added += height * np.sin(2 * np.pi * harmonic * hertz * t)
    return rng.uniform(0.4, 1.5) * (samples + typical_size(samples, sfreq) / 10 * added)


def blink(sfreq: float, rng: Generator) -> Array:
    return rng.uniform(2, 15) * np.hanning(round(rng.uniform(0.25, 0.5) * sfreq)) ** 1.5


def glance(sfreq: float, rng: Generator) -> Array:
    return rng.uniform(-5, 5) * signal.windows.tukey(round(rng.uniform(0.4, 2) * sfreq), 0.15)


def clench(sfreq: float, rng: Generator) -> Array:
    n_samples = round(rng.uniform(0.3, 2) * sfreq)
    muscle = signal.sosfilt(
        signal.butter(2, 18, "highpass", fs=sfreq, output="sos"), rng.normal(size=n_samples)
    )
    return rng.uniform(2, 12) * muscle * signal.windows.tukey(n_samples, 0.3)


def movement(sfreq: float, rng: Generator) -> Array:
    n_samples = round(rng.uniform(1, 3) * sfreq)
    sway = signal.sosfilt(
        signal.butter(2, rng.uniform(1, 4), fs=sfreq, output="sos"), rng.normal(size=n_samples)
    )
    return rng.uniform(4, 25) * sway / sway.std() * np.hanning(n_samples)


def pop(sfreq: float, rng: Generator) -> Array:
    decay = rng.uniform(0.05, 0.6) * sfreq
    return rng.choice([-1, 1]) * rng.uniform(8, 60) * np.exp(-np.arange(round(6 * decay)) / decay)


Artifact = Callable[[float, Generator], Array]
"""Makes one artifact at a sampling rate, in multiples of the EEG's typical size."""

ARTIFACTS: dict[str, Artifact] = {kind.__name__: kind for kind in (blink, glance, clench, movement, pop)}


def with_artifacts(samples: Array, sfreq: float, kind: Artifact, every: float, rng: Generator) -> Array:
    """With one artifact about `every` seconds."""
    size, changed = typical_size(samples, sfreq), samples.copy()
    at = round(rng.uniform(0.5, 1.5) * every * sfreq)
    while at < len(changed):
        shape = kind(sfreq, rng)[: len(changed) - at]
        changed[at : at + len(shape)] += size * shape
        at += round(rng.uniform(0.5, 1.5) * every * sfreq)
    return changed
