"""The averaged readiness potential, after Urso (2021): epochs, rejection, alignment, amplitudes and SNR."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, stats

from rtmon.channels.montage import electrodes, pick_channels
from rtmon.errors import RtmonError
from rtmon.offline.corrected import Corrected
from rtmon.offline.rp.onsets import Onsets
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Array

SFREQ = 128
TIMES = np.arange(-5 * SFREQ, 3 * SFREQ + 1) / SFREQ
BASELINE, EARLY, LATE = (-4.0, -2.8), (-1.5, -0.5), (-0.5, 0.0)
_BAND = (0.05, 10.0)  # Causal: a zero-phase filter would smear what follows a reflex to before it.
_GROUPS = {
    "midline": r"(FC|C|CP|P)z",
    "C": r"C[z1-4]",
    "FC": r"FC[z1-4]",
    "left": r"(FC|C|CP)[135]",
    "right": r"(FC|C|CP)[246]",
}
_SWING_S = 0.2
_SNR_SMOOTHING_S = 0.25
_ALIGNED_ON = (-1.0, 0.5)
_ALIGNMENT_PASSES = 3
_ALIGNMENT_SMOOTHING_S = 0.08  # Or it would be the alpha waves that get aligned.
_FEWEST_EPOCHS = 8
_SIGNIFICANCE = 0.01
_LEAST_UV = 1.0


@dataclass(frozen=True)
class Amplitude:
    """The mean over a window, across epochs."""

    mean: float
    error: float
    p_negative: float
    """By the signed-rank test, which a few spoilt epochs cannot sway."""

    @classmethod
    def of(cls, epochs: Array, window: tuple[float, float]) -> "Amplitude":
        values = epochs[:, during(window)].mean(axis=1)
        p_negative = stats.wilcoxon(values, alternative="less").pvalue if values.any() else 1.0
        return cls(float(values.mean()), float(stats.sem(values)), float(p_negative))


@dataclass(frozen=True)
class Erp:
    members: dict[str, list[str]]
    """The channels of each group. The first group leads: it aligns the epochs and decides the verdict."""
    epochs: dict[str, Array]
    """By group, (accepted epochs, TIMES) after alignment; also the difference between the hemispheres."""
    swings: Array
    """For every onset, the largest moving peak-to-peak value; NaN where the epoch is incomplete."""
    accepted: NDArray[np.bool_]
    shifts: Array
    tested: Amplitude
    """The leading group's late amplitude before alignment, which can make a potential out of noise."""

    @property
    def lead(self) -> str:
        return next(iter(self.members))

    @property
    def present(self) -> bool:
        return self.tested.p_negative < _SIGNIFICANCE and self.tested.mean <= -_LEAST_UV

    @property
    def verdict(self) -> str:
        return (
            f"Readiness potential: {'present' if self.present else 'absent'} ({self.lead}, last 0.5 s before "
            f"onset, unaligned: {self.tested.mean:+.1f} ± {self.tested.error:.1f} µV, "
            f"p = {self.tested.p_negative:.2g})"
        )


def during(window: tuple[float, float]) -> NDArray[np.bool_]:
    return (window[0] <= TIMES) & (window[1] > TIMES)


def snr(epochs: Array) -> Array:
    """Over time, the power of the average over that of the noise left in it. Noise alone gives 1."""
    width = round(_SNR_SMOOTHING_S * SFREQ)
    power, noise = ndimage.uniform_filter1d([epochs.mean(axis=0) ** 2, stats.sem(epochs) ** 2], width)
    return np.maximum(power, 1e-12) / np.maximum(noise, 1e-12)


