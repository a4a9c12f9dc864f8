"""Faults to inject into a replay. They are seeded, so the same command spoils the same samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.montage import pick_channels
from rtmon.errors import RtmonError, unknown
from rtmon.stream import Array

RAIL_UV = 187_500.0
"""Where an OpenBCI Cyton's input sticks when an electrode is off."""
_LOSS_SECONDS = 0.1
_FORMS = {
    "jitter": "jitter=SECONDS, as in jitter=0.005",
    "bursts": "bursts=SECONDS, as in bursts=0.5",
    "loss": "loss=SHARE below 1, as in loss=0.02",
    "outage": "outage=START+SECONDS, as in outage=30+5",
    "freeze": "freeze=START+SECONDS, as in freeze=30+5",
    "rail": "rail=CHANNEL or rail=CHANNEL@START+SECONDS, as in rail=O1@30+5",
}

Span = tuple[float, float]
"""From and to, in seconds of signal since playing began."""


@dataclass
class Faults:
    jitter: float = 0.0
    """The standard deviation of the error in each chunk's stamps, in seconds."""
    bursts: float = 0.0
    """Samples are held back and sent together every so many seconds."""
    loss: float = 0.0
    """The share of tenths of a second that never arrive."""
    outages: list[Span] = field(default_factory=list)
    """The outlet is gone."""
    freezes: list[Span] = field(default_factory=list)
    """The outlet stays but sends nothing."""
    rails: list[tuple[int, Span]] = field(default_factory=list)

    def arriving(self, t: Array) -> NDArray[np.bool_]:
        """Which of the samples at these times get through."""
        arrives = np.ones(len(t), dtype=bool)
        for start, stop in (*self.outages, *self.freezes):
            arrives &= (t < start) | (t >= stop)
        if self.loss:
            tenths = (t / _LOSS_SECONDS + 1e-6).astype(int)
            for tenth in np.unique(tenths):
                if np.random.default_rng(tenth).random() < self.loss:
                    arrives[tenths == tenth] = False
        return arrives

    def railed(self, data: Array, t: Array) -> Array:
        if self.rails:
            data = data.copy()
            for channel, (start, stop) in self.rails:
                data[channel, (t >= start) & (t < stop)] = RAIL_UV
        return data

    def stamp_error(self, first: int) -> float:
        return np.random.default_rng([1, first]).normal(0, self.jitter) if self.jitter else 0.0

    def is_out(self, t: float) -> bool:
        return any(start <= t < stop for start, stop in self.outages)


def parse_faults(texts: Sequence[str], ch_names: Sequence[str]) -> Faults:
    """Faults from the values of `--fault`."""
    faults = Faults()
    for text in texts:
        kind, _, value = text.partition("=")
        if kind not in _FORMS:
            raise unknown("fault", kind, _FORMS)
        try:
            if kind == "rail":
                name, at, span = value.partition("@")
                (channel,) = pick_channels(ch_names, [name])
                faults.rails.append((channel, _span(span) if at else (0, math.inf)))
            elif kind in ("outage", "freeze"):
                (faults.outages if kind == "outage" else faults.freezes).append(_span(value))
            else:
                setattr(faults, kind, _amount(value, below=1 if kind == "loss" else 3600))
        except ValueError:
            raise RtmonError(f"Cannot read --fault {text}. Write {_FORMS[kind]}.") from None
    return faults


def _amount(text: str, below: float = math.inf) -> float:
    if not 0 <= float(text) < below:
        raise ValueError(text)
    return float(text)


def _span(text: str) -> Span:
    start, seconds = map(_amount, text.split("+"))
    return start, start + seconds
