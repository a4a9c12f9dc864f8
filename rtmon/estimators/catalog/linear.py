"""Spectral, time-frequency and moment estimators. docs/measures.md describes their columns and settings."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from rtmon import measures
from rtmon.estimators.context import Context
from rtmon.estimators.shared_settings import SpectrumSettings
from rtmon.estimators.windowed import Windowed, WindowedSettings, require_frequency, window_field
from rtmon.io.limits import MOST_WAVELET_VALUES
from rtmon.measures.bands import BANDS, FatigueRatios, Frequencies
from rtmon.measures.time_frequency import morlet_reach
from rtmon.settings import Band
from rtmon.stream import Array


class FrequencySettings(SpectrumSettings):
    band: Band = (0.5, 25.0)


class Frequency(Windowed[FrequencySettings]):
    settings_type = FrequencySettings

    @classmethod
    def outputs(cls, name: str, settings: FrequencySettings) -> Sequence[str]:
        return [f"{name}_{field}" for field in Frequencies._fields]

    @classmethod
    def measure(cls, x: Array, settings: FrequencySettings) -> Array:
        return np.column_stack(measures.spectral_frequencies(*settings.psd(x), settings.band))

    @classmethod
    def adapt(cls, settings: FrequencySettings, context: Context) -> FrequencySettings:
        if settings.changed("band"):
            require_frequency("The band of the mean frequency", settings.band[1], settings, context)
        return settings

    @classmethod
    def doubts(cls, name: str, settings: FrequencySettings) -> Sequence[str]:
        return settings.doubts(name)


class Fatigue(Windowed[SpectrumSettings]):
    settings_type = SpectrumSettings

    @classmethod
    def outputs(cls, name: str, settings: SpectrumSettings) -> Sequence[str]:
        return [f"{name}_{field}" for field in FatigueRatios._fields]

    @classmethod
    def measure(cls, x: Array, settings: SpectrumSettings) -> Array:
        return np.column_stack(measures.fatigue_ratios(*settings.psd(x)))

    @classmethod
    def doubts(cls, name: str, settings: SpectrumSettings) -> Sequence[str]:
        return settings.doubts(name)


class MorletSettings(WindowedSettings):
    window: float = window_field(3.0)
    freqs: tuple[PositiveFloat, ...] = Field((3.0, 6.0, 10.0, 20.0), min_length=1)
    n_cycles: float = Field(7.0, ge=3, le=30)

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if len(self.freqs) * self.n_samples > MOST_WAVELET_VALUES:
            raise ValueError(
                f"{len(self.freqs)} frequencies of {self.n_samples} samples are more than the limit of "
                f"{MOST_WAVELET_VALUES} values; shorten the window or give fewer freqs"
            )
        return self


class Morlet(Windowed[MorletSettings]):
    """The mean power at each frequency, over the part of the window that its wavelet fits into."""

    settings_type = MorletSettings

    @classmethod
    def outputs(cls, name: str, settings: MorletSettings) -> Sequence[str]:
        return [f"{name}_{freq:g}hz" for freq in settings.freqs]

    @classmethod
    def measure(cls, x: Array, settings: MorletSettings) -> Array:
        power = measures.morlet_power(x, settings.sfreq, settings.freqs, settings.n_cycles)
        reaches = [morlet_reach(freq, settings.sfreq, settings.n_cycles) for freq in settings.freqs]
        return np.column_stack(
            [power[:, row, reach:-reach].mean(axis=1) for row, reach in enumerate(reaches)]
        )

    @classmethod
    def adapt(cls, settings: MorletSettings, context: Context) -> MorletSettings:
        if settings.changed("freqs"):
            require_frequency("A Morlet wavelet", max(settings.freqs), settings, context)
        return settings


class ChoiWilliamsSettings(WindowedSettings):
    window: float = Field(3.0, ge=1, le=30)
    sfreq: float = Field(128.0, ge=50, le=512)
    sigma: PositiveFloat = 0.5


class ChoiWilliams(Windowed[ChoiWilliamsSettings]):
    """The highest power that each band reaches in the window: bursts, which a spectrum averages away."""

    settings_type = ChoiWilliamsSettings

    @classmethod
    def outputs(cls, name: str, settings: ChoiWilliamsSettings) -> Sequence[str]:
        return [f"{name}_{band}" for band in BANDS]

    @classmethod
    def measure(cls, x: Array, settings: ChoiWilliamsSettings) -> Array:
        peaks = []
        for series in x:  # One at a time, because a distribution is large.
            freqs, density = measures.choi_williams(series, settings.sfreq, settings.sigma)
            peaks.append(measures.band_powers(density.T, freqs).max(axis=0))
        return np.array(peaks)


class WindowMoments(Windowed[WindowedSettings]):
    @classmethod
    def outputs(cls, name: str, settings: WindowedSettings) -> Sequence[str]:
        return [f"{name}_{field}" for field in ("variance", "skewness", "kurtosis")]

    @classmethod
    def measure(cls, x: Array, settings: WindowedSettings) -> Array:
        return np.column_stack(measures.moments(x))
