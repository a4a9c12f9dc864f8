"""Which EOG channels show the eyes' sideways movements, and running the detectors on them."""

from collections.abc import Sequence

from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import eyes, imf, tuning
from rtmon.estimators.waves.model import ImfLimits
from rtmon.estimators.waves.trace import FEED_BAND, FEED_SFREQ
from rtmon.estimators.waves.wave import Wave

_BESIDE_THE_EYES = (("F7", "F8"), ("AF7", "AF8"))


class EogChannels:
    """With `imf_limits`, rapid movements are found by Seoni's rule."""

    def __init__(
        self, context: Context, picks: Sequence[int], imf_limits: ImfLimits | None, frontal: bool = False
    ) -> None:
        self._frontal = frontal
        band = tuning.FRONTAL_EOG_BAND_HZ if frontal else tuning.EOG_BAND_HZ
        self._feed = context.feed(1.0, picks, band, eyes.SFREQ)
        self._detector: eyes.EyeMovementDetector | None = None
        self.channel = self._feed.ch_names[0]
        # The paper's rule needs two channels, and has none for slow movements.
        self._imf_limits = imf_limits
        by_imf = imf_limits is not None and len(picks) == 2
        self._imf_feed = (
            context.feed(tuning.IMF_WINDOWS_S[0], picks, FEED_BAND, FEED_SFREQ) if by_imf else None
        )
        self._only_new, self._decomposed_at = imf.OverlapFilter(), 0.0

    @classmethod
    def of(cls, context: Context, imf_limits: ImfLimits | None) -> "EogChannels | None":
        """On a channel that is named as horizontal, else on the first two that are not named as vertical.

        Without EOG, a pair of frontal channels beside the eyes gives the slow movements.
        """
        names = {pick: context.info.ch_names[pick].lower() for pick in context.info.picks("eog")}
        horizontal = [pick for pick, name in names.items() if _named(name, "h", "hor")]
        others = [pick for pick, name in names.items() if not _named(name, "v", "ver")]
        picks = (horizontal or others or list(names))[:2]
        if picks:
            return cls(context, picks, imf_limits)
        for pair in _BESIDE_THE_EYES:
            if set(pair) <= set(context.sites):
                return cls(context, [context.sites.index(site) for site in pair], None, frontal=True)
        return None

    def update(self, tick: Tick) -> list[Wave]:
        feed = self._feed
        new = feed.new(tick)
        if not all(feed.usable(tick, row, tuning.USABLE_AFTER_S) for row in range(len(new))):
            self.reset()
            return []
        self._detector = self._detector or eyes.EyeMovementDetector()
        waves = self._detector.update(new, tick.t - feed.delay - eyes.FILTER_DELAY_S)
        if self._frontal or self._imf_feed is not None:
            waves = [wave for wave in waves if wave.kind == "slow_eye_movement"]
        if self._imf_feed is None or self._imf_limits is None:
            return waves
        if tick.t - self._decomposed_at >= tuning.IMF_STRIDE_S - 1e-6:
            self._decomposed_at = tick.t
            if (window := imf.longest_window(self._imf_feed, tick, (0, 1))) is not None:
                rapid = imf.rapid_eye_movements(window, self._imf_limits)
                waves += self._only_new(rapid, window.shape[1] / FEED_SFREQ, tick.t - self._imf_feed.delay)
        return waves

    def reset(self) -> None:
        self._detector = None


def _named(name: str, letter: str, word: str) -> bool:
    """Whether it reads like hEOG, EOG h or EOG horizontal."""
    rest = name.replace("eog", " ").strip(" _-.:")
    return rest == letter or word in rest or name.startswith(f"{letter}eo")
