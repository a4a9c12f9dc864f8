"""Cancelling mains hum that the fixed notches cannot cope with: very strong, or aliased into the EEG.

Each line, a harmonic of 50 or 60 Hz, is looked for twice a second. Once found in a channel, it is followed by
an adaptive notch (Widrow et al. 1975) that also tracks its frequency, and subtracted. Without such a line the
samples pass untouched.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.stream import Array, StreamInfo

_HARMONICS = (1, 2, 3)
_FAST_EEG_HZ = (14.0, 44.5)
"""A line in this band is cancelled however weak: it would pass for muscle, and so for waking."""
_STRONG_UV = 300.0
"""Any other line is cancelled from this amplitude on, which neither alpha nor the fixed notches leave."""
_DISTURBING_UV = 10.0
"""A weaker line is acted on only once it has lasted, since noise alone can look like one for a second."""
_FLANK_HZ = 3.0
"""The background of a line is measured this far to either side."""
_CLEAR_RATIO, _LASTING_RATIO = 100.0, 3.0
"""Power of a line over its background that counts at once, and that counts when it lasts for some seconds."""
_FAST_HZ, _SLOW_HZ = 1.2, 0.25
"""Half the width of the notch: while it locks on, and afterwards, when it should spare the EEG."""
_LOCKING_S = 2.0
"""Time for the fast notch to take 20 mV down to about 1 µV."""
_RINGING_S = 1.0
"""Further time for the filters behind it to settle."""
_LEVEL_S = 0.3
"""Time constant of the offset, which is kept out of the tracking."""

_LINE = np.dtype(
    [
        ("on", np.bool_),
        ("phasor", complex),  # Its real part is the hum expected in the next sample.
        ("drift", complex),  # The phasor's change per sample, apart from its turn.
        ("turn", complex),
        ("pole", float),  # Radians per sample.
        ("fast_until", np.int64),
        ("prominence", float),  # Running mean of log power over the background.
    ]
)


def aliased(hertz: float, sfreq: float) -> float:
    """The frequency at which `hertz` appears when it is sampled without a low-pass."""
    return abs(hertz - sfreq * round(hertz / sfreq))


class HumReview(NamedTuple):
    amplitudes: Array
    """For each channel, the microvolts of the strongest line that is being cancelled."""
    locked_at: NDArray[np.int64]
    """For each channel, the position from which strong hum will be gone from it."""
    disturbed: bool = False
    """Whether this review has moved `locked_at`."""


class HumCanceller:
    def __init__(self, info: StreamInfo, mains: Sequence[float]) -> None:
        self._sfreq = sfreq = info.sfreq
        self._picks = np.array(info.picks("eeg", "eog"), np.int64)
        lines: list[float] = []
        for hertz in (aliased(harmonic * base, sfreq) for harmonic in _HARMONICS for base in mains):
            if all(abs(hertz - other) > 1.5 for other in (0.0, *lines)):
                lines.append(hertz)
        self._hertz = np.array(lines, float)
        self._lines = np.zeros((len(info.ch_names), len(lines)), _LINE)
        self._levels = np.zeros((len(info.ch_names), 2))  # The offset, and the previous sample.
        self._second = round(sfreq)
        taper = np.hanning(self._second + 1)[:-1]
        above = np.where(self._hertz + _FLANK_HZ < sfreq / 2, _FLANK_HZ, -2 * _FLANK_HZ)
        probes = np.column_stack([self._hertz, self._hertz - _FLANK_HZ, self._hertz + above])
        phase = 2 * np.pi * probes[..., None] * np.arange(self._second) / sfreq
        self._probes = np.stack([np.cos(phase), np.sin(phase)], axis=2) * (2 * taper / taper.sum())
        self._work = np.empty(self._second)
        self.active = False
        self.found = HumReview(np.zeros(len(info.ch_names)), np.zeros(len(info.ch_names), np.int64))

    def apply(self, block: Array) -> Array:
        """(channels, samples) without the lines that have been found."""
        if not self.active:
            return block
        cleaned = np.array(block, np.float32, order="C")
        _cancel(cleaned, self._lines, self._levels, 1 / (_LEVEL_S * self._sfreq))
        return cleaned

    def review(self, raw: RingBuffer) -> HumReview:
        """Look for lines in the last second, and drop faded ones."""
        amplitudes, locked_at, disturbed = self.found.amplitudes.copy(), self.found.locked_at.copy(), False
        if raw.end - raw.origin >= self._second and len(self._hertz):
            self.active, disturbed = _review(
                raw.storage, self._picks, raw.column(raw.end - self._second, raw.end), raw.end, self._sfreq,
                self._hertz, self._probes, self._lines, self._levels, amplitudes, locked_at, self._work,
            )  # fmt: skip
        self.found = HumReview(amplitudes, locked_at, disturbed)
        return self.found

    def pass_over(self, n_samples: int) -> None:
        """Keep the phase across samples that were lost."""
        if self.active:
            turn = self._lines["turn"] ** n_samples
            self._lines["phasor"] *= turn
            self._lines["drift"] *= turn


@hop_kernel
def _cancel(block: Array, lines: NDArray[Any], levels: Array, level_rate: float) -> None:
    for channel in range(len(block)):
        gain = 0.0
        for line in lines[channel]:
            gain += 2 * line.pole * line.on
        if gain == 0:
            continue
        level, previous = levels[channel, 0], levels[channel, 1]
        for i in range(block.shape[1]):
            sample = np.float64(block[channel, i])
            error = sample - level
            for line in lines[channel]:
                error -= line.phasor.real
            # NaN and a flat or clipped line must reach the quality check as they are.
            intact = abs(error) < 1e7 and sample != previous
            previous = sample
            if intact:
                block[channel, i] = level + (1 - gain) * error
                level += level_rate * error
            for line in lines[channel]:
                if line.on:
                    step = line.pole * error if intact else 0.0
                    line.drift = (line.drift + 2 * line.pole * step) * line.turn
                    line.phasor = (line.phasor + 4 * step) * line.turn + line.drift * intact
        levels[channel, 0], levels[channel, 1] = level, previous


@hop_kernel(fastmath={"reassoc"})
def _review(
    samples: Array,
    picks: NDArray[np.int64],
    start: int,
    end: int,
    sfreq: float,
    hertz: Array,
    probes: Array,
    lines: NDArray[Any],
    levels: Array,
    amplitudes: Array,
    locked_at: NDArray[np.int64],
    x: Array,
) -> tuple[bool, bool]:
    """Switch and tune each line of each channel. Says whether any is on, and whether any disturbs."""
    active = disturbed = False
    for channel in picks:
        mean = 0.0
        for i in range(len(x)):
            x[i] = samples[channel, start + i]
            mean += x[i]
        mean /= len(x)
        for i in range(len(x)):
            x[i] -= mean
        if math.isfinite(mean):
            busy = amplitudes[channel] > 0
            levels[channel, 0] = levels[channel, 0] if busy else mean
            amplitudes[channel] = 0.0
            for k in range(len(hertz)):
                line = lines[channel, k]
                power = _power(x, probes[k, 0])
                background = (_power(x, probes[k, 1]) + _power(x, probes[k, 2])) / 2 + 1e-12
                if _switch(line, hertz[k], power, background, busy, end, sfreq):
                    locked_at[channel], disturbed = line.fast_until + int(_RINGING_S * sfreq), True
                if line.on:
                    amplitudes[channel] = max(amplitudes[channel], abs(line.phasor), math.sqrt(power), 1e-9)
        active |= amplitudes[channel] > 0
    return active, disturbed


@subroutine
def _switch(
    line: Any, hertz: float, power: float, background: float, busy: bool, end: int, sfreq: float
) -> bool:
    """Returns whether the line is disturbing the channel, which is then unusable until it is locked."""
    in_eeg = _FAST_EEG_HZ[0] <= hertz <= _FAST_EEG_HZ[1]
    least = background if in_eeg else _STRONG_UV**2
    if busy and hertz > _FAST_EEG_HZ[1]:  # Hum that is left in would shake the notch of another line.
        least = _DISTURBING_UV**2
    line.prominence += (math.log(power / background + 1e-3) - line.prominence) / 8
    clear = power > max(_CLEAR_RATIO * background, least, _DISTURBING_UV**2)
    nominal = complex(math.cos(2 * math.pi * hertz / sfreq), math.sin(2 * math.pi * hertz / sfreq))
    disturbing = clear and end >= line.fast_until + sfreq / 2
    if disturbing or (not line.on and in_eeg and line.prominence > math.log(_LASTING_RATIO)):
        line.turn = line.turn if line.on else nominal
        line.on, line.fast_until = True, end + int(_LOCKING_S * sfreq)
    elif line.on and end > line.fast_until and abs(line.phasor) ** 2 < least / 4:
        line.on, line.phasor, line.drift, line.prominence = False, 0j, 0j, 0.0
    elif line.on and abs(line.phasor) ** 2 > _CLEAR_RATIO * background and hertz < sfreq / 2 - 1:
        # The part of the drift that only turns the phasor is an error of frequency.
        slip = (line.drift / line.phasor).imag
        turn = line.turn * complex(math.cos(slip), math.sin(slip))
        if abs(turn - nominal) < 2 * math.pi * 1.5 / sfreq:
            line.turn, line.drift = turn, line.drift - 1j * slip * line.phasor
    # Strong hum stays on the fast notch, which follows its wavering. It lets go late, so as not to flicker.
    was_fast = line.pole > 2 * math.pi * _SLOW_HZ * 1.01 / sfreq
    strong = abs(line.phasor) > _STRONG_UV * (0.8 if was_fast else 1.25)
    fast = end < line.fast_until or (strong and hertz >= _FAST_EEG_HZ[0])  # It would take alpha with it.
    line.pole = 2 * math.pi * (_FAST_HZ if fast else _SLOW_HZ) / sfreq
    return disturbing and (in_eeg or power > _STRONG_UV**2)


@subroutine(fastmath={"reassoc", "contract"})
def _power(x: Array, probe: Array) -> float:
    """The squared amplitude at one frequency."""
    cosine = sine = 0.0
    for i in range(len(x)):
        cosine += x[i] * probe[0, i]
        sine += x[i] * probe[1, i]
    return cosine**2 + sine**2
