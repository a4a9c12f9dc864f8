"""Streams and files laid out as devices lay them out. The samples are noise like that of waking EEG."""

import struct

import numpy as np
from scipy import signal

from file_samples import LabXdf


def waking(n_channels, sfreq, seconds, seed=1):
    """(channels, samples), with an SD of about 9 uV."""
    white = np.random.default_rng(seed).normal(size=(n_channels, round(sfreq * seconds)))
    return 3 * signal.lfilter([1], [1, -0.9], white) + 4 * white


def unicorn_rows(eeg, n_rows=17):
    """EEG, accelerometer, a gyroscope with a slow rhythm like that of sleep, battery, counter, validation."""
    n, rng = eeg.shape[1], np.random.default_rng(2)
    gyroscope = signal.lfilter([1], [1, -1.86, 0.875], rng.normal(size=(3, n)))
    others = [0.003 * rng.normal(size=(3, n)), gyroscope / gyroscope.std(), np.full(n, 80), np.arange(n)]
    return np.vstack([eeg, *others, np.ones((n_rows - 16, n))])


def described(labels, kind="EEG", unit="microvolts", label_tag="label", **more):
    """The <channel> elements for labels that are parted by commas."""
    rest = "".join(f"<{tag}>{text}</{tag}>" for tag, text in {"type": kind, "unit": unit, **more}.items())
    return "".join(f"<channel><{label_tag}>{one}</{label_tag}>{rest}</channel>" for one in labels.split(","))


def wrapped(*channels):
    return f"<channels>{''.join(channels)}</channels>"


def stream_header(xdf, number, name, kind, n_channels, sfreq, desc="", stored_as="float32"):
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{n_channels}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{stored_as}</channel_format>"
        f"<desc>{desc}</desc></info>"
    )
    xdf.chunk(2, struct.pack("<I", number) + header.encode())


def xdf_of(path, name, sfreq, rows, desc="", kind="EEG", stamps=None):
    xdf = LabXdf()
    stream_header(xdf, 1, name, kind, len(rows), sfreq, desc)
    xdf.samples(1, 5000 + np.arange(rows.shape[1]) / sfreq if stamps is None else stamps, rows.T)
    return xdf.save(path)


def table_of(path, titles, rows, delimiter=","):
    lines = [*titles, *(delimiter.join(map(str, row)) for row in rows)]
    path.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    return path
