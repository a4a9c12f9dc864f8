"""The fitted numbers of the detectors, as `python -m training.waves.fit` stores them in model.json."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import PositiveFloat, model_validator

from rtmon.io.stored import Stored
from rtmon.settings import Section

SHIPPED = Path(__file__).with_name("model.json")


class SpindleFeatures(NamedTuple):
    """A sigma burst as its logistic model sees it. Ratios of power are natural logarithms."""

    sigma_over_own_background: float
    sigma_over_broad_background: float
    sigma_over_broad: float
    sigma_over_beta: float
    log_duration: float
    """Of seconds, up to 1.5 s."""
    hertz_below_sigma: float
    """How far the peak lies below 12.5 Hz, towards alpha."""
    alpha_before: float
    beta_before: float
    delta_before: float
    """The recent background of each band over that of theta."""


class SlowWaveFeatures(NamedTuple):
    """A slow wave as its logistic model sees it. Ratios of power are natural logarithms."""

    phase_before: float
    phase_after: float
    """The peaks of the neighbouring half-waves, as shares of the main one."""
    main_phase_s: float
    """Up to 0.5 s."""
    muscle: float
    """Beta power during the wave over about twice its background, or 0."""
    excess_amplitude: float
    """The log of the amplitude over 25 times the background, or 0."""
    alpha_before: float
    sigma_background: float
    """Over that of beta; high in sleep with spindles."""
    beta_before: float
    delta_before: float
    """Like `alpha_before`, the band's recent background over that of theta."""


class SlowWaveLimits(Section):
    """The least peak-to-peak amplitude of each kind, in units of the background's RMS."""

    delta: PositiveFloat
    vertex: PositiveFloat
    k_complex: PositiveFloat
    prominence: PositiveFloat
    """A vertex wave or K-complex must also be this many times the RMS of the delta activity before it."""


class ImfLimits(Section):
    """The two factors that Seoni leaves open."""

    baseline: PositiveFloat
    """A wave lies beyond this many standard deviations of the signal."""
    peak: PositiveFloat
    """A K-complex or vertex wave peaks beyond this many standard deviations of the slow modes."""


class WavesModel(Stored):
    what = "waves model"
    made_by = "python -m training.waves.fit"

    format: Literal["rtmon-waves-model"] = "rtmon-waves-model"
    credit: str
    spindle: dict[str, float]
    """For the log odds that a sigma burst is a spindle: `bias` and a weight for each feature."""
    slow_wave: dict[str, float]
    """The same for the log odds that a slow wave comes from sleep, and is no artifact of wake."""
    slow_wave_limits: SlowWaveLimits
    imf_limits: ImfLimits

    @model_validator(mode="after")
    def _check_features(self) -> Self:
        for weights, features in ((self.spindle, SpindleFeatures), (self.slow_wave, SlowWaveFeatures)):
            if mismatch := weights.keys() ^ {"bias", *features._fields}:
                raise ValueError(f"the weight {min(mismatch)!r} is missing or unknown")
        return self


@cache
def shipped_model() -> WavesModel:
    return WavesModel.read(SHIPPED)


def log_odds(weights: Mapping[str, float], features: SpindleFeatures | SlowWaveFeatures) -> float:
    named = zip(features._fields, features, strict=True)
    return weights["bias"] + sum(weights[name] * value for name, value in named)
