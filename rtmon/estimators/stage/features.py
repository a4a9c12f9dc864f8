"""An epoch as numbers that do not depend on the gain: ratios within it, and ratios to the person's past."""

from collections import defaultdict, deque

import numpy as np

from rtmon.estimators.stage.epochs import BANDS, Epoch
from rtmon.stream import Array

SLEEP_WAVES = ("spindle", "k_complex", "delta")
# Devices differ most in the muscle band, so it is only ever compared with its own past.
_BRAIN_BANDS = list(BANDS)[:-1]
NAMES = (
    *(f"{band}_shape" for band in _BRAIN_BANDS),
    *(f"{band}_bursts" for band in _BRAIN_BANDS),
    *(f"{band}_over_own_low" for band in BANDS),
    *(f"{band}_over_own_high" for band in BANDS),
    *(f"{wave}_count" for wave in SLEEP_WAVES),
    *(f"{wave}_lately" for wave in SLEEP_WAVES),
    "slept",
)
_REMEMBERED_EPOCHS = 1200  # Ten hours.
_LATELY_EPOCHS = 4
_SLEPT_EPOCHS = 60  # REM sleep seldom comes before this much other sleep.


class EpochFeatures:
    """Takes the epochs of one run, in order."""

    def __init__(self) -> None:
        self._past: defaultdict[str, deque[Array]] = defaultdict(lambda: deque(maxlen=_REMEMBERED_EPOCHS))
        self._lately = np.zeros(len(SLEEP_WAVES))
        self._n_epochs = self._n_asleep = 0

    def of(self, epoch: Epoch) -> Array:
        """In the order of NAMES."""
        level, peak = _quantiles(epoch.log_powers, 0.5, 0.9)  # The median passes over short artifacts.
        past = self._past[epoch.channel]
        past.append(level)
        low, high = _quantiles(np.array(past), 0.1, 0.9)
        counts = np.array([epoch.waves[kind] for kind in SLEEP_WAVES])
        self._n_epochs += 1
        self._lately += (counts - self._lately) / min(self._n_epochs, _LATELY_EPOCHS)
        self._n_asleep += epoch.waves["spindle"] > 0 or epoch.waves["delta"] > 2
        return np.concatenate(
            [
                level[:-1] - level[2:-1].mean(),
                np.log(peak - level + 0.2)[:-1],
                np.clip(level - low, -1, 3),
                np.clip(level - high, -3, 1),
                np.log1p(counts),
                np.log(self._lately + 0.2),
                [min(self._n_asleep / _SLEPT_EPOCHS, 1.0)],
            ]
        )


def _quantiles(rows: Array, *shares: float) -> Array:
    return np.sort(rows, axis=0)[[round(share * (len(rows) - 1)) for share in shares]]
