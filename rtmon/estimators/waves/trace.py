"""One channel's last seconds, with its band powers twenty times a second and their running background."""

import math

import numpy as np

from rtmon.cleaning.design import windowed_sinc
from rtmon.estimators.waves import tuning
from rtmon.measures.kernel import hop_kernel, subroutine
from rtmon.stream import Array

FEED_SFREQ, FEED_BAND = 200.0, (0.3, 35.0)  # Other estimators use the same feed, so it is filtered once.
SFREQ = 100
FRAME_RATE = 20
STEP = SFREQ // FRAME_RATE
_KEPT = 12 * FRAME_RATE  # Frames that can always be read back.
_AHEAD = 20 * FRAME_RATE  # Frames that are computed at once, at most.
_WIDTH = 51  # Samples under a frame's taper. Symmetric, so a frame describes its middle sample.
_LOW_PASS_DELAY_S = 0.012  # Of the feed's filter.


class Band:
    """Where a frame holds each band's power, in µV². BROAD is 5-20 Hz."""

    DELTA, THETA, ALPHA, SIGMA, BETA, BROAD = range(6)


_DELTA, _ALPHA, _SIGMA, _BROAD = Band.DELTA, Band.ALPHA, Band.SIGMA, Band.BROAD  # numba reads no classes.
N_BANDS = 6
RECENT, LONG_TERM = N_BANDS, 2 * N_BANDS
"""Add one to a band for its background: the running mean of its log power, over about 6 or 40 s."""
LOW_PASSED = 3 * N_BANDS
"""Where a frame holds the signal below 5 Hz, in µV."""
SIGMA_RISE, ALPHA_SHARE = LOW_PASSED + 1, LOW_PASSED + 2
"""Sigma power over its long-term background, and alpha's share of the power."""
_N_AVERAGED = LOW_PASSED + 3  # How many frames the backgrounds rest on.


def to_frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE)


_RECENT_FRAMES = tuning.RECENT_BACKGROUND_S * FRAME_RATE
_LONG_TERM_FRAMES = tuning.LONG_BACKGROUND_S * FRAME_RATE
_SETTLED_FRAMES = to_frames(tuning.BACKGROUND_SETTLED_S)

# Nothing above 20 Hz, so that a device that samples at 50 Hz gives the same numbers as any other.
_HERTZ = np.arange(1, 21)
_BANDS = np.array(
    [
        (low <= _HERTZ) & (high >= _HERTZ)
        for low, high in ((1, 3), (5, 7), (8, 12), (12, 15), (17, 20), (5, 20))
    ],
    dtype=float,
)
_TAPER = np.hanning(_WIDTH + 2)[1:-1]
_PHASES = 2 * np.pi * np.outer(_HERTZ, np.arange(_WIDTH)) / SFREQ
_WAVELETS = np.array([np.cos(_PHASES), np.sin(_PHASES)]) * _TAPER * np.sqrt(2 / SFREQ / (_TAPER @ _TAPER))
_WAVELET_COLUMNS = np.ascontiguousarray(_WAVELETS.reshape(-1, _WIDTH).T)  # Cosines, then sines.
_PEAK_WEIGHTS = np.arange(24, 81) ** 0.5  # For 6 to 20 Hz in quarters of a hertz.
_LOW_PASS = windowed_sinc(np.hamming(_WIDTH), 5.0 / SFREQ)


