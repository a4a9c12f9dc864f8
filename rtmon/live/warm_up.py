"""Compiling before connecting, so that no sample waits for the compiler."""

import numpy as np

from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.quality import QualityCheck
from rtmon.cleaning.resample import Resampler
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.estimators.registry import plan_estimators
from rtmon.settings import Settings
from rtmon.stream import StreamInfo


def warm_up(settings: Settings) -> None:
    """Run every kernel once. The first time this compiles them; later it loads them from the cache."""
    warm_up_spatial(settings)
    for plan in plan_estimators(settings):
        with plan.blamed():
            plan.estimator_type.warm_up(plan.settings, settings)
    raw = RingBuffer(2, 250, np.float32)
    raw.write(np.ones((2, 250)))
    QualityCheck(StreamInfo(250, ["O1", "O2"]), settings.quality).update(raw)
    filtered = CausalFilter(design(250, settings.filter.band), [0, 1]).apply(raw.storage, 0, 250)
    Resampler(2, 250, 200).apply(filtered)
