"""The measures that the study page compares. Each is worked out alike from a run's row and a block's."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rtmon.offline.summary.rows import Cells

_SEEN = ("awake_s", "warning_s", "alarm_s")


class StudyMeasure(NamedTuple):
    title: str
    column: str
    per: tuple[str, ...] = ()
    """It is divided by the sum of these columns."""
    factor: float = 1.0

    def value(self, row: Cells) -> float:
        whole = sum(row.get(name) or 0 for name in self.per) if self.per else 1
        return (
            self.factor * row[self.column] / whole if whole and row.get(self.column) is not None else math.nan
        )

    def by_participant(self, rows: Iterable[Cells]) -> dict[str, float]:
        """Each participant's mean, so that they count once however many runs they have."""
        values = defaultdict(list)
        for row in rows:
            if math.isfinite(value := self.value(row)):
                values[participant_of(row)].append(value)
        return {name: statistics.fmean(some) for name, some in values.items()}


MEASURES = (
    StudyMeasure("Time in alarm (% of the time with signal)", "alarm_s", _SEEN, 100),
    StudyMeasure("Alarms per hour with signal", "alarms", _SEEN, 3600),
    StudyMeasure("Median drowsiness (0 to 1)", "median_drowsiness"),
    StudyMeasure("Lane keeping: median reaction time (s)", "lane_median_rt_s"),
    StudyMeasure("Lane keeping: lapses (% of trials)", "lane_lapses", ("lane_trials",), 100),
    StudyMeasure("SDLP (m)", "sdlp_m"),
    StudyMeasure("Lane exits", "lane_exits"),
    StudyMeasure("PVT: mean 1/RT (1/s)", "pvt_mean_inverse_rt"),
    StudyMeasure("PVT: lapses (% of trials)", "pvt_lapses", ("pvt_trials",), 100),
    StudyMeasure("Karolinska sleepiness (1 to 9)", "kss_mean"),
    StudyMeasure("Median blink duration (s)", "median_blink_duration"),
    StudyMeasure("Sleep latency (min)", "sleep_latency_min"),
    StudyMeasure("Sleep efficiency (0 to 1)", "sleep_efficiency"),
    StudyMeasure("BCI: hits (% of movements)", "intent_hits", ("intent_movements",), 100),
    StudyMeasure("BCI: false intents per minute", "intent_false_per_minute"),
    StudyMeasure("BCI: median latency (s)", "intent_latency_s"),
)
NO_CONDITION = "(no condition)"


def participant_of(row: Cells) -> str:
    """A run that names nobody stands for a participant of its own."""
    return row["participant"] or row["run"]


def condition_of(row: Cells) -> str:
    return row["condition"] or NO_CONDITION
