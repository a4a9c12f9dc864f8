"""Band powers and the alpha/theta ratio; by default from a Welch spectrum that reuses its segments."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from rtmon.errors import RtmonError
from rtmon.estimators.context import Context
from rtmon.estimators.incremental import Incremental
from rtmon.estimators.shared_settings import SpectrumSettings
from rtmon.estimators.windowed import hop_field, require_frequency
from rtmon.io.limits import MOST_BUFFERED_VALUES
from rtmon.measures import SlidingWelch, band_powers
from rtmon.measures.bands import BANDS, ratio
from rtmon.settings import Band
from rtmon.stream import Array

_STEP_S = 0.25  # Between Welch segments: the default hop, so that each update transforms one new segment.


class BandsSettings(SpectrumSettings):
    hop: float = hop_field(0.25)
    bands: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")], Band] = Field(default_factory=dict)
    """Further bands, or other edges for delta, theta, alpha and beta."""
    relative: bool = False
    """Also each band's share of the power, as `alpha_rel` and so on."""

    @cached_property
    def all_bands(self) -> dict[str, tuple[float, float]]:
        return BANDS | self.bands

    @cached_property
    def measured_bands(self) -> list[tuple[float, float]]:
        """`all_bands`, followed by their whole range if shares of that are wanted."""
        lows, highs = zip(*self.all_bands.values(), strict=True)
        return [*self.all_bands.values(), *[(min(lows), max(highs))] * self.relative]


class Bands(Incremental[BandsSettings]):
    settings_type = BandsSettings

    @classmethod
    def outputs(cls, name: str, settings: BandsSettings) -> Sequence[str]:
        shares = [f"{band}_rel" for band in settings.all_bands if settings.relative]
        prefix = "" if name == "bands" else f"{name}_"
        return [prefix + output for output in ("alpha_theta", *settings.all_bands, *shares)]

    @classmethod
    def measure(cls, x: Array, settings: BandsSettings) -> Array:
        if sliding := cls.sliding(len(x), settings):
            return sliding.update_many(x, [x.shape[1]])[0]
        return _summary(band_powers(*settings.psd(x), settings.measured_bands), settings)

    @classmethod
    def sliding(cls, n_channels: int, settings: BandsSettings) -> "_SlidingBands | None":
        return _SlidingBands(n_channels, settings) if settings.spectrum == "welch" else None

    @classmethod
    def adapt(cls, settings: BandsSettings, context: Context) -> BandsSettings:
        for band, (_, high) in settings.bands.items():
            require_frequency(f"The band {band}", high, settings, context)
        return settings

    @classmethod
    def doubts(cls, name: str, settings: BandsSettings) -> Sequence[str]:
        return settings.doubts(name)


class _SlidingBands:
    def __init__(self, n_channels: int, settings: BandsSettings) -> None:
        segment = round(settings.segment * settings.sfreq)
        step = min(round(_STEP_S * settings.sfreq), segment // 2)
        n_segments = (settings.n_samples - segment) // step + 1
        if n_channels * n_segments * (segment // 2) > MOST_BUFFERED_VALUES:
            raise RtmonError(
                f"The band powers would keep more than the limit of {MOST_BUFFERED_VALUES} values. "
                "Shorten their window or segment, or lower their sfreq."
            )
        self._welch = SlidingWelch(
            n_channels, settings.sfreq, segment, step, n_segments, bands=settings.measured_bands
        )
        self._settings = settings
        self.reset = self._welch.reset

    def update_many(self, block: Array, stops: Sequence[int]) -> Array:
        return _summary(self._welch.update_many(block, stops), self._settings)


def _summary(powers: Array, settings: BandsSettings) -> Array:
    """The outputs, from the powers of `measured_bands`."""
    parts = [ratio(powers[..., 2:3], powers[..., 1:2]), powers]  # Alpha and theta, as in BANDS.
    if settings.relative:
        parts[1:] = powers[..., :-1], ratio(powers[..., :-1], powers[..., -1:])
    return np.concatenate(parts, axis=-1)
