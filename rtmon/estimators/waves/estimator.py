"""The `wave` events: runs each detector on its channel, and checks what it finds against other channels."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, Literal

import numpy as np
from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import imf, tuning
from rtmon.estimators.waves.channels import central_first, occipital_first, rows_in
from rtmon.estimators.waves.eog import EogChannels
from rtmon.estimators.waves.model import shipped_model
from rtmon.estimators.waves.selection import WatchedChannel
from rtmon.estimators.waves.slow import classify_slow_wave
from rtmon.estimators.waves.spindles import classify_burst
from rtmon.estimators.waves.trace import FEED_BAND, FEED_SFREQ, Band, Trace
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave
from rtmon.events import Column
from rtmon.measures import iterative_filtering
from rtmon.settings import Settings
from rtmon.stream import Array


class WavesSettings(EstimatorSettings):
    hop: float = Field(0.25, ge=0.02, le=2)
    method: Literal["bands", "imf"] = "bands"
    """`imf` selects Seoni's detectors, which are slower and less accurate."""


class Waves(Estimator[WavesSettings]):
    """Fills no column. While a channel is usable, other estimators can read:

    `recent_waves`: the Waves that ended in the last 35 s, in the order they were found;
    `alpha_cover`: the share of the last 5 s spent in alpha trains;
    `wave_trace`: the Trace of the channel that is watched for sleep waves.
    """

    settings_type = WavesSettings
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: WavesSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._model = shipped_model()
        history = tuning.IMF_WINDOWS_S[0] if settings.method == "imf" else 8.0
        self._feed = feed = context.feed(history, band=FEED_BAND, sfreq=FEED_SFREQ)
        self._frontal_rows, self._occipital_rows = rows_in(context, "frontal"), rows_in(context, "occipital")
        for_sleep, for_alpha = central_first(context), occipital_first(context)
        self._central = WatchedChannel(feed, for_sleep)
        self._occipital = self._central if for_alpha == for_sleep else WatchedChannel(feed, for_alpha)
        self._eog = EogChannels.of(context, self._model.imf_limits if settings.method == "imf" else None)
        self._recent: tuple[Wave, ...] = ()
        self._only_new, self._decomposed_at = imf.OverlapFilter(), 0.0

    @classmethod
    def columns(cls, name: str, settings: WavesSettings) -> Sequence[Column]:
        return ()

    @classmethod
    def warm_up(cls, settings: WavesSettings, run_settings: Settings) -> None:
        shipped_model()
        trace = Trace()
        trace.extend(np.zeros(200), 200, 1.0)
        trace.power(Band.THETA, 0, 1)
        if settings.method == "imf":
            iterative_filtering(np.sin(np.arange(100.0)))

    def update(self, tick: Tick) -> Mapping[str, Any]:
        new = self._feed.new(tick)
        return self._follow(tick, new, 0, new.shape[1])

    def update_many(self, ticks: Sequence[Tick]) -> Iterator[Mapping[str, Any]]:
        samples, stops = self._feed.new_many(ticks)
        return map(self._follow, ticks, repeat(samples), [0, *stops], stops)

    def _follow(self, tick: Tick, samples: Array, start: int, stop: int) -> Mapping[str, Any]:
        central, occipital = self._central, self._occipital
        central.advance(tick, samples, start, stop)
        if occipital is not central:
            occipital.advance(tick, samples, start, stop)
        trains = occipital.alpha.update()
        if self.settings.method == "imf":
            self._report_imf_waves(tick)
        else:
            self._report_sleep_waves(tick)
            for wave in trains:
                if not self._is_spindle(wave):
                    self._report(tick, wave, occipital.channel)
        if self._eog is not None:
            for wave in self._eog.update(tick):
                self._report(tick, wave, self._eog.channel)
        while self._recent and self._recent[0].end < tick.t - tuning.RECENT_WAVES_S:
            self._recent = self._recent[1:]
        if central.row is None:
            return {}
        return {
            "recent_waves": self._recent,
            "alpha_cover": occipital.alpha.cover,
            "wave_trace": central.trace,
        }

    def reset(self) -> None:
        self._central.row = self._occipital.row = None
        if self._eog is not None:
            self._eog.reset()

    def _report_sleep_waves(self, tick: Tick) -> None:
        central = self._central
        for burst in central.bursts.update():
            if (wave := classify_burst(burst, self._model.spindle)) and not self._is_occipital_alpha(wave):
                self._report(tick, wave, central.channel)
        for candidate in central.slow_waves.update():
            if (wave := classify_slow_wave(candidate, self._model)) and not self._is_ocular(tick, wave):
                self._report(tick, wave, central.channel)

    def _is_spindle(self, train: Wave) -> bool:
        """Whether most of an alpha train has been reported as a spindle."""
        return any(
            wave.kind == "spindle" and wave.overlap(train) > train.duration / 2 for wave in self._recent
        )

    def _is_occipital_alpha(self, wave: Wave) -> bool:
        """Whether a sigma burst is only the edge of stronger alpha at the back of the head."""
        row = self._occipital.row
        if row == self._central.row or row not in self._occipital_rows:
            return False
        back, top = self._occipital.trace, self._central.trace
        frames = back.between(wave.onset, wave.end)
        alpha, sigma, broad = (back.power(band, *frames) for band in (Band.ALPHA, Band.SIGMA, Band.BROAD))
        return alpha > max(broad / 2, sigma, top.power(Band.SIGMA, *top.between(wave.onset, wave.end)))

    def _is_ocular(self, tick: Tick, wave: Wave) -> bool:
        """Whether a slow wave is much larger on the forehead."""
        seconds = tick.t - self._feed.delay - wave.onset + tuning.OCULAR_LOOKBACK_S
        rows = [row for row in self._frontal_rows if self._feed.usable(tick, row, seconds)]
        window = self._feed.window(tick, seconds) if rows else None
        if window is None:
            return False
        heights = np.ptp(window[:, : round((tuning.OCULAR_LOOKBACK_S + wave.duration) * FEED_SFREQ)], axis=1)
        return bool(heights[rows].max() > tuning.OCULAR_FRONTAL_RATIO * heights[self._central.row])

    def _report_imf_waves(self, tick: Tick) -> None:
        feed, central, occipital = self._feed, self._central.row, self._occipital.row
        if tick.t - self._decomposed_at < tuning.IMF_STRIDE_S - 1e-6 or central is None or occipital is None:
            return
        self._decomposed_at = tick.t
        if (window := imf.longest_window(feed, tick, (central, occipital))) is not None:
            waves = imf.brain_waves(
                window[central], None if occipital == central else window[occipital], self._model.imf_limits
            )
            for wave in self._only_new(waves, window.shape[1] / FEED_SFREQ, tick.t - feed.delay):
                self._report(tick, wave, feed.ch_names[occipital if wave.kind == "alpha_train" else central])

    def _report(self, tick: Tick, wave: Wave, channel: str) -> None:
        self._recent += (wave,)
        if wave.kind != SPINDLE_FRAGMENT:
            tick.emit(
                "wave",
                wave.kind,
                f"{wave.reason} on {channel}",
                wave=wave.kind,
                onset=round(max(0.0, wave.onset), 3),
                duration=round(wave.duration, 3),
                channel=channel,
            )
