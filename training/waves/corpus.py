"""The labelled recordings under RTMON_DATA, and the samples that an estimator would get from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.montage import electrode, region
from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.resample import Resampler
from rtmon.settings import FilterSettings
from rtmon.source import Recording
from rtmon.stream import Array
from rtmon_devices.files import open_recording
from training.data import data_folder, person_in

CREDIT = (
    "Fitted on DREAMS (Devuyst et al. 2011), PhysioNet's ucddb, Sleep-EDF (Kemp et al. 2000), "
    "eegmat (Zyma et al. 2019) and a night from Brown University's course Exploring Neural Data, "
    "with the labels of those who scored them."
)
WAKE_FOLDERS = ("wake_in_bed/", "daytime_wake/", "eyes_closed_awake/")
Span = tuple[float, float]


@dataclass(frozen=True)
class Labelled:
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def person(self) -> str:
        return person_in(self.path)

    @cached_property
    def recording(self) -> Recording:
        return open_recording(self.path)

    @property
    def duration(self) -> float:
        return self.recording.n_samples / self.recording.info.sfreq

    def central(self) -> Array:
        """The first central channel, or else the first."""
        regions = [region(electrode(name)) for name in self.recording.info.ch_names]
        return self.recording.load()[regions.index("central") if "central" in regions else 0]

    def spans(self, text: str) -> list[Span]:
        markers = (marker for marker in self.recording.markers if marker.text == text)
        return [(marker.t or 0.0, (marker.t or 0.0) + marker.duration) for marker in markers]

    @cached_property
    def stages(self) -> NDArray[np.str_]:
        """The scored stage of each second; ? where there is none."""
        stages = np.full(int(self.duration) + 1, "?", dtype="U2")
        for stage in ("W", "N1", "N2", "N3", "R"):
            for start, end in self.spans(f"Sleep stage {stage}"):
                stages[round(start) : round(end)] = stage
        return stages


def labelled(*patterns: str) -> list[Labelled]:
    data = data_folder()
    found = []
    for pattern in patterns:
        paths = sorted(data.glob(f"{pattern}*.edf"))
        if not paths:
            raise SystemExit(
                f"There is no {data / pattern}*.edf. Set RTMON_DATA to the folder of recordings."
            )
        found += [Labelled(path) for path in paths]
    return found


def as_fed(samples: Array, sfreq: float, band: Sequence[float], new_sfreq: float) -> tuple[Array, float]:
    """One channel through the engine's own filter and resampler, and the seconds by which that delays it."""
    causal_filter = CausalFilter(design(sfreq, (band[0], band[1]), FilterSettings().notch), [0])
    resampler = Resampler(1, sfreq, new_sfreq)
    filtered = causal_filter.apply(samples[np.newaxis].astype(np.float32), 0, len(samples))
    return resampler.apply(filtered)[0], resampler.delay
