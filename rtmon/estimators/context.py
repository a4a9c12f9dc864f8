"""What an estimator may ask for when it is built: channels, and feeds of clean samples."""

from collections.abc import Sequence

from rtmon.channels.choice import fit_to_monitor
from rtmon.channels.montage import best_channels, electrodes, pick_channels, region
from rtmon.cleaning.design import design
from rtmon.cleaning.pipeline import Pipeline
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.cleaning.spatial import Spatial
from rtmon.errors import RtmonError
from rtmon.estimators.feed import DirectFeed, Feed
from rtmon.settings import Settings
from rtmon.stream import StreamInfo


class Context:
    def __init__(self, info: StreamInfo, settings: Settings, raw: RingBuffer, lookback: int) -> None:
        self.info = info
        self.settings = settings
        self.sites = electrodes(info.ch_names)
        """For each channel of the stream its 10-20 site, or None."""
        self.picks = _choose_channels(info, settings)
        """The channels to monitor, best first: the user's, or up to 16 of the best there are."""
        self.spatial = Spatial(info, settings)
        """The interpolation, correction and reference that every feed has been through."""
        self._raw, self._lookback = raw, lookback
        self._pipelines: dict[object, Pipeline] = {}

    def in_region(self, *regions: str) -> tuple[int, ...]:
        """Those of `picks` that lie in these regions, in the regions' order."""
        return tuple(pick for name in regions for pick in self.picks if region(self.sites[pick]) == name)

    def feed(
        self,
        history: float,
        picks: Sequence[int] | None = None,
        band: tuple[float, float] | None = None,
        sfreq: float | None = None,
    ) -> Feed:
        """Clean samples that reach back `history` seconds. Estimators that ask alike share the work.

        The defaults are the monitored channels, the band of the settings, and the stream's own rate.
        """
        picks = self.picks if picks is None else tuple(picks)
        band = band or self.settings.filter.band
        sfreq = sfreq or self.info.sfreq
        key = (picks, band, sfreq)
        if key not in self._pipelines:
            self._pipelines[key] = self._pipeline(picks, band, sfreq)
        # Postponed work may lag behind by as much as the raw buffer holds.
        self._pipelines[key].keep(history + self._raw.capacity / self.info.sfreq)
        return Feed(
            self._pipelines[key], self.info, self.spatial.donors, history + self._lookback / self.info.sfreq
        )

    def tap(self, picks: Sequence[int], band: tuple[float, float]) -> DirectFeed:
        """The same clean samples as a feed's, for an alert path that keeps its own history."""
        sos = design(self.info.sfreq, band, self.settings.filter.notch)
        return DirectFeed(self._raw, self.spatial.filter(sos, picks), self._lookback)

    def _pipeline(self, picks: tuple[int, ...], band: tuple[float, float], sfreq: float) -> Pipeline:
        sos = design(self.info.sfreq, band, self.settings.filter.notch)
        causal_filter = self.spatial.filter(sos, picks)
        return Pipeline(
            self._raw,
            picks,
            causal_filter,
            Resampler(len(picks), self.info.sfreq, sfreq),
            sfreq,
            self._lookback,
        )


def _choose_channels(info: StreamInfo, settings: Settings) -> tuple[int, ...]:
    if settings.channels is not None:
        return pick_channels(info.ch_names, settings.channels)
    if not info.picks("eeg"):
        raise RtmonError(
            f"None of the channels {', '.join(info.ch_names[:8])} looks like EEG. Name some with --channels."
        )
    return best_channels(info.ch_names, fit_to_monitor(info.ch_names, info.picks("eeg")))
