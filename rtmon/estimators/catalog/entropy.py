"""Estimators of entropy. docs/measures.md describes their columns and settings."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from rtmon import measures
from rtmon.estimators import applicability
from rtmon.estimators.shared_settings import ComparingSettings, MatchingSettings
from rtmon.estimators.windowed import Windowed, WindowedSettings, window_field
from rtmon.measures.emd import Entropy, Method
from rtmon.stream import Array


class SampEn(Windowed[MatchingSettings]):
    settings_type = MatchingSettings

    @classmethod
    def measure(cls, x: Array, settings: MatchingSettings) -> Array:
        return measures.sample_entropy(x, settings.m, settings.r, r_sd=settings.r_sd)

    @classmethod
    def doubts(cls, name: str, settings: MatchingSettings) -> Sequence[str]:
        return settings.doubts(name)


class MseSettings(MatchingSettings):
    window: float = window_field(20.0)
    r_sd: PositiveFloat = 0.15
    scales: int = Field(10, ge=2, le=100)


class Mse(Windowed[MseSettings]):
    settings_type = MseSettings

    @classmethod
    def outputs(cls, name: str, settings: MseSettings) -> Sequence[str]:
        return [name, *(f"{name}_{scale + 1}" for scale in range(settings.scales))]

    @classmethod
    def measure(cls, x: Array, settings: MseSettings) -> Array:
        curves = measures.multiscale_entropy(x, settings.scales, settings.m, settings.r, r_sd=settings.r_sd)
        return np.column_stack([curves.mean(axis=1), curves])

    @classmethod
    def doubts(cls, name: str, settings: MseSettings) -> Sequence[str]:
        return settings.doubts(name, settings.scales)


class ApEnMaxSettings(ComparingSettings):
    m: int = Field(2, ge=1, le=8)


class ApEnMax(Windowed[ApEnMaxSettings]):
    settings_type = ApEnMaxSettings

    @classmethod
    def outputs(cls, name: str, settings: ApEnMaxSettings) -> Sequence[str]:
        return [name, f"{name}_r_sd"]

    @classmethod
    def measure(cls, x: Array, settings: ApEnMaxSettings) -> Array:
        return np.column_stack(measures.max_approximate_entropy(x, settings.m))

    @classmethod
    def doubts(cls, name: str, settings: ApEnMaxSettings) -> Sequence[str]:
        return applicability.matching_warnings(name, settings.n_samples, settings.m, None)


class PermEnSettings(WindowedSettings):
    order: int = Field(4, ge=2, le=8)
    delay: int = Field(1, ge=1)


class PermEn(Windowed[PermEnSettings]):
    settings_type = PermEnSettings

    @classmethod
    def measure(cls, x: Array, settings: PermEnSettings) -> Array:
        return measures.permutation_entropy(x, settings.order, settings.delay)

    @classmethod
    def doubts(cls, name: str, settings: PermEnSettings) -> Sequence[str]:
        return applicability.patterns_warnings(name, settings.n_samples, settings.order)


class ImfEntropySettings(ComparingSettings):
    window: float = window_field(10.0)
    n_imfs: int = Field(6, ge=1, le=12)
    stop: float = Field(0.01, ge=0.001, le=0.2)
    method: Method = "uniform"
    entropy: Entropy = "approximate"

    @property
    def n_compared(self) -> int:
        return 0 if self.entropy == "permutation" else self.n_samples


class ImfEntropy(Windowed[ImfEntropySettings]):
    settings_type = ImfEntropySettings

    @classmethod
    def outputs(cls, name: str, settings: ImfEntropySettings) -> Sequence[str]:
        return [f"{name}_{number + 1}" for number in range(settings.n_imfs)]

    @classmethod
    def measure(cls, x: Array, settings: ImfEntropySettings) -> Array:
        return measures.imf_entropy(x, settings.n_imfs, settings.stop, settings.method, settings.entropy)

    @classmethod
    def doubts(cls, name: str, settings: ImfEntropySettings) -> Sequence[str]:
        if settings.entropy == "permutation":
            return applicability.patterns_warnings(name, settings.n_samples, order=4)
        return applicability.matching_warnings(name, settings.n_samples, m=2, r_sd=None)
