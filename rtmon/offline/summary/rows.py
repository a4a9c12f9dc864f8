"""One run's rows of summary.csv, trials.csv and blocks.csv. `columns.toml` says what each value means."""

import math
from collections import Counter
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from rtmon.events import VIGILANCE_CODES
from rtmon.offline.results.findings import Findings, clipped, detail
from rtmon.offline.results.lane import LaneChannel, LanePosition
from rtmon.offline.results.performance import Reactions, sleepiness_ratings, task_times
from rtmon.offline.results.sleep import sleep_figures, stage_minutes
from rtmon.offline.results.trials import alpha_dominated_share, find_trials, mean, mean_before
from rtmon.offline.rp.run_score import score_run
from rtmon.offline.summary.blocks import RunBlock
from rtmon.runs.folder_labels import RunLabels

Cells: TypeAlias = dict[str, Any]
"""By column. None and NaN both mean unknown."""

LABEL_COLUMNS = ("participant", "session", "condition")
TRIAL_COLUMNS = (
    *("run", *LABEL_COLUMNS, "task", "stream", "trial", "t", "rt", "lapse", "answered", "side", "kss"),
    *("vigilance", "drowsiness", "alpha_dominated"),
)
_BRAIN_WAVES = ("alpha_train", "spindle", "k_complex", "vertex", "delta")
_EYE_MOVEMENTS = ("slow_eye_movement", "rapid_eye_movement")


class RunRows:
    def __init__(
        self, found: Findings, name: str, labels: RunLabels | None = None, lane: LaneChannel | None = None
    ) -> None:
        self.found = found
        self.lane = LanePosition(found, lane)
        self.metrics = [name for name in found.run.metrics if name != "t" and found.numbers(name) is not None]
        self._head: Cells = {"run": name, **asdict(labels or found.run.labels)}
        self._trials = find_trials(found)
        self._ratings = sleepiness_ratings(found)
        self._epochs = found.stages()
        self._estimators = found.run.description["settings"].get("estimators", {})
        self._counted_rows = np.ones(len(found.t), bool)
        for span in found.calibrations:
            self._counted_rows[found.rows(span.start, span.end)] = False
        self._detections = [
            event for event in found.of_type("wave", "microsleep", "intent") if not found.calibrating(event.t)
        ]

    def summary(self) -> Cells:
        found, about = self.found, self.found.run.description
        cells = {
            **self._head,
            "profile": about["settings"].get("profile"),
            "started": about["started"],
            "complete": bool(about.get("complete")),
            **self._measures(-math.inf, math.inf),
            "first_alarm_s": found.alarms[0].start if found.alarms else None,
        }
        if found.sittings:
            cells["aborted_tasks"] = len(task_times(found, "abort"))
        if self._estimators.get("stage"):
            cells |= sleep_figures(self._epochs)
        if score := score_run(found.seat.run()):
            cells |= {f"intent_{name}": value for name, value in score.figures().items()}
        return cells

    def blocks(self, blocks: list[RunBlock]) -> list[Cells]:
        """The first and last block also take what came just outside the signal, so that counts add up."""
        rows = []
        for block in blocks:
            start = -math.inf if block is blocks[0] else block.start
            end = math.inf if block is blocks[-1] else block.end
            place = {
                "block": block.number,
                "marker": block.marker,
                "start_s": block.start,
                "end_s": block.end,
            }
            rows.append(self._head | place | self._measures(start, end))
        return rows

    def trials(self) -> list[Cells]:
        others = [name for name in self.metrics if name not in ("v", *TRIAL_COLUMNS)]
        return [
            {
                **self._head,
                "task": trial.task,
                "stream": trial.sitting,
                "trial": trial.number,
                "t": trial.onset,
                "rt": trial.rt if trial.answered else math.nan,
                "lapse": trial.lapse,
                "answered": trial.answered,
                "side": trial.side or None,
                "kss": next((rating for t, rating in reversed(self._ratings) if t <= trial.onset), math.nan),
                "vigilance": trial.vigilance,
                "drowsiness": trial.drowsiness,
                "alpha_dominated": trial.alpha_dominated,
                **{name: mean_before(self.found, name, trial.onset) for name in others},
            }
            for trial in self._trials
        ]

    def _measures(self, start: float, end: float) -> Cells:
        """What is measured alike for a whole run and for a block of it."""
        found = self.found
        seconds = found.seconds_in_states(start, end)
        cells: Cells = {
            "duration_s": min(end, found.duration) - max(start, 0.0),
            **{f"{state}_s": abs(round(seconds[state], 3)) for state in (*VIGILANCE_CODES, "calibration")},
            "alarms": sum(start <= alarm.start < end for alarm in found.alarms),
        }
        seen_min = (cells["awake_s"] + cells["warning_s"] + cells["alarm_s"]) / 60
        cells |= self._detected(start, end, seen_min) | self._task_measures(start, end)
        if self._estimators.get("stage"):
            cells |= stage_minutes(clipped(self._epochs, start, end))
        rows = found.rows(start, end)
        counted = self._counted_rows[rows]
        if (verdicts := found.words("hypnagogic")) is not None:
            cells["alpha_dominated"] = alpha_dominated_share(verdicts[rows][counted])
        for name in self.metrics:
            values = found.run.metrics[name][rows][counted]
            known = values[np.isfinite(values)]
            cells[f"median_{name}"] = float(f"{np.median(known):.4g}") if len(known) else None
        return cells

    def _detected(self, start: float, end: float, seen_min: float) -> Cells:
        inside = [event for event in self._detections if start <= detail(event, "onset", event.t) < end]
        types = Counter(event.type for event in inside)
        cells: Cells = {"microsleeps": types["microsleep"], "intents": types["intent"]}
        if self._estimators.get("waves"):
            waves = Counter(event.state for event in inside if event.type == "wave")
            has_eog = "eog" in (self.found.run.description["stream"] or {}).get("ch_types", ())
            for kind in _BRAIN_WAVES + _EYE_MOVEMENTS * has_eog:
                cells[f"wave_{kind}_per_min"] = waves[kind] / seen_min if seen_min else None
        return cells

    def _task_measures(self, start: float, end: float) -> Cells:
        cells: Cells = {}
        for task in dict.fromkeys(sitting.task for sitting in self.found.sittings):
            trials = [trial for trial in self._trials if trial.task == task and start <= trial.onset < end]
            cells |= {f"{task}_{name}": value for name, value in Reactions.of(trials)._asdict().items()}
            false_starts = task_times(self.found, "false_start", task)
            cells[f"{task}_false_starts"] = sum(start <= t < end for t in false_starts)
        if self.lane.driven:
            cells |= {"sdlp_m": self.lane.sdlp(start, end), "lane_exits": self.lane.exits(start, end)}
        if self._ratings:
            ratings = [rating for t, rating in self._ratings if start <= t < end]
            cells |= {"kss_ratings": len(ratings), "kss_mean": mean(ratings)}
        return cells