class Trace:
    """Frames count from the last restart, and frame `k` describes the moment of sample `k * STEP`.

    Where later samples are waiting, their frames are computed ahead. Only `column` and `value` give those.
    """

    def __init__(self) -> None:
        self._frames = np.zeros((_KEPT + _AHEAD + 2 * FRAME_RATE, _N_AVERAGED + 1))
        self._samples = np.zeros(len(self._frames) * STEP)
        self._parts = np.empty(2 * len(_HERTZ))
        self.n_frames, self._oldest = 0, -1
        self.restart(same_channel=False)

    def restart(self, same_channel: bool) -> None:
        """Go on after a break. The background of the same channel is still good, if it had settled."""
        last = self._frames[self.n_frames - 1 - self._oldest]
        self._oldest = -FRAME_RATE  # Where the buffers begin: the first frames need silence before them.
        self._frames[FRAME_RATE - 1] = last if same_channel and last[_N_AVERAGED] > _SETTLED_FRAMES else 0.0
        self._samples[: FRAME_RATE * STEP] = 0
        self._n_fed = self._n_computed = self.n_frames = 0
        self._start = 0.0

    def extend(self, waiting: Array, n_new: int, t: float) -> None:
        """Move on by the first `n_new` of the feed's `waiting` samples, which end at `t`."""
        n_ahead = self._n_computed - self._n_fed
        if n_new > n_ahead:
            if n_new > _AHEAD * 2 * STEP:
                raise ValueError(f"{n_new} samples at once would overrun the trace.")
            self._compute(waiting[n_ahead : _AHEAD * 2 * STEP])
        self._n_fed += n_new
        self.n_frames = _n_frames(self._n_fed)
        self._start = t - self._n_fed / FEED_SFREQ - _LOW_PASS_DELAY_S

    def _compute(self, fed: Array) -> None:
        first, stop = _n_frames(self._n_computed), _n_frames(self._n_computed + len(fed))
        if stop + FRAME_RATE - self._oldest > len(self._frames):
            n_dropped = self.n_frames - _KEPT - self._oldest
            self._frames[:-n_dropped] = self._frames[n_dropped:]
            self._samples[: -n_dropped * STEP] = self._samples[n_dropped * STEP :]
            self._oldest += n_dropped
        oldest = self._oldest
        n_held = self._n_computed - oldest * 2 * STEP
        _extend(fed.copy(), n_held, first - oldest, stop - oldest, self._samples, self._parts, self._frames)
        self._n_computed += len(fed)

    def column(self, column: int, first: int) -> list[float]:
        """One value of each frame from `first` on, as far as they have been computed."""
        return self._frames[
            first - self._oldest : _n_frames(self._n_computed) - self._oldest, column
        ].tolist()

    def value(self, frame: int, column: int) -> float:
        return self._frames.item(frame - self._oldest, column)

    def time(self, frame: float) -> float:
        return self._start + frame / FRAME_RATE

    def frames(self, first: int, stop: int) -> Array:
        """As many of them as there are."""
        oldest = self._oldest
        return self._frames[max(first, oldest, 0) - oldest : max(min(stop, self.n_frames) - oldest, 0)]

    def samples(self, first: int, stop: int) -> Array:
        """The samples from the moment of one frame up to that of another."""
        return self._samples[max(first - self._oldest, 0) * STEP : (stop - self._oldest) * STEP]

    def power(self, band: int, first: int, stop: int) -> float:
        """A band's mean power over these frames; zero where the trace does not reach."""
        oldest = self._oldest
        return _mean(self._frames, band, max(first, oldest, 0) - oldest, min(stop, self.n_frames) - oldest)

    def between(self, start: float, end: float) -> tuple[int, int]:
        """The frames of two times."""
        return round((start - self._start) * FRAME_RATE), round((end - self._start) * FRAME_RATE)

    def peak_hertz(self, first: int, stop: int) -> float:
        """The frequency of the strongest rhythm between 6 and 20 Hz."""
        samples = self.samples(first, stop)[-4 * SFREQ :]
        slopes = samples[1:] - samples[:-1]  # Keeps slow waves from leaking in.
        spectrum = np.abs(np.fft.rfft(slopes, 4 * SFREQ)[24:81]) / _PEAK_WEIGHTS
        return 6 + int(spectrum.argmax()) / 4


def _n_frames(n_fed: int) -> int:
    """How many frames are complete after so many samples of the feed."""
    return (n_fed + 2 * STEP - _WIDTH) // (2 * STEP) if n_fed >= _WIDTH else 0


@hop_kernel
def _extend(
    fed: Array, n_held: int, first: int, stop: int, samples: Array, parts: Array, frames: Array
) -> None:
    """Decimate `fed` by two into `samples`, and fill these `frames`.

    `n_held` counts the samples of the feed that the buffer already stands for.
    """
    for i in range((n_held + 1) // 2, (n_held + len(fed) + 1) // 2):
        samples[i] = fed[2 * i - n_held]
    for k in range(first, stop):
        frame = frames[k]
        _fill_frame(samples[k * STEP - _WIDTH // 2 :], parts, frame)
        _follow_background(frames[k - 1], frame)
        frame[SIGMA_RISE] = frame[_SIGMA] / math.exp(frame[LONG_TERM + _SIGMA])
        frame[ALPHA_SHARE] = frame[_ALPHA] / (frame[_BROAD] + tuning.ALPHA_DELTA_WEIGHT * frame[_DELTA])


@hop_kernel
def _mean(frames: Array, band: int, first: int, stop: int) -> float:
    total = 0.0
    for k in range(first, stop):
        total += frames[k, band]
    return total / (stop - first) if stop > first else 0.0


@subroutine(fastmath={"reassoc", "contract"})
def _fill_frame(x: Array, parts: Array, frame: Array) -> None:
    """The band powers and the low-passed value of the first _WIDTH samples of `x`."""
    for part in range(len(parts)):
        parts[part] = 0.0
    for i in range(_WIDTH):  # All frequencies side by side, which suits vector instructions.
        for part in range(2 * len(_HERTZ)):
            parts[part] += _WAVELET_COLUMNS[i, part] * x[i]
    for band in range(N_BANDS):
        power = 1e-12
        for line in range(len(_HERTZ)):
            power += _BANDS[band, line] * (parts[line] ** 2 + parts[len(_HERTZ) + line] ** 2)
        frame[band] = power
    slow = 0.0
    for i in range(_WIDTH):
        slow += _LOW_PASS[i] * x[i]
    frame[LOW_PASSED] = slow


@subroutine
def _follow_background(previous: Array, frame: Array) -> None:
    """Move the running means from those of the previous frame towards this one."""
    frame[_N_AVERAGED] = count = previous[_N_AVERAGED] + 1
    limit = tuning.BACKGROUND_MAX_STEP if count > _SETTLED_FRAMES else math.inf
    for band in range(N_BANDS):
        level = math.log(frame[band])
        for at, span in ((RECENT + band, _RECENT_FRAMES), (LONG_TERM + band, _LONG_TERM_FRAMES)):
            frame[at] = previous[at] + min(max(level - previous[at], -limit), limit) / min(count, span)
