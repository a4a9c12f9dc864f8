"""What goes wrong in a lab, to add to any EEG: lost samples, hum, and signals that are not EEG."""

import numpy as np
from scipy import signal

from rtmon.stream import Array, Gap


def losing(
    samples: Array, sfreq: float, share: float, packet_s: float = 0.0, seed: int = 0
) -> list[Array | Gap]:
    """Items in which this share of the packets never came. A packet has at least one sample."""
    packet = max(1, round(packet_s * sfreq))
    lost = np.repeat(np.random.default_rng(seed).random(samples.shape[1] // packet + 1) < share, packet)
    lost = lost[: samples.shape[1]]
    edges = np.flatnonzero(np.diff(lost)) + 1
    return [
        Gap(part.shape[1]) if is_lost else part
        for part, is_lost in zip(np.split(samples, edges, axis=1), lost[np.r_[0, edges]], strict=True)
    ]


def hum(n_samples: int, sfreq: float, microvolts: float, hertz: float = 50.04) -> Array:
    """With a little of the third harmonic, as real hum has."""
    phase = 2 * np.pi * hertz * np.arange(n_samples) / sfreq + 0.3
    return microvolts * (np.sin(phase) + 0.02 * np.sin(3 * phase))


def not_eeg(n_samples: int, sfreq: float, seed: int = 0) -> dict[str, Array]:
    """Signals by name."""
    t = np.arange(n_samples) / sfreq
    white = np.random.default_rng(seed).normal(0, 10, n_samples)
    beat = t % 0.9
    return {
        "noise": white,
        "loud noise": 10 * white,
        "unused input": white / 30,
        "hum": hum(n_samples, sfreq, 3000) + white / 5,
        "ECG": 800 * np.exp(-(((beat - 0.3) / 0.015) ** 2))
        + 200 * np.exp(-(((beat - 0.6) / 0.06) ** 2))
        + white,
        "gyroscope": signal.sosfilt(signal.butter(2, 3, fs=sfreq, output="sos"), 20 * white),
        "counter": np.arange(n_samples) % 256.0,
        "square wave": 100 * np.sign(np.sin(2 * np.pi * 2 * t + 0.1)) + white / 20,
        "slow sine": 40 * np.sin(2 * np.pi * 3.3 * t) + white / 5,
        "alpha sine": 20 * np.sin(2 * np.pi * 10 * t) + white / 5,
        "repeated buffer": np.resize(np.cumsum(white[:64]), n_samples),
    }
