"""A made-up participant whose potentials are so clear that tests can count on every one."""

from functools import cache

import numpy as np
from scipy import signal

from file_samples import ListRecording
from rtmon import Chunk, Marker, StreamInfo, load_settings
from rtmon.offline.rp.examples import collect
from rtmon.offline.rp.onsets import Labels, find_onsets
from rtmon.offline.rp.training import train

SFREQ = 100
CHANNELS = ("Fp1", "FCz", "C3", "Cz", "C4", "Pz", "O1", "EMG")
_MIDLINE = np.array([0, 0.7, 0.3, 1, 0.3, 0.4, 0, 0])
_OPPOSITE = {"left": np.eye(8)[4], "right": np.eye(8)[2]}


@cache
def mover(seed=0, n_movements=24, size=20.0):
    """Samples (copy before you change them), onsets and sides."""
    rng = np.random.default_rng(seed)
    onsets = np.round(3 + np.cumsum(rng.uniform(5, 7, n_movements)), 2)
    sides = list(rng.permutation(np.resize(["left", "right"], n_movements)))
    t = np.arange(round((onsets[-1] + 5) * SFREQ)) / SFREQ
    noise = signal.lfilter([1], [1, -0.9], rng.normal(size=(9, len(t))))
    data = noise[:8] + 3 * noise[8] + rng.uniform(-20_000, 20_000, (8, 1))
    data[7] = rng.normal(0, 5, len(t))
    for onset, side in zip(onsets, sides, strict=True):
        ramp = size * np.interp(t - onset, (-1.2, -0.4, 0.2, 0.8), (0, -0.3, -1, 0))
        data += np.outer(_MIDLINE + 0.8 * _OPPOSITE[side], ramp)
        data[7, (t >= onset) & (t < onset + 0.5)] *= 30
    # Without a rhythm and some fast activity, the monitor would take this for a drifting input.
    white = rng.normal(size=(8, len(t)))
    waking = 0.4 * white + 4 * signal.lfilter(*signal.iirpeak(10, 8, fs=SFREQ), white)
    data[:7] += 2 * waking[:7] + 7 * waking[7]
    data.flags.writeable = False
    return data, onsets, sides


def recording_of(data, onsets=(), texts=None, ch_names=CHANNELS, sfreq=SFREQ):
    markers = [Marker(text, t) for t, text in zip(onsets, texts or ["movement"] * len(onsets), strict=True)]
    return ListRecording(StreamInfo(sfreq, ch_names, name="mover"), [*markers, Chunk(data)])


def examples_of(*recordings, **settings):
    resolved = load_settings(**settings)
    return collect(recordings, [find_onsets(each, resolved, Labels()) for each in recordings], resolved)


def trained(*recordings, **settings):
    return train(examples_of(*recordings, **settings))
