"""Frontal over occipital alpha power, the one measure that compares channels."""

from collections.abc import Mapping, Sequence
from typing import Literal

from rtmon.channels.montage import pick_channels
from rtmon.estimators.base import Estimator
from rtmon.estimators.channel_columns import on_scalp
from rtmon.estimators.context import Context
from rtmon.estimators.feed import usable_rows
from rtmon.estimators.shared_settings import SpectrumSettings
from rtmon.estimators.tick import Tick
from rtmon.estimators.windowed import trial_run
from rtmon.events import Column
from rtmon.measures import alpha_front_back
from rtmon.settings import Settings


class AlphaFrontBackSettings(SpectrumSettings):
    front: tuple[str, ...] | None = None
    """By default the frontal channels."""
    back: tuple[str, ...] | None = None
    """By default the occipital ones, or else the parietal."""
    per_channel: Literal[False] = False
    per_region: Literal[False] = False


class AlphaFrontBack(Estimator[AlphaFrontBackSettings]):
    """Its column stays empty on a montage that lacks either end of the head."""

    settings_type = AlphaFrontBackSettings

    def __init__(self, name: str, settings: AlphaFrontBackSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        trial_run(name, settings, settings.psd)
        front = _side(settings.front, context, "frontal")
        back = _side(settings.back, context, "occipital", "parietal")
        sides = (front, back) if front and back else ()
        self._feeds = [context.feed(settings.window, picks, sfreq=settings.sfreq) for picks in sides]

    @classmethod
    def columns(cls, name: str, settings: AlphaFrontBackSettings) -> Sequence[Column]:
        return [Column(name)]

    @classmethod
    def warm_up(cls, settings: AlphaFrontBackSettings, run_settings: Settings) -> None:
        trial_run(cls.__name__, settings, settings.psd)

    @classmethod
    def doubts(cls, name: str, settings: AlphaFrontBackSettings) -> Sequence[str]:
        return settings.doubts(name)

    def update(self, tick: Tick) -> Mapping[str, float]:
        spectra = []
        for feed in self._feeds:
            window = feed.window(tick, self.settings.window)
            if window is not None and (rows := usable_rows(feed, tick, self.settings.window)):
                spectra.append(self.settings.psd(window[rows]))
        if len(spectra) < 2:
            return {}
        (front, freqs), (back, _) = spectra
        return {self.name: alpha_front_back(front, back, freqs)}


def _side(wanted: Sequence[str] | None, context: Context, *regions: str) -> tuple[int, ...]:
    if wanted is not None:
        return pick_channels(context.info.ch_names, wanted)
    return next((picks for name in regions if (picks := on_scalp(context, name))), ())
