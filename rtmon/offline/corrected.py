"""A recording as the estimators see it: filtered, interpolated, corrected and re-referenced."""

from collections.abc import Iterator

import numpy as np

from rtmon.cleaning.design import design
from rtmon.cleaning.spatial import Spatial
from rtmon.engine.intake import describe
from rtmon.errors import RtmonError
from rtmon.offline.derived import DerivedRecording
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Chunk, Gap, Item, StreamInfo

# Only the offsets go. They have to, or standing in for a failed channel would put a step in all the others.
_WIDEST_BAND = (0.01, float("inf"))


class Corrected(DerivedRecording):
    """Without a `band` only the EEG changes, and as little as possible; with one, EOG is filtered too."""

    def __init__(
        self, recording: Recording, settings: Settings, band: tuple[float, float] | None = None
    ) -> None:
        super().__init__(recording)
        self.info = describe(recording.info, settings)
        self.spatial = Spatial(self.info, settings)
        self._picks = sorted({*self.spatial.eeg, *(self.info.picks("eog") if band else ())})
        self._sos = design(self.info.sfreq, band or _WIDEST_BAND, settings.filter.notch if band else ())
        if not self.spatial.eeg:
            raise RtmonError(f"{self.info.name} has no EEG channel. Name some with --channels.")

    def __iter__(self) -> Iterator[Item]:
        causal_filter = self.spatial.filter(self._sos, self._picks)
        measured = [pick for pick in self._picks if pick not in self.spatial.bads]
        for item in self._original:
            if isinstance(item, Chunk):
                data = np.array(item.data, dtype=float)
                data[self._picks] = causal_filter.apply(data.astype(np.float32, order="C"), 0, data.shape[1])
                data[measured] = np.where(np.isfinite(item.data[measured]), data[measured], np.nan)
                yield Chunk(data, item.stamps)
                continue
            if isinstance(item, StreamInfo):
                raise RtmonError(f"{self.info.name} changes its rate or channels midway; use one part of it.")
            if isinstance(item, Gap):
                causal_filter.reset()
            yield item
