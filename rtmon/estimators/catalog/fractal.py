"""Estimators of scaling exponents. docs/measures.md describes their columns and settings."""

import math
from collections.abc import Sequence
from typing import Any

from pydantic import Field, PositiveFloat, model_validator

from rtmon import measures
from rtmon.errors import RtmonError
from rtmon.estimators import applicability
from rtmon.estimators.context import Context
from rtmon.estimators.windowed import Windowed, WindowedSettings, require_frequency, window_field
from rtmon.settings import Band
from rtmon.stream import Array

_HIGHEST_FIT_SHARE = 0.35  # Of the sampling rate. Above it, anti-aliasing filters bend the spectrum down.


class HiguchiSettings(WindowedSettings):
    kmax: int = Field(10, ge=2, le=10_000)


class Higuchi(Windowed[HiguchiSettings]):
    settings_type = HiguchiSettings

    @classmethod
    def measure(cls, x: Array, settings: HiguchiSettings) -> Array:
        return measures.higuchi_fd(x, settings.kmax)


class BoxSettings(WindowedSettings):
    window: float = window_field(15.0)
    min_box: PositiveFloat = 0.08
    """In seconds."""
    max_box: PositiveFloat | None = None

    @property
    def boxes(self) -> tuple[int, int | None]:
        """In samples."""
        return round(self.min_box * self.sfreq), round(self.max_box * self.sfreq) if self.max_box else None


class Hurst(Windowed[BoxSettings]):
    settings_type = BoxSettings

    @classmethod
    def measure(cls, x: Array, settings: BoxSettings) -> Array:
        return measures.hurst_exponent(x, *settings.boxes)


class DfaSettings(BoxSettings):
    envelope: Band | None = None
    """Measure the envelope of this band, and not the signal."""

    @model_validator(mode="before")
    @classmethod
    def _slower_for_an_envelope(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {"window": 60.0, "min_box": 1.0, "hop": 2.0, **values} if values.get("envelope") else values


class Dfa(Windowed[DfaSettings]):
    settings_type = DfaSettings

    @classmethod
    def measure(cls, x: Array, settings: DfaSettings) -> Array:
        if settings.envelope is None:
            return measures.dfa(x, *settings.boxes)
        return measures.envelope_dfa(x, settings.sfreq, settings.envelope, settings.min_box, settings.max_box)

    @classmethod
    def adapt(cls, settings: DfaSettings, context: Context) -> DfaSettings:
        if settings.envelope:
            require_frequency("The envelope's band", settings.envelope[1], settings, context)
        return settings

    @classmethod
    def doubts(cls, name: str, settings: DfaSettings) -> Sequence[str]:
        return applicability.dfa_warnings(name, settings.n_samples, settings.boxes[1] or 0)


class PowerLawSettings(WindowedSettings):
    window: float = window_field(20.0)
    band: Band = (2.0, 40.0)
    """The range of the fit. The default ends lower on a stream too slow for it."""
    segment: float = window_field(2.0)
    remove_peaks: bool = True


class PowerLaw(Windowed[PowerLawSettings]):
    settings_type = PowerLawSettings

    @classmethod
    def measure(cls, x: Array, settings: PowerLawSettings) -> Array:
        return measures.power_law_exponent(
            x, settings.sfreq, settings.band, settings.segment, settings.remove_peaks
        )

    @classmethod
    def band(cls, settings: PowerLawSettings) -> tuple[float, float]:
        return settings.band[0] / 8, math.inf  # The slope of any filter would add to the one measured.

    @classmethod
    def adapt(cls, settings: PowerLawSettings, context: Context) -> PowerLawSettings:
        (low, high), limit = settings.band, _HIGHEST_FIT_SHARE * min(context.info.sfreq, settings.sfreq)
        if high > limit and settings.changed("band"):
            raise RtmonError(f"The power law can be fitted only up to {limit:g} Hz here. Lower its band.")
        return settings.model_copy(update={"band": (low, min(high, limit))})

    @classmethod
    def doubts(cls, name: str, settings: PowerLawSettings) -> Sequence[str]:
        return applicability.resolution_warnings(name, "segment", settings.segment)
