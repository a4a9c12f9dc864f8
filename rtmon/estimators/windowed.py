"""The estimator that serves any function of a window: on the best channel, each channel and each region."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.estimators.channel_columns import ChannelColumns, PerChannel
from rtmon.estimators.context import Context
from rtmon.estimators.feed import Feed, usable_rows
from rtmon.estimators.tick import Tick
from rtmon.events import Column
from rtmon.settings import Settings
from rtmon.stream import Array


def window_field(default: float) -> Any:
    """The setting for the length of a window, in seconds."""
    return Field(default, ge=0.25, le=600)


def hop_field(default: float) -> Any:
    """The setting for the seconds between updates."""
    return Field(default, ge=0.004, le=300)


class WindowedSettings(EstimatorSettings):
    window: float = window_field(5.0)
    hop: float = hop_field(1.0)
    sfreq: float = Field(200.0, ge=40, le=2000)
    """Most measures depend on the rate, so every device is brought to this one."""
    per_channel: PerChannel = False
    """Columns for the monitored channels (true), every EEG channel ("all"), or those listed."""
    per_region: bool = False

    @property
    def n_samples(self) -> int:
        return round(self.window * self.sfreq)

    def changed(self, name: str) -> bool:
        """Whether a setting differs from its default."""
        return getattr(self, name) != type(self).model_fields[name].default

    @field_validator("per_channel", mode="wrap")
    @classmethod
    def _one_error_for_all_forms(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> PerChannel:
        try:
            return validate(value)
        except ValueError:
            raise ValueError('give true, "all", or a list of channels') from None


W = TypeVar("W", bound=WindowedSettings)


class Windowed(Estimator[W]):
    """A subclass gives `measure`, and `outputs` if that has several values."""

    settings_type = WindowedSettings

    def __init__(self, name: str, settings: W, context: Context) -> None:
        settings = self.adapt(settings, context)
        super().__init__(name, settings, context)
        trial_run(name, settings, self._try)
        self._outputs = self.outputs(name, settings)
        self._per_channel = ChannelColumns(self._outputs, settings.per_channel, settings.per_region, context)
        self.channel_columns = [Column(column) for column in self._per_channel.names]
        band = self.band(settings)
        self._feed = context.feed(settings.window, band=band, sfreq=settings.sfreq)
        self._per_channel_feed = context.feed(
            settings.window, self._per_channel.picks or None, band, settings.sfreq
        )

    @classmethod
    @abstractmethod
    def measure(cls, x: Array, settings: W) -> ArrayLike:
        """The values of (channels, samples), as (channels,) or (channels, outputs)."""

    @classmethod
    def outputs(cls, name: str, settings: W) -> Sequence[str]:
        return [name]

    @classmethod
    def band(cls, settings: W) -> tuple[float, float] | None:
        """The filter that the measure needs, where that of the settings would distort it."""
        return None

    @classmethod
    def adapt(cls, settings: W, context: Context) -> W:
        """The settings, adjusted to this stream if need be. Raises RtmonError if they cannot work on it."""
        return settings

    @classmethod
    def columns(cls, name: str, settings: W) -> Sequence[Column]:
        return [Column(output) for output in cls.outputs(name, settings)]

    @classmethod
    def warm_up(cls, settings: W, run_settings: Settings) -> None:
        trial_run(cls.__name__, settings, lambda x: cls.measure(x, settings))

    def _try(self, window: Array) -> object:
        """Raises ValueError if the settings can never work."""
        return self.measure(window, self.settings)

    def update(self, tick: Tick) -> Mapping[str, float]:
        row = self._feed.best(tick, self.settings.window)
        best = self._measure_rows(tick, self._feed, [] if row is None else [row])
        values = {} if best is None else dict(zip(self._outputs, np.ravel(best).tolist(), strict=True))
        if self._per_channel.picks:
            rows = usable_rows(self._per_channel_feed, tick, self.settings.window)
            measured = np.full((len(self._per_channel.picks), len(self._outputs)), np.nan)
            if (found := self._measure_rows(tick, self._per_channel_feed, rows)) is not None:
                measured[rows] = np.reshape(found, (len(rows), -1))
            values.update(self._per_channel.name(measured, rows))
        return values

    def _measure_rows(self, tick: Tick, feed: Feed, rows: list[int]) -> ArrayLike | None:
        window = feed.window(tick, self.settings.window)
        return None if window is None or not rows else self.measure(window[rows], self.settings)


def trial_run(name: str, settings: WindowedSettings, measure: Callable[[Array], object]) -> None:
    """Measure one window of noise. That compiles the kernels, and refuses settings that would always fail."""
    try:
        measure(np.random.default_rng(0).normal(size=(1, settings.n_samples)))
    except ValueError as error:
        window = f"{settings.window:g} s at {settings.sfreq:g} Hz"
        raise RtmonError(f"Bad settings for {name}, whose window is {window}. {error}") from None


def require_frequency(what: str, frequency: float, settings: WindowedSettings, context: Context) -> None:
    """Refuse a frequency that sampling or filtering removes, since its power would read near zero."""
    limits = {
        "the stream ends at {:g} Hz. Lower it.": context.info.sfreq / 2,
        "the estimator's sfreq holds only {:g} Hz. Raise that.": settings.sfreq / 2,
        "filter.band ends at {:g} Hz. Widen that.": context.settings.filter.band[1],
    }
    for cause, limit in limits.items():
        if frequency > limit:
            raise RtmonError(f"{what} reaches {frequency:g} Hz, but {cause.format(limit)}")
