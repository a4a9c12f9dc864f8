"""An epoch as numbers that do not depend on the gain: ratios within it, and ratios to the person's past."""

import numpy as np

from rtmon.estimators.stage import tuning
from rtmon.estimators.stage.epochs import Epoch
from rtmon.stream import Array

SLEEP_WAVES = ("spindle", "k_complex", "delta")
_BRAIN_BANDS = list(tuning.BANDS_HZ)[:-1]
NAMES = (
    *(f"{band}_shape" for band in _BRAIN_BANDS),
    *(f"{band}_bursts" for band in _BRAIN_BANDS),
    *(f"{band}_over_own_low" for band in tuning.BANDS_HZ),
    *(f"{band}_over_own_high" for band in tuning.BANDS_HZ),
    *(f"{wave}_count" for wave in SLEEP_WAVES),
    *(f"{wave}_recent" for wave in SLEEP_WAVES),
    "slept",
)


class EpochFeatures:
    """Takes the epochs of one run, in order."""

    def __init__(self) -> None:
        self._past: dict[str, Array] = {}  # For each channel, the level of its latest epochs.
        self._recent = np.zeros(len(SLEEP_WAVES))
        self._n_epochs = self._n_asleep = 0

    def of(self, epoch: Epoch) -> Array:
        """In the order of NAMES.

        The offsets keep logarithms finite, and the clipping keeps an artifact from outweighing the rest.
        """
        # A median ignores short artifacts.
        level, peak = _quantiles(epoch.log_powers, 0.5, tuning.BURST_QUANTILE)
        past = np.vstack([self._past[epoch.channel], level] if epoch.channel in self._past else [level])
        self._past[epoch.channel] = past = past[-tuning.HISTORY_EPOCHS :]
        low, high = _quantiles(past, *tuning.LEVEL_QUANTILES)
        counts = np.array([epoch.waves[kind] for kind in SLEEP_WAVES])
        self._n_epochs += 1
        self._recent += (counts - self._recent) / min(self._n_epochs, tuning.RECENT_EPOCHS)
        self._n_asleep += epoch.waves["spindle"] > 0 or epoch.waves["delta"] >= tuning.SLEEP_DELTA_WAVES
        return np.concatenate(
            [
                level[:-1] - level[2:-1].mean(),
                np.log(peak - level + 0.2)[:-1],
                np.clip(level - low, -1, 3),
                np.clip(level - high, -3, 1),
                np.log1p(counts),
                np.log(self._recent + 0.2),
                [min(self._n_asleep / tuning.SLEPT_EPOCHS, 1.0)],
            ]
        )


def _quantiles(rows: Array, *shares: float) -> Array:
    return np.sort(rows, axis=0)[[round(share * (len(rows) - 1)) for share in shares]]
