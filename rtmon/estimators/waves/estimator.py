"""Which channel each detector looks at, what other channels say to its finds, and the events."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import imf
from rtmon.estimators.waves.channels import central_first, occipital_first, rows_in
from rtmon.estimators.waves.eog import Eog
from rtmon.estimators.waves.model import fitted_model
from rtmon.estimators.waves.selection import UsableChannel
from rtmon.estimators.waves.slow import judge_swing
from rtmon.estimators.waves.spindles import judge_burst
from rtmon.estimators.waves.trace import FEED_BAND, FEED_SFREQ, Band, Trace
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave
from rtmon.events import Column
from rtmon.measures import iterative_filtering
from rtmon.settings import Settings

_REMEMBERED_S = 35.0
_OCULAR = 1.7  # A swing this many times larger on the forehead comes from the eyes.
_BLINK_S = 0.4  # The swing may be only the filter's undershoot, this long after the blink began.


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
        self._model = fitted_model()
        history = imf.WINDOWS_S[0] if settings.method == "imf" else 8.0
        self._feed = feed = context.feed(history, band=FEED_BAND, sfreq=FEED_SFREQ)
        self._frontal_rows, self._occipital_rows = rows_in(context, "frontal"), rows_in(context, "occipital")
        for_sleep, for_alpha = central_first(context), occipital_first(context)
        self._central = UsableChannel(feed, for_sleep)
        self._occipital = self._central if for_alpha == for_sleep else UsableChannel(feed, for_alpha)
        self._eog = Eog.of(context, with_imf=settings.method == "imf")
        self._recent: tuple[Wave, ...] = ()
        self._settled, self._decomposed_at = imf.OverlapFilter(), 0.0

    @classmethod
    def columns(cls, name: str, settings: WavesSettings) -> Sequence[Column]:
        return ()

    @classmethod
    def warm_up(cls, settings: WavesSettings, run_settings: Settings) -> None:
        fitted_model()
        trace = Trace()
        trace.extend(np.zeros(200), 1.0)
        trace.power(0.0, 1.0)
        if settings.method == "imf":
            iterative_filtering(np.sin(np.arange(100.0)))

    def update(self, tick: Tick) -> Mapping[str, Any]:
        central, occipital = self._central, self._occipital
        new = self._feed.new(tick)
        frames = central.advance(tick, new)
        occipital_frames = frames if occipital is central else occipital.advance(tick, new)
        trains = occipital.alpha.update(occipital_frames)
        if self.settings.method == "imf":
            self._report_imf_waves(tick)
        else:
            for wave in self._sleep_waves(tick, frames):
                self._report(tick, wave, central.channel)
            for wave in trains:
                if not any(
                    old.kind == "spindle" and old.overlap(wave) > wave.duration / 2 for old in self._recent
                ):
                    self._report(tick, wave, occipital.channel)
        if self._eog is not None:
            for wave in self._eog.update(tick):
                self._report(tick, wave, self._eog.channel)
        while self._recent and self._recent[0].end < tick.t - _REMEMBERED_S:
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

    def _sleep_waves(self, tick: Tick, frames: list[list[float]]) -> Iterator[Wave]:
        for burst in self._central.bursts.update(frames):
            if (wave := judge_burst(burst, self._model)) and not self._is_occipital_alpha(wave):
                yield wave
        for swing in self._central.swings.update(frames):
            if (wave := judge_swing(swing, self._model)) and not self._is_ocular(tick, wave):
                yield wave

    def _is_occipital_alpha(self, wave: Wave) -> bool:
        row = self._occipital.row
        if row == self._central.row or row not in self._occipital_rows:
            return False
        back, top = (watch.trace.power(wave.onset, wave.end) for watch in (self._occipital, self._central))
        return bool(back[Band.ALPHA] > max(back[Band.FAST] / 2, back[Band.SIGMA], top[Band.SIGMA]))

    def _is_ocular(self, tick: Tick, wave: Wave) -> bool:
        seconds = tick.t - self._feed.delay - wave.onset + _BLINK_S
        rows = [row for row in self._frontal_rows if self._feed.usable(tick, row, seconds)]
        window = self._feed.window(tick, seconds) if rows else None
        if window is None:
            return False
        heights = np.ptp(window[:, : round((_BLINK_S + wave.duration) * FEED_SFREQ)], axis=1)
        return bool(heights[rows].max() > _OCULAR * heights[self._central.row])

    def _report_imf_waves(self, tick: Tick) -> None:
        feed, top, back = self._feed, self._central.row, self._occipital.row
        if tick.t - self._decomposed_at < imf.STRIDE_S - 1e-6 or top is None or back is None:
            return
        self._decomposed_at = tick.t
        if (window := imf.longest_window(feed, tick, (top, back))) is not None:
            waves = imf.brain_waves(window[top], None if back == top else window[back], self._model["imf"])
            for wave in self._settled(waves, window.shape[1] / FEED_SFREQ, tick.t - feed.delay):
                self._report(tick, wave, feed.ch_names[back if wave.kind == "alpha_train" else top])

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
