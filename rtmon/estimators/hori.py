"""Hori's nine stages of falling asleep, and H0 for alert wake, over the last 5 s (Hori et al. 1994).

Five seconds of EEG cannot tell alert, open eyes from the flattening at sleep onset. So the vigilance state
picks the group of stages, and the waves pick the stage within it.
"""

from collections.abc import Mapping, Sequence

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.estimators.waves import SPINDLE_FRAGMENT, Wave
from rtmon.estimators.waves.trace import Band, Trace
from rtmon.events import Column

_WINDOW_S = 5.0
"""The epoch of Hori's scale."""
_H1_ALPHA_SHARE = 0.85
"""The share of that time in alpha that counts as a continuous train. It allows for waxing and waning."""
_H2_ALPHA_SHARE = 0.5
"""Hori's border between H2 and H3."""
_RIPPLES_UV = 4.3
"""The border between H4 and H5: the RMS at 5-7 Hz whose larger waves span Hori's 20 µV."""


class Hori(Estimator[EstimatorSettings]):
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: EstimatorSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.reads = ("vigilance", "waves")

    @classmethod
    def columns(cls, name: str, settings: EstimatorSettings) -> Sequence[Column]:
        return [Column(name, {f"H{stage}": stage for stage in range(10)})]

    def update(self, tick: Tick) -> Mapping[str, str]:
        vigilance, trace = tick.values.get("vigilance"), tick.values.get("wave_trace")
        if trace is None or vigilance not in ("awake", "warning", "alarm"):
            return {}
        if vigilance == "awake":
            return {self.name: "H0"}
        if vigilance == "warning":
            return {self.name: alpha_stage(tick.values["alpha_cover"])}
        return {self.name: sleep_stage(tick.values["recent_waves"], trace, tick.t)}


def alpha_stage(cover: float) -> str:
    return "H1" if cover >= _H1_ALPHA_SHARE else "H2" if cover > _H2_ALPHA_SHARE else "H3"


def sleep_stage(waves: Sequence[Wave], trace: Trace, t: float) -> str:
    kinds = [wave.kind for wave in waves if wave.onset + wave.duration > t - _WINDOW_S]
    # Hori's scale ends where N2 begins, so the waves of deeper sleep count as its last stage.
    if "spindle" in kinds or "k_complex" in kinds or "delta" in kinds:
        return "H9"
    if "vertex" in kinds:
        return "H8" if SPINDLE_FRAGMENT in kinds else "H7" if kinds.count("vertex") > 1 else "H6"
    return "H5" if trace.power(Band.THETA, *trace.between(t - _WINDOW_S, t)) > _RIPPLES_UV**2 else "H4"
