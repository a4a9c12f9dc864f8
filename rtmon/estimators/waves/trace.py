"""One channel's last seconds, with its band powers twenty times a second and their running background."""

import numpy as np

from rtmon.cleaning.design import windowed_sinc
from rtmon.estimators.waves import tuning
from rtmon.measures.kernel import njit, subroutine
from rtmon.stream import Array

FEED_SFREQ, FEED_BAND = 200.0, (0.3, 35.0)  # Other estimators use the same feed, so it is filtered once.
SFREQ = 100
FRAME_RATE = 20
STEP = SFREQ // FRAME_RATE
_KEPT = 12 * FRAME_RATE  # Frames that can always be read back.
_DROPPED = 6 * FRAME_RATE  # Older frames are dropped this many at a time.
_WIDTH = 51  # Samples under a frame's taper. Symmetric, so a frame describes its middle sample.
_LOW_PASS_DELAY_S = 0.012  # Of the feed's filter.


class Band:
    """Where a frame holds each band's power, in µV². BROAD is 5-20 Hz."""

    DELTA, THETA, ALPHA, SIGMA, BETA, BROAD = range(6)


N_BANDS = 6
RECENT, LONG_TERM = N_BANDS, 2 * N_BANDS
"""Add one to a band for its background: the running mean of its log power, over about 6 or 40 s."""
LOW_PASSED = 3 * N_BANDS
"""Where a frame holds the signal below 5 Hz, in µV."""


def to_frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE)


_RECENT_FRAMES = to_frames(tuning.RECENT_BACKGROUND_S)
_LONG_TERM_FRAMES = to_frames(tuning.LONG_BACKGROUND_S)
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
    """Frames count from the last restart, and frame `k` describes the moment of sample `k * STEP`."""

    def __init__(self) -> None:
        self._samples = np.zeros(2 * _KEPT * STEP)
        self._frames = np.zeros((2 * _KEPT, LOW_PASSED + 1))
        self._background = np.zeros(2 * N_BANDS + 1)
        self.restart(same_channel=False)

    def restart(self, same_channel: bool) -> None:
        """Go on after a break. The background of the same channel is still good, if it had settled."""
        self._n_fed = self.n_frames = 0
        self._start = 0.0
        self._oldest = -FRAME_RATE  # Where the buffers begin: the first frames need silence before them.
        self._samples[:] = 0
        if not same_channel or self._background[-1] <= _SETTLED_FRAMES:
            self._background[:] = 0

    def extend(self, samples: Array, t: float) -> list[list[float]]:
        """Take up to 5 s of the feed that end at `t`, and return the frames that they complete."""
        if len(samples) > 5 * FEED_SFREQ:
            raise ValueError(f"{len(samples)} samples at once would overrun the trace.")
        if self.n_frames - self._oldest > _KEPT + _DROPPED:
            self._frames[:-_DROPPED] = self._frames[_DROPPED:]
            self._samples[: -_DROPPED * STEP] = self._samples[_DROPPED * STEP :]
            self._oldest += _DROPPED
        first, n_held = self.n_frames - self._oldest, self._n_fed - self._oldest * 2 * STEP
        stop = _extend(samples.copy(), n_held, first, self._samples, self._frames, self._background)
        self._n_fed += len(samples)
        self.n_frames = stop + self._oldest
        self._start = t - self._n_fed / FEED_SFREQ - _LOW_PASS_DELAY_S
        return self._frames[first:stop].tolist()

    def time(self, frame: float) -> float:
        return self._start + frame / FRAME_RATE

    def frames(self, first: int, stop: int) -> Array:
        """As many of them as there are."""
        oldest = self._oldest
        return self._frames[max(first, oldest, 0) - oldest : max(min(stop, self.n_frames) - oldest, 0)]

    def samples(self, first: int, stop: int) -> Array:
        """The samples from the moment of one frame up to that of another."""
        return self._samples[max(first - self._oldest, 0) * STEP : (stop - self._oldest) * STEP]

    def power(self, start: float, end: float) -> Array:
        """Each band's mean power between two times; zero where the trace does not reach."""
        frames = self.frames(
            round((start - self._start) * FRAME_RATE), round((end - self._start) * FRAME_RATE)
        )
        return _mean_powers(frames)

    def peak_hertz(self, first: int, stop: int) -> float:
        """The frequency of the strongest rhythm between 6 and 20 Hz."""
        samples = self.samples(first, stop)[-4 * SFREQ :]
        slopes = samples[1:] - samples[:-1]  # Keeps slow waves from leaking in.
        spectrum = np.abs(np.fft.rfft(slopes, 4 * SFREQ)[24:81]) / _PEAK_WEIGHTS
        return 6 + int(spectrum.argmax()) / 4


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _extend(fed: Array, n_held: int, k: int, samples: Array, frames: Array, background: Array) -> int:
    """Decimate `fed` by two into `samples`, and fill `frames` from `k` on. Returns the next frame to fill.

    `n_held` counts the samples of the feed that the buffer already stands for.
    """
    n_samples = (n_held + len(fed) + 1) // 2
    for i in range((n_held + 1) // 2, n_samples):
        samples[i] = fed[2 * i - n_held]
    parts = np.empty(2 * len(_HERTZ))
    while k * STEP + _WIDTH // 2 < n_samples:
        _fill_frame(samples[k * STEP - _WIDTH // 2 :], parts, frames[k])
        _update_background(frames[k], background)
        k += 1
    return k


@njit(cache=True, nogil=True)
def _mean_powers(frames: Array) -> Array:
    means = np.zeros(N_BANDS)
    for k in range(len(frames)):
        for band in range(N_BANDS):
            means[band] += frames[k, band] / len(frames)
    return means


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
def _update_background(frame: Array, background: Array) -> None:
    """Move the running means towards this frame. The last entry of `background` counts their frames."""
    background[-1] += 1
    count = background[-1]
    limit = tuning.BACKGROUND_MAX_STEP if count > _SETTLED_FRAMES else np.inf
    for band in range(N_BANDS):
        level = np.log(frame[band])
        for at, span in ((band, _RECENT_FRAMES), (band + N_BANDS, _LONG_TERM_FRAMES)):
            background[at] += min(max(level - background[at], -limit), limit) / min(count, span)
            frame[RECENT + at] = background[at]