def average(
    recording: Recording,
    onsets: Onsets,
    settings: Settings,
    most_uv: float = 100.0,
    reject: Sequence[int] = (),
    keep: Sequence[int] = (),
    jitter: float = 0.1,
) -> Erp:
    """`reject` and `keep` are epoch numbers from 1 that overrule the peak-to-peak limit `most_uv`."""
    corrected = Corrected(recording, settings, _BAND)
    data, info = corrected.load(), corrected.info
    groups = _groups(corrected, data, settings)
    picks = sorted({pick for members in groups.values() for pick in members})
    swings = _swings(_cut(data[picks], info.sfreq, onsets.times))
    accepted = _accept(swings, most_uv, reject, keep)
    times = onsets.times[accepted]
    means = np.array([data[members].mean(axis=0) for members in groups.values()])
    unaligned = _cut(means, info.sfreq, times)
    shifts = _shifts(unaligned[0], round(jitter * SFREQ)) / SFREQ
    aligned = _cut(means, info.sfreq, times + shifts)
    lost = np.isnan(aligned).any(axis=(0, 2))  # Shifted over the edge of the recording.
    aligned[:, lost], shifts[lost] = unaligned[:, lost], 0
    epochs = dict(zip(groups, aligned, strict=True))
    if "left" in epochs and "right" in epochs:
        difference, sides = epochs["left"] - epochs["right"], onsets.sides[accepted]
        if sides.all():
            epochs["contra − ipsi"] = difference * sides[:, None]
        else:
            epochs["left − right"] = difference
    names = {name: [info.ch_names[pick] for pick in members] for name, members in groups.items()}
    return Erp(names, epochs, swings, accepted, shifts, Amplitude.of(unaligned[0], LATE))


def _groups(corrected: Corrected, data: Array, settings: Settings) -> dict[str, list[int]]:
    names, sites = corrected.info.ch_names, electrodes(corrected.info.ch_names)
    alive = [pick for pick in corrected.spatial.eeg if np.mean(np.abs(data[pick]) > 1e-3) > 0.5]
    groups = {"chosen": list(pick_channels(names, settings.channels))} if settings.channels else {}
    for name, pattern in _GROUPS.items():
        if members := [pick for pick in alive if re.fullmatch(pattern, sites[pick] or "")]:
            groups[name] = members
    if not alive:
        raise RtmonError(
            f"Every EEG channel of {corrected.info.name} is flat. Check the recording, or --unit."
        )
    return groups or {"all": alive}


def _cut(data: Array, sfreq: float, onsets: Array) -> Array:
    """(channels, epochs, TIMES) less their baselines; NaN where an epoch meets a gap or an end."""
    wanted, known = (onsets[:, None] + TIMES) * sfreq, np.arange(data.shape[1])
    epochs = np.array([np.interp(wanted, known, row, left=np.nan, right=np.nan) for row in data])
    return epochs - epochs[:, :, during(BASELINE)].mean(axis=2, keepdims=True)


def _swings(epochs: Array) -> Array:
    width = round(_SWING_S * SFREQ)
    return np.ptp(sliding_window_view(epochs, width, axis=2), axis=3).max(axis=(0, 2))


def _accept(swings: Array, most_uv: float, reject: Sequence[int], keep: Sequence[int]) -> NDArray[np.bool_]:
    accepted = swings <= most_uv
    for number in (*reject, *keep):
        if not 1 <= number <= len(swings):
            raise RtmonError(f"There is no epoch {number}; they are numbered 1 to {len(swings)}.")
        if number in keep and number in reject:
            raise RtmonError(f"Epoch {number} is in both --reject and --keep. Choose one.")
        if number in keep and np.isnan(swings[number - 1]):
            raise RtmonError(
                f"Epoch {number} runs into a gap or an end of the recording. Take it out of --keep."
            )
        accepted[number - 1] = number in keep
    if accepted.sum() < _FEWEST_EPOCHS:
        raise RtmonError(
            f"Too few trials: {accepted.sum()} of {len(swings)} epochs are complete and accepted, and an "
            f"average needs {_FEWEST_EPOCHS}. Record more, raise --max-uv, or use a --correction."
        )
    return accepted


def _shifts(epochs: Array, most: int) -> NDArray[np.intp]:
    """Woody's method: the lag, in samples, at which each epoch best matches the average of the others."""
    window = np.flatnonzero(during(_ALIGNED_ON))
    slow = ndimage.gaussian_filter1d(epochs, _ALIGNMENT_SMOOTHING_S * SFREQ)
    lagged = slow[:, window + np.arange(-most, most + 1)[:, None]]  # (epochs, lags, window)
    lagged -= lagged.mean(axis=2, keepdims=True)
    lagged /= np.linalg.norm(lagged, axis=2, keepdims=True) + 1e-12
    best = np.full(len(epochs), most)
    for _ in range(_ALIGNMENT_PASSES):
        current = lagged[np.arange(len(epochs)), best]
        best = np.einsum("elw,ew->el", lagged, current.sum(axis=0) - current).argmax(axis=1)
    return np.clip(best - round(best.mean()), -most, most)  # The onset stays at 0 on average.
