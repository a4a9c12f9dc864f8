"""The study page's plots: each measure by condition, by participant and over the blocks."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rtmon.offline.report.strips import GREY, WIDTH, label
from rtmon.offline.summary.measures import MEASURES, NO_CONDITION, StudyMeasure, condition_of, participant_of
from rtmon.offline.summary.rows import Cells

_MOST_NAMED = 24
_N_COLOURS = 10
_SHAPES = "os^Dv"


class StudyPlots:
    def __init__(self, runs: Sequence[Cells], blocks: Sequence[Cells]) -> None:
        self._runs = runs
        # A run's last few seconds would weigh as much as a whole block.
        longest = max((row["duration_s"] for row in blocks), default=0.0)
        self._blocks = [row for row in blocks if row["marker"] or row["duration_s"] >= longest / 2]
        self.participants = sorted({participant_of(row) for row in runs})
        self.conditions = sorted({condition_of(row) for row in runs})
        self.measures = [measure for measure in MEASURES if measure.by_participant(runs)]

    def means(self, measure: StudyMeasure, condition: str) -> dict[str, float]:
        return measure.by_participant(row for row in self._runs if condition_of(row) == condition)

    def figure(self, measure: StudyMeasure) -> Figure:
        figure = Figure((WIDTH, 2.7), layout="constrained")
        panels = figure.subplots(1, 3, width_ratios=(3, 5, 4))
        panels[1].sharey(panels[0])
        self._by_condition(panels[0], measure)
        self._by_participant(panels[1], measure)
        self._by_block(panels[2], measure)
        for axes in panels[1:]:
            _start_flat_data_at_zero(axes)
        if self.conditions != [NO_CONDITION]:
            shown = self.conditions[:_N_COLOURS]
            handles = [Line2D([], [], linestyle="", **self._style(name)) for name in shown]
            figure.legend(handles, [label(name, 18) for name in shown], loc="outside right upper")
        return figure

    def _style(self, condition: str, size: float = 5) -> dict[str, Any]:
        index = self.conditions.index(condition)
        colour, shape = colormaps["tab10"](index % _N_COLOURS), _SHAPES[index % len(_SHAPES)]
        return {"color": colour, "marker": shape, "markersize": size}

    def _by_condition(self, axes: Axes, measure: StudyMeasure) -> None:
        means = [self.means(measure, condition) for condition in self.conditions]
        for participant in self.participants:
            axes.plot([each.get(participant, math.nan) for each in means], color=GREY, linewidth=0.7)
        for x, (condition, each) in enumerate(zip(self.conditions, means, strict=True)):
            if values := list(each.values()):
                axes.plot([x - 0.2, x + 0.2], [np.mean(values)] * 2, color="black", linewidth=2)
                axes.plot([x] * len(values), values, linestyle="", alpha=0.75, **self._style(condition))
        _label_categories(axes, self.conditions, room=26)
        axes.set_title("By condition")

    def _by_participant(self, axes: Axes, measure: StudyMeasure) -> None:
        for index, condition in enumerate(self.conditions):
            rows = [row for row in self._runs if condition_of(row) == condition]
            aside = 0.4 * ((index + 0.5) / len(self.conditions) - 0.5)
            x = [self.participants.index(participant_of(row)) + aside for row in rows]
            axes.plot(x, [measure.value(row) for row in rows], linestyle="", **self._style(condition))
        _label_categories(axes, self.participants, room=44)
        axes.grid(axis="x", color="#e8ebef", linewidth=0.6)
        axes.set_title("By participant")

    def _by_block(self, axes: Axes, measure: StudyMeasure) -> None:
        blocks: dict[tuple[str, int], list[Cells]] = defaultdict(list)
        for row in self._blocks:
            blocks[condition_of(row), row["block"]].append(row)
        numbers = sorted({number for _, number in blocks})
        means = {key: list(measure.by_participant(rows).values()) for key, rows in blocks.items()}
        if len(numbers) < 2 or not any(means.values()):
            axes.set_axis_off()
            return
        for condition in self.conditions:
            course = [np.mean(means.get((condition, number)) or math.nan) for number in numbers]
            axes.plot(numbers, course, linewidth=1.2, **self._style(condition, size=3))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(title="Over the run", xlabel="Block")


def _label_categories(axes: Axes, names: Sequence[str], room: int) -> None:
    """`room` is how many characters fit side by side under the plot."""
    every = math.ceil(len(names) / _MOST_NAMED)
    texts = [label(name, 14) for name in names[::every]]
    slant: dict[str, Any] = (
        {"rotation": 40, "ha": "right"} if max(map(len, texts)) * len(texts) > room else {}
    )
    axes.set_xticks(range(0, len(names), every), texts, **slant)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _start_flat_data_at_zero(axes: Axes) -> None:
    """matplotlib centres values that are all the same, which would give 0% a scale from -0.04 to 0.04."""
    low, high = axes.dataLim.intervaly
    if 0 <= low == high:
        top = high or 1.0
        axes.set_ylim(-0.04 * top, 1.04 * top)
