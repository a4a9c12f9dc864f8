"""One channel's last seconds, with its band powers twenty times a second and their running background."""

import numpy as np
from numba import njit
from scipy import signal

from rtmon.stream import Array

FEED_SFREQ, FEED_BAND = 200.0, (0.3, 35.0)  # The feed that other estimators already pay for.
SFREQ = 100
FRAME_RATE = 20
STEP = SFREQ // FRAME_RATE
_KEPT_S = 12
_WIDTH = 51  # Samples under a frame's taper. Symmetric, so a frame describes its middle sample.
_LOW_PASS_DELAY_S = 0.012


class Band:
    """A frame holds these powers, then their backgrounds over two spans of time, then the slow signal."""

    DELTA, THETA, ALPHA, SIGMA, BETA, FAST = range(6)


_N_BANDS = 6
RECENT, USUAL, SLOW = _N_BANDS, 2 * _N_BANDS, 3 * _N_BANDS
"""Add RECENT or USUAL to a band for the mean of its log power over about 6 or 40 s."""
_RECENT_FRAMES, _USUAL_FRAMES = 6 * FRAME_RATE, 40 * FRAME_RATE
_LARGEST_SURPRISE = 3.0  # In log power. An artifact must not become the background.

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
_LOW_PASS = signal.firwin(_WIDTH, 5.0, fs=SFREQ)


class Trace:
    """Frames count from the last restart, and frame `k` describes the moment of sample `k * STEP`."""

    def __init__(self) -> None:
        self._samples = np.zeros(_KEPT_S * SFREQ)
        self._frames = np.zeros((_KEPT_S * FRAME_RATE, SLOW + 1))
        self._background = np.zeros(2 * _N_BANDS + 1)
        self._n_fed = 0
        self._start = 0.0
        self.n_frames = 0

    def restart(self, same_channel: bool) -> None:
        """Go on after a break. The background of the same channel is still good."""
        self._n_fed = self.n_frames = 0
        self._samples[:] = self._frames[:] = 0
        if not same_channel:
            self._background[:] = 0

    def extend(self, samples: Array, t: float) -> list[list[float]]:
        """Take up to a few seconds of the feed that end at `t`, and return the frames they complete."""
        n_new = _extend(np.array(samples), self._n_fed, self._samples, self._frames, self._background)
        self._n_fed += len(samples)
        self.n_frames += n_new
        self._start = t - self._n_fed / FEED_SFREQ - _LOW_PASS_DELAY_S
        return self._frames[len(self._frames) - n_new :].tolist()

    def time(self, frame: float) -> float:
        return self._start + frame / FRAME_RATE

    def frames(self, first: int, stop: int) -> Array:
        offset = len(self._frames) - self.n_frames
        return self._frames[max(first + offset, offset, 0) : max(stop + offset, 0)]

    def samples(self, first: int, stop: int) -> Array:
        """The samples from the moment of one frame up to that of another."""
        offset = len(self._samples) - (self._n_fed + 1) // 2
        return self._samples[max(first * STEP + offset, offset, 0) : stop * STEP + offset]

    def power(self, start: float, end: float) -> Array:
        """Each band's mean power between two times; zero where the trace does not reach."""
        first, stop = (max(0, round((t - self._start) * FRAME_RATE)) for t in (start, end))
        frames = self.frames(first, stop)
        return frames[:, :_N_BANDS].sum(axis=0) / max(1, len(frames))

    def peak_hertz(self, first: int, stop: int) -> float:
        """The frequency of the strongest rhythm between 6 and 20 Hz."""
        slopes = np.diff(self.samples(first, stop)[-4 * SFREQ :])  # Keeps slow waves from leaking in.
        spectrum = np.abs(np.fft.rfft(slopes, 4 * SFREQ)[24:81]) / np.arange(24, 81) ** 0.5
        return 6 + int(spectrum.argmax()) / 4


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _extend(fed: Array, n_fed: int, samples: Array, frames: Array, background: Array) -> int:
    """Append every second sample and the frames that follow; the newest of each is last."""
    before, after = (n_fed + 1) // 2, (n_fed + len(fed) + 1) // 2
    first, stop = _frames_complete(before), _frames_complete(after)
    _make_room(samples, after - before)
    _make_room(frames.reshape(-1), (stop - first) * frames.shape[1])
    for i in range(before, after):
        samples[i - after] = fed[2 * i - n_fed]
    for k in range(first, stop):
        start = len(samples) - after + k * STEP - _WIDTH // 2
        _describe(samples[start : start + _WIDTH], frames[k - stop])
        _follow(frames[k - stop], background)
    return stop - first


@njit
def _frames_complete(n_samples: int) -> int:
    return max(0, (n_samples - _WIDTH // 2 - 1) // STEP + 1)


@njit
def _make_room(x: Array, n: int) -> None:
    kept = x[n:]
    for i in range(len(kept)):
        x[i] = kept[i]


@njit(fastmath={"reassoc", "contract"})
def _describe(x: Array, frame: Array) -> None:
    for band in range(_N_BANDS):
        frame[band] = 1e-12
    for line in range(len(_HERTZ)):
        real = imaginary = 0.0
        for i in range(_WIDTH):
            real += _WAVELETS[0, line, i] * x[i]
            imaginary += _WAVELETS[1, line, i] * x[i]
        for band in range(_N_BANDS):
            frame[band] += _BANDS[band, line] * (real * real + imaginary * imaginary)
    slow = 0.0
    for i in range(_WIDTH):
        slow += _LOW_PASS[i] * x[i]
    frame[SLOW] = slow


@njit
def _follow(frame: Array, background: Array) -> None:
    """Move the running means towards this frame. The last entry of `background` counts their frames."""
    background[-1] += 1
    count = background[-1]
    limit = _LARGEST_SURPRISE if count > 2 * FRAME_RATE else np.inf
    for band in range(_N_BANDS):
        level = np.log(frame[band])
        for at, span in ((band, _RECENT_FRAMES), (band + _N_BANDS, _USUAL_FRAMES)):
            background[at] += min(max(level - background[at], -limit), limit) / min(count, span)
            frame[RECENT + at] = background[at]
