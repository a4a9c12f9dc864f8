"""Seoni's trial on inserted waves: real spindles and K-complexes laid into noise at 5 to 20 dB."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from rtmon.estimators.waves.trace import FEED_SFREQ
from rtmon.stream import Array
from rtmon_simulators.synthetic import STATES
from training.waves.corpus import Span, labelled
from training.waves.scoring import count

_EPOCHS, _SLOTS, _SLOT_S = 200, 5, 6


def templates(kind: str) -> list[Array]:
    """Every marked K-complex, or the spindles of one DREAMS excerpt on which both experts agree."""
    if kind == "k_complex":
        marked = [(file, span) for file in labelled("waves/kcomplex") for span in file.spans("K-complex")]
    else:
        [file] = labelled("sleep/dreams_6")
        others = file.spans("spindle expert1")
        marked = [(file, span) for span in file.spans("spindle expert2") if count([span], others)[0]][:15]
    band = signal.butter(
        2, (0.3, 8) if kind == "k_complex" else (10, 17), "bandpass", fs=FEED_SFREQ, output="sos"
    )
    cuts = [
        signal.sosfiltfilt(band, file.central())[round(start * FEED_SFREQ) : round(end * FEED_SFREQ)]
        for file, (start, end) in marked
    ]
    return [cut * signal.windows.tukey(len(cut), 0.2) for cut in cuts]


def trial(kind: str, background: str, rng: Generator) -> tuple[Array, list[Span]]:
    """Epochs of noise with up to five waves each. A wave's RMS is 5 to 20 dB above the whole noise's."""
    n_samples = round(_EPOCHS * _SLOTS * _SLOT_S * FEED_SFREQ)
    freqs = np.fft.rfftfreq(n_samples, 1 / FEED_SFREQ)
    density = STATES["n2"].spectrum(freqs) if background == "N2" else 1 / np.maximum(freqs, 0.5)
    samples = np.fft.irfft(np.fft.rfft(rng.normal(size=n_samples)) * np.sqrt(density), n_samples)
    samples *= 15 / samples.std()
    shapes, spans = templates(kind), []
    for epoch in range(_EPOCHS):
        for slot in rng.choice(_SLOTS, rng.integers(_SLOTS + 1), replace=False):
            shape = shapes[rng.integers(len(shapes))]
            first = round(((epoch * _SLOTS + slot) * _SLOT_S + rng.uniform(1.5, 3)) * FEED_SFREQ)
            samples[first : first + len(shape)] += shape * 15 / shape.std() * 10 ** (rng.uniform(5, 20) / 20)
            spans.append((first / FEED_SFREQ, (first + len(shape)) / FEED_SFREQ))
    return samples, spans
