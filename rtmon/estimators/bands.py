"""Band powers and the alpha/theta ratio of the best channel, from a sliding Welch spectrum."""

from collections.abc import Mapping, Sequence

from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.estimators.context import Context
from rtmon.estimators.lead import Lead
from rtmon.estimators.tick import Tick
from rtmon.events import Column
from rtmon.measures import SlidingWelch, band_powers

_SFREQ = 200.0
_BANDS = {"delta": (0.5, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 25.0)}


class BandsSettings(EstimatorSettings):
    window: float = Field(4.0, ge=2, le=300)


class Bands(Estimator[BandsSettings]):
    settings_type = BandsSettings

    def __init__(self, name: str, settings: BandsSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        n_segments = int((settings.window - 2) / 0.25) + 1
        self._welch = SlidingWelch(1, _SFREQ, segment=400, step=50, n_segments=n_segments)
        self._lead = Lead(context.feed(settings.window, sfreq=_SFREQ), settings.window, self._welch.reset)

    @classmethod
    def columns(cls, name: str, settings: BandsSettings) -> Sequence[Column]:
        return [Column(column) for column in ("alpha_theta", *_BANDS)]

    def update(self, tick: Tick) -> Mapping[str, float]:
        block = self._lead.advance(tick)
        if block is None:
            return {}
        powers = dict(
            zip(_BANDS, band_powers(self._welch.update(block), self._welch.freqs, _BANDS)[0], strict=True)
        )
        return {**powers, "alpha_theta": powers["alpha"] / powers["theta"]}

    def reset(self) -> None:
        self._lead.reset()
