"""The last seconds of a live stream, by which a calibration judges its EMG and each movement's EEG."""

import math

import numpy as np

from rtmon.cleaning.concealment import LONGEST_BRIDGE_S
from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.estimators import movement
from rtmon.estimators.intent.detector import IntentSettings
from rtmon.offline.rp.examples import choose_channels
from rtmon.offline.single_estimator import own_settings
from rtmon.outputs.base import Setup
from rtmon.stream import Array

EPOCH_S = (-2.5, 0.5)
"""The EEG round an onset that must be clean for the movement to count."""
_KEPT_S = 15.0
_SLICE_S = 0.1  # Means over this hold the slow potential, and no mains hum.
_EMG_S = 3.0
_NOISY_EMG_UV = 50.0  # A resting muscle gives a few microvolts.


class RecentSignal:
    """Starts empty at the run's time `t`. Raises RtmonError if the stream has no channel for the detector."""

    def __init__(self, setup: Setup, t: float) -> None:
        self.info, self._settings, self._start = setup.info, setup.settings, t
        names = self.info.ch_names
        self._eeg = [names.index(name) for name in choose_channels(self.info, setup.settings)]
        self._emg = movement.muscles(
            self.info, own_settings(setup.settings, "movement", movement.MovementSettings)
        )
        self._largest_uv = own_settings(setup.settings, "intent", IntentSettings).movement_uv
        self._ring = RingBuffer(len(names), math.ceil(_KEPT_S * self.info.sfreq), np.float32)

    @property
    def t(self) -> float:
        return self._start + self._ring.end / self.info.sfreq

    def add(self, samples: Array) -> None:
        self._ring.write(samples)

    def skip(self, n_samples: int) -> None:
        ring = self._ring
        if n_samples <= LONGEST_BRIDGE_S * self.info.sfreq and ring.end > ring.start:
            ring.write(np.repeat(ring.window(ring.end - 1, ring.end), n_samples, axis=1))
        else:
            ring.restart(ring.end + n_samples)

    def flaw(self, onset: float, unusable: set[int]) -> str | None:
        """What spoils the EEG round this onset, if anything. Training leaves the `unusable` channels out."""
        start, stop = (round((onset + edge - self._start) * self.info.sfreq) for edge in EPOCH_S)
        if start < self._ring.start or stop > self._ring.end:
            return "samples were lost round it"
        picks = [pick for pick in self._eeg if pick not in unusable]
        if not picks:
            return "no channel of the detector is usable; check the electrodes"
        width = round(_SLICE_S * self.info.sfreq)
        epoch = self._ring.window(start + (stop - start) % width, stop)[picks]
        slices = np.where(np.isfinite(epoch), epoch, 0.0).reshape(len(picks), -1, width).mean(axis=2)
        drift = np.linspace(slices[:, 0], slices[:, -1], slices.shape[1], axis=1)  # The high-pass removes it.
        swings = np.where(np.isfinite(epoch).all(axis=1), np.ptp(slices - drift, axis=1), np.inf)
        if swings.max() > self._largest_uv:
            return f"{self.info.ch_names[picks[swings.argmax()]]} had an artifact"
        return None

    def emg_finding(self) -> str:
        """Why no movement may have been seen."""
        if not self._emg:
            return (
                "the stream has no EMG channel, and no movement marker has come (see --ch-names and --onsets)"
            )
        return "; ".join(f"{self.info.ch_names[pick]} {self._emg_state(pick)}" for pick in self._emg[:2])

    def _emg_state(self, pick: int) -> str:
        ring, sfreq = self._ring, self.info.sfreq
        samples = ring.window(max(ring.start, ring.end - round(_EMG_S * sfreq)), ring.end)[pick].copy()
        if len(samples) < sfreq or not np.isfinite(samples).all():
            return "has missing samples, so check the sender"
        if np.ptp(samples) < self._settings.quality.flat_uv:
            return "is flat, so check its leads"
        sos = design(sfreq, movement.BAND, self._settings.filter.notch)
        filtered = CausalFilter(sos, [0], math.inf).apply(samples[None], 0, len(samples))
        level = float(np.median(np.abs(filtered)))
        if level > _NOISY_EMG_UV:
            return f"is noisy at rest ({level:.0f} µV), so check its leads"
        return f"rests at {level:.0f} µV with no burst, so check that it sits on the moving muscle"
