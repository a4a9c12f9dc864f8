"""Settings that several measures have in common."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from rtmon import measures
from rtmon.estimators import applicability
from rtmon.estimators.windowed import WindowedSettings, window_field
from rtmon.io.limits import MOST_COMPARED_SAMPLES
from rtmon.stream import Array


class ComparingSettings(WindowedSettings):
    """The settings of a measure whose work can grow with the square of its window."""

    @property
    def n_compared(self) -> int:
        """How many samples are each compared with all the others."""
        return self.n_samples

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if self.n_compared > MOST_COMPARED_SAMPLES:
            raise ValueError(
                f"a window of {self.n_samples} samples is more than the limit of {MOST_COMPARED_SAMPLES}; "
                "shorten the window or lower sfreq"
            )
        return self


class MatchingSettings(ComparingSettings):
    """The settings of the entropies that match templates: ApEn, SampEn and multiscale entropy."""

    m: int = Field(2, ge=1, le=8)
    """The length of a template in samples."""
    r_sd: PositiveFloat = 0.2
    """The tolerance in standard deviations of each window."""
    r: PositiveFloat | None = None
    """A fixed tolerance in microvolts, in place of `r_sd`."""

    @model_validator(mode="after")
    def _one_tolerance(self) -> Self:
        if self.r is not None and self.changed("r_sd"):
            raise ValueError("give r or r_sd, not both")
        return self

    def doubts(self, name: str, scale: int = 1) -> list[str]:
        return applicability.matching_warnings(
            name, self.n_samples, self.m, None if self.r else self.r_sd, scale
        )


class SpectrumSettings(WindowedSettings):
    """The settings of the measures that start from a spectrum."""

    window: float = window_field(4.0)
    spectrum: Literal["welch", "periodogram", "blackman_tukey", "autoregressive"] = "welch"
    segment: float = window_field(2.0)
    """Welch's segment, or Blackman and Tukey's longest lag, in seconds."""
    order: int | None = Field(None, ge=1, le=500)
    """The order of the autoregressive model; by default chosen for each window."""

    @property
    def _segmented(self) -> bool:
        return self.spectrum in ("welch", "blackman_tukey")

    @model_validator(mode="after")
    def _fits_the_spectrum(self) -> Self:
        if self.order is not None and self.spectrum != "autoregressive":
            raise ValueError('order is only for spectrum = "autoregressive"')
        if self.changed("segment") and not self._segmented:
            raise ValueError('segment is only for spectrum = "welch" or "blackman_tukey"')
        if self._segmented and self.segment > self.window:
            raise ValueError(f"the window must be at least as long as the segment of {self.segment:g} s")
        return self

    def psd(self, x: Array) -> tuple[Array, Array]:
        """The density and its frequencies, in the order that the functions of a spectrum take them."""
        match self.spectrum:
            case "welch":
                freqs, psd = measures.welch_psd(x, self.sfreq, self.segment)
            case "periodogram":
                freqs, psd = measures.periodogram_psd(x, self.sfreq)
            case "blackman_tukey":
                freqs, psd = measures.blackman_tukey_psd(x, self.sfreq, self.segment)
            case "autoregressive":
                freqs, psd = measures.autoregressive_psd(x, self.sfreq, self.order)
        return psd, freqs

    def doubts(self, name: str) -> list[str]:
        if self._segmented:
            return applicability.resolution_warnings(name, "segment", self.segment)
        return applicability.resolution_warnings(name, "window", self.window)
