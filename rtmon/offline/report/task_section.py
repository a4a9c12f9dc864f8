"""The report's section on each task that the participant did."""

import math
from collections.abc import Sequence
from typing import Any

from rtmon.offline.report import figures
from rtmon.offline.report.tables import moment
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.lane import LanePosition
from rtmon.offline.results.performance import Reactions, sleepiness_ratings, task_times
from rtmon.offline.results.trials import Trial

_TITLES = {"lane": "Lane keeping", "pvt": "Psychomotor vigilance test"}


def sections(found: Findings, trials: Sequence[Trial], lane: LanePosition) -> list[dict[str, Any]]:
    made = []
    for task in dict.fromkeys(trial.task for trial in trials):
        own = [trial for trial in trials if trial.task == task]
        starts = (
            one for sitting in found.sittings if sitting.task == task for one in sitting.of_type("start")
        )
        made.append(
            {
                "title": _TITLES[task],
                "trials": own,
                "facts": _facts(found, task, own, lane),
                "figure": figures.data_url(figures.task(own)),
                "lapse_s": next((limit for one in starts if (limit := one.number("lapse_s")) > 0), None),
            }
        )
    return made


def _facts(found: Findings, task: str, trials: Sequence[Trial], lane: LanePosition) -> dict[str, object]:
    reactions = Reactions.of(trials)
    facts: dict[str, object] = {
        "Trials": reactions.trials,
        "Lapses": reactions.lapses,
        "False starts": len(task_times(found, "false_start", task)),
        "Mean 1/RT": f"{reactions.mean_inverse_rt:.2f} /s",
    }
    if task == "lane":
        facts["SDLP"] = "not recorded" if math.isnan(sdlp := lane.sdlp()) else f"{sdlp:.2f} m"
        facts["Lane exits"] = lane.exits()
    sittings = [sitting for sitting in found.sittings if sitting.task == task]
    ratings = [n for t, n in sleepiness_ratings(found) if any(s.start <= t <= s.end for s in sittings)]
    if ratings:
        facts["Karolinska ratings (1 to 9)"] = ", ".join(map(str, ratings))
    if aborts := task_times(found, "abort", task):
        facts["Aborted at"] = ", ".join(map(moment, aborts))
    return facts | {"From": ", ".join(sitting.name for sitting in sittings)}
