"""Turns a script into samples: a coloured background, rhythms that wax and wane, and events on top."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Item, Marker, StreamInfo, time_of
from rtmon_simulators.synthetic.noise import ColouredNoise
from rtmon_simulators.synthetic.scalp import MAX_CHANNELS, Scalp
from rtmon_simulators.synthetic.script import LONGEST_LEAD, Script
from rtmon_simulators.synthetic.states import STATES
from rtmon_simulators.synthetic.waves import WaveformPart, bell

DEFAULT_CHANNELS = ("Fp1", "Fp2", "C3", "Cz", "C4", "Pz", "O1", "O2")
_BLOCK_SECONDS = 8

# Each rhythm: its name, its field, the level in State that drives it, a gain on that, and its spectral peak
# as (centre, width) in Hz. A narrow peak of noise is what makes a rhythm wax and wane.
_RHYTHMS = (
    ("alpha", "occipital left", "alpha", 0.4, (9.9, 0.5)),
    ("alpha", "occipital right", "alpha", 0.4, (9.9, 0.5)),
    ("mu", "motor left", "mu", 1.0, (11.0, 0.8)),
    ("mu", "motor right", "mu", 1.0, (11.0, 0.8)),
    ("beta", "motor left", "mu", 0.7, (20.0, 2.5)),
    ("beta", "motor right", "mu", 0.7, (20.0, 2.5)),
    ("theta", "central", "theta", 1.0, (5.3, 0.9)),
)
_ROW = {(name, field): row for row, (name, field, *_) in enumerate(_RHYTHMS)}


class SyntheticEeg(Recording):
    """EEG that follows a script of (state, seconds). The same arguments always give the same samples."""

    def __init__(
        self,
        script: Sequence[tuple[str, float]],
        sfreq: float = 250,
        ch_names: Sequence[str] = DEFAULT_CHANNELS,
        seed: int = 0,
        *,
        mains: float = 50,
        name: str = "synthetic",
    ) -> None:
        if not 50 <= sfreq <= 20_000:
            raise RtmonError(f"Synthetic EEG needs a sampling rate from 50 to 20000 Hz, not {sfreq:g}.")
        self.info = StreamInfo(sfreq, ch_names, name=name)
        if not ch_names or len(self.info.picks("eeg")) > MAX_CHANNELS:
            raise RtmonError(f"Synthetic EEG has 1 to {MAX_CHANNELS} channels, not {len(ch_names)}.")
        if seed < 0:
            raise RtmonError(f"The seed must be 0 or more, not {seed}.")
        self.script = Script(script)
        self._seed, self._mains = seed, mains
        self._scalp = Scalp(self.info)

    @property
    def n_samples(self) -> int:
        return round(self.script.duration * self.info.sfreq)

    @cached_property
    def markers(self) -> Sequence[Marker]:
        return list(self.script.markers(self._seed, self._mains))

    def __iter__(self) -> Iterator[Item]:
        markers = self.script.markers(self._seed, self._mains)
        marker = next(markers, None)
        done = 0
        for block in self._blocks():
            done += block.shape[1]
            while marker and (time_of(marker) * self.info.sfreq <= done or done >= self.n_samples):
                yield marker
                marker = next(markers, None)
            yield Chunk(block)

    def _blocks(self) -> Iterator[Array]:
        sfreq, hop = self.info.sfreq, round(self.info.sfreq)
        size = _BLOCK_SECONDS * hop
        background = self._background(hop)
        rhythms = self._rhythms(size)
        fields = np.array([self._scalp.fields[field] for _, field, *_ in _RHYTHMS]).T
        muscle_rng = np.random.default_rng([self._seed, 2])
        events = self.script.events(self._seed, self._mains)
        upcoming = next(events, None)
        active: list[tuple[float, WaveformPart]] = []
        for first in range(0, self.n_samples, size):
            t = np.arange(first, first + size) / sfreq
            while upcoming and upcoming[0] - LONGEST_LEAD <= t[-1]:
                active += [(upcoming[0], part) for part in upcoming[1].parts]
                upcoming = next(events, None)
            active = [(onset, part) for onset, part in active if onset + part.stop >= t[0]]
            block, sources = next(background), next(rhythms) * self._levels(t)
            for onset, part in active:
                self._apply(part, t - onset, block, sources, muscle_rng)
            block += fields @ sources
            yield block[:, : self.n_samples - first]

    def _background(self, hop: int) -> Iterator[Array]:
        noise = ColouredNoise(len(self.info.ch_names), hop, self.info.sfreq, [self._seed, 3])
        spectra = {name: STATES[name].spectrum(noise.freqs) for name in set(self.script.names)}
        mixing = self._scalp.mixing()
        for first in range(0, self.n_samples, _BLOCK_SECONDS * hop):
            centres = (first + hop * np.arange(1, _BLOCK_SECONDS + 1)) / self.info.sfreq
            yield mixing @ noise.draw(np.array([spectra[self.script.name_at(t)] for t in centres])[None])

    def _rhythms(self, size: int) -> Iterator[Array]:
        """The time course of each rhythm for a level of 1 µV."""
        peaks = [peak for *_, peak in _RHYTHMS]
        noise = ColouredNoise(len(peaks) + 1, size, self.info.sfreq, [self._seed, 4])
        spectra = np.array([bell(noise.freqs, *peak) for peak in [*peaks, (9.9, 0.35)]])
        spectra /= spectra.sum(axis=1, keepdims=True) * noise.freqs[1]
        while True:
            drawn = noise.draw(spectra[:, None])
            # Most of the alpha is common to both hemispheres.
            drawn[:2] += 1.3 * drawn[-1]
            yield drawn[:-1]

    def _levels(self, t: Array) -> Array:
        """The level of each rhythm at these times; it takes half a second to follow a change of state."""
        knots = np.arange(np.floor(2 * t[0]), 2 * t[-1] + 1) / 2
        states = [self.script.state_at(knot) for knot in knots]
        levels = [[gain * getattr(state, level) for state in states] for _, _, level, gain, _ in _RHYTHMS]
        if all(state is states[0] for state in states):
            return np.array(levels)[:, :1]
        return np.array([np.interp(t, knots, level) for level in levels])

    def _apply(
        self, part: WaveformPart, t: Array, block: Array, sources: Array, rng: np.random.Generator
    ) -> None:
        span = slice(*np.searchsorted(t, (part.start, part.stop)))
        if span.start == span.stop:
            return
        course = part.shape(t[span])
        if isinstance(part.field, int):
            if eeg := self.info.picks("eeg"):
                block[eeg[part.field % len(eeg)], span] += course
        elif part.role == "add":
            block[:, span] += np.outer(self._scalp.fields[part.field], course)
        elif part.role == "muscle":
            # Differences of white noise two samples apart: power that peaks well above the EEG's bands.
            lag = max(1, round(self.info.sfreq / 125))
            white = rng.standard_normal((len(block), len(course) + lag))
            noise = (white[:, lag:] - white[:, :-lag]) / np.sqrt(2)
            block[:, span] += np.outer(self._scalp.fields[part.field], course) * noise
        else:
            sources[_ROW[part.role, part.field], span] *= 1 + course
