"""Approximate entropy, updated incrementally."""

from collections.abc import Sequence

from rtmon.estimators.incremental import Incremental
from rtmon.estimators.shared_settings import MatchingSettings
from rtmon.estimators.windowed import hop_field
from rtmon.measures import SlidingApEn
from rtmon.stream import Array


class ApEnSettings(MatchingSettings):
    hop: float = hop_field(0.25)


class ApEn(Incremental[ApEnSettings]):
    settings_type = ApEnSettings

    @classmethod
    def sliding(cls, n_channels: int, settings: ApEnSettings) -> SlidingApEn:
        return SlidingApEn(n_channels, settings.n_samples, settings.m, settings.r, r_sd=settings.r_sd)

    @classmethod
    def measure(cls, x: Array, settings: ApEnSettings) -> Array:
        return cls.sliding(len(x), settings).update(x)

    @classmethod
    def doubts(cls, name: str, settings: ApEnSettings) -> Sequence[str]:
        return settings.doubts(name)
