"""The usual figures of a hypnogram."""

import math
from collections.abc import Sequence

from rtmon.offline.results.findings import STAGES, StateSpan, clipped, seconds_by_state


def stage_minutes(epochs: Sequence[StateSpan]) -> dict[str, float]:
    seconds = seconds_by_state(epochs)
    return {f"stage_{stage.lower()}_min": seconds[stage] / 60 for stage in STAGES}


def sleep_figures(epochs: Sequence[StateSpan]) -> dict[str, float]:
    """The start of the run stands for lights off. A figure is NaN if what it measures never came."""
    asleep = [epoch for epoch in epochs if epoch.state != "W"]
    scored_s, sleep_s = (sum(epoch.seconds for epoch in some) for some in (epochs, asleep))
    onset = asleep[0].start if asleep else math.nan
    first_rem = next((epoch.start for epoch in asleep if epoch.state == "R"), math.nan)
    wake_after_s = seconds_by_state(clipped(epochs, onset, math.inf))["W"] if asleep else math.nan
    return {
        "total_sleep_min": sleep_s / 60,
        "sleep_latency_min": onset / 60,
        "rem_latency_min": (first_rem - onset) / 60,
        "waso_min": wake_after_s / 60,
        "sleep_efficiency": sleep_s / scored_s if scored_s else math.nan,
    }
