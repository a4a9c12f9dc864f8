"""The file that `rtmon rp train` writes."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator

from rtmon.cleaning.spatial import channel_keys, match_channels
from rtmon.errors import RtmonError
from rtmon.estimators.context import Context
from rtmon.estimators.intent.features import N_BINS
from rtmon.estimators.intent.tuning import LEAST_STRENGTH
from rtmon.io.stored import Stored
from rtmon.settings import Section
from rtmon.stream import Array


class Discriminant(Section):
    """A linear score of (channels, bins): a template in time, followed by a filter across the channels.

    The filter is kept as the scalp pattern to pass and the noise to stop, so that it can be worked out again
    for the channels that are left when one fails.
    """

    template: tuple[float, ...]
    baseline: tuple[float, ...]
    """Per channel, the template's output for a score of zero."""
    pattern: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        n_channels = len(self.pattern)
        if {len(self.baseline), len(self.covariance), *map(len, self.covariance)} != {n_channels}:
            raise ValueError("its parts disagree about the number of channels")
        if not (any(self.template) and any(self.pattern)):
            raise ValueError("its weights are all zero")
        covariance = np.array(self.covariance)
        if not np.allclose(covariance, covariance.T) or np.linalg.eigvalsh(covariance)[0] <= 0:
            raise ValueError("its covariance is not symmetric and positive")
        return self

    def precision(self, good: NDArray[np.bool_]) -> Array:
        """The inverse covariance of the `good` channels, and zero for the others."""
        precision = np.zeros((len(good), len(good)))
        precision[np.ix_(good, good)] = np.linalg.inv(np.array(self.covariance)[np.ix_(good, good)])
        return precision

    def strength(self, good: NDArray[np.bool_]) -> float:
        """How far the pattern stands out of the noise on the `good` channels."""
        return float(np.sqrt(self.pattern @ self.precision(good) @ self.pattern))

    def survives(self, good: NDArray[np.bool_]) -> bool:
        """Whether the `good` channels are enough to go on with."""
        return self.strength(good) >= LEAST_STRENGTH * self.strength(np.ones_like(good))

    def spatial_filter(self, good: NDArray[np.bool_]) -> Array:
        """Scaled so that the score's noise is the same whichever channels are `good`."""
        return self.precision(good) @ self.pattern / self.strength(good)


class Cleaning(Section):
    """What was done across the channels in training. Other cleaning would make the weights meaningless."""

    correction: str | None
    """The fingerprint of the correction."""
    reference: str
    referenced_among: tuple[str, ...]

    @classmethod
    def of(cls, context: Context) -> Self:
        spatial, reference = context.spatial, context.settings.spatial.reference
        keys = channel_keys(context.info.ch_names)
        return cls(
            correction=spatial.correction.fingerprint() if spatial.correction else None,
            reference=reference,
            referenced_among=() if reference == "none" else tuple(sorted(keys[pick] for pick in spatial.eeg)),
        )

    def check_settings(self, correction: str | None, reference: str) -> None:
        if correction != self.correction:
            if self.correction is None:
                raise RtmonError("The model was trained without a correction. Drop it, or train with it.")
            given = "none is given" if correction is None else "this is another one"
            raise RtmonError(f"The model was trained with a correction, and {given}. Use that --correction.")
        if reference != self.reference:
            raise RtmonError(
                f"The model was trained with the reference {self.reference!r}, not {reference!r}. "
                f'Set reference = "{self.reference}" under [spatial] in --config, or train again.'
            )

    def check(self, other: "Cleaning") -> None:
        self.check_settings(other.correction, other.reference)
        if differing := sorted(set(self.referenced_among) ^ set(other.referenced_among)):
            raise RtmonError(
                f"The model's {self.reference} reference was taken over other channels: "
                f"{', '.join(differing)} came or went. Use the same montage, or train again."
            )


class IntentModel(Stored):
    what = "model"
    made_by = "rtmon rp train"

    format: str = "rtmon rp model"
    ch_names: tuple[str, ...] = Field(min_length=1)
    cleaning: Cleaning
    threshold: float
    usual_misfit: PositiveFloat
    movement: Discriminant
    side: Discriminant | None = None
    """Positive for right; None where the sides were not labelled or cannot be told apart."""
    validation: dict[str, float | None] = Field(default_factory=dict)
    """The cross-validated figures, for the record."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for part in filter(None, (self.movement, self.side)):
            if (len(part.pattern), len(part.template)) != (len(self.ch_names), N_BINS):
                raise ValueError(f"its weights are not for {len(self.ch_names)} channels and {N_BINS} bins")
        return self

    def find_channels(self, context: Context) -> tuple[int, ...]:
        """Where the stream has the model's channels; an error if it does not fit the model."""
        picks = match_channels(context.info, self.ch_names, "model")
        for name, pick in zip(self.ch_names, picks, strict=True):
            if pick not in context.spatial.eeg:
                raise RtmonError(f"The model reads {name} as EEG, which it is not here. Check the channels.")
        self.cleaning.check(Cleaning.of(context))
        return picks
