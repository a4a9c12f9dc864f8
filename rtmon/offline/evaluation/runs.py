"""Finding the runs to evaluate, and putting their figures into words."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.evaluation import Figure, press_auc
from rtmon.offline.evaluation_comparison import Comparison
from rtmon.offline.evaluation_labels import overlaid, run_markers, true_stages
from rtmon.runs.folder_reader import Run, run_folders
from rtmon.stream import Marker

TITLES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "specificity_between": "specificity between sleeps",
    "false_alarms_per_hour": "false alarms/h",
    "delay_s": "delay (s)",
    "first_delay_s": "first onset's delay (s)",
    "microsleeps_caught": "microsleeps caught",
    "warning_lead_s": "warning's lead (s)",
    "warning_in_wake": "warning in wake",
    "blind": "blind",
    "press_auc": "press AUC",
}
_FORMATS = {"false_alarms_per_hour": ".2f", "press_auc": ".3f"} | {
    name: ".1f" for name in TITLES if name.endswith("_s")
}


def find_runs(paths: Sequence[Path]) -> list[Run]:
    """Each path is a run folder, or a folder of them."""
    for path in paths:
        if path.is_file():
            raise RtmonError(
                f"{path} is a file, not a run. Use `rtmon analyze FILE --out DIR`, then evaluate DIR."
            )
    return [Run(folder) for folder in run_folders(paths)]


def compare(
    run: Run, press: str, hypnogram: Sequence[Marker] | None = None, awake: bool = False
) -> Comparison:
    """The truth is the `hypnogram`, or wake throughout, or else the labels among the run's own markers.

    The time of a calibration is left out.
    """
    markers, calibrations = run_markers(run), run.calibration_spans()
    labels = [Marker("Sleep stage W", 0.0)] if awake else markers if hypnogram is None else hypnogram
    presses = [marker.t or 0.0 for marker in markers if marker.text == press]
    score = run.metrics.get("drowsiness")
    auc = math.nan if score is None else press_auc(run.metrics["t"], score, presses)
    states = overlaid(run.spans(), [(start, end, "") for start, end in calibrations])
    return Comparison(run.name, states, true_stages(labels, run.duration, calibrations), auc)


def in_words(name: str, figure: Figure) -> str:
    """As `91.2% (88.0% to 93.5%)`."""

    def number(value: float) -> str:
        return "missed" if math.isinf(value) else format(value, _FORMATS.get(name, ".1%"))

    if math.isnan(figure.value):
        return "-"
    interval = "" if math.isnan(figure.low) else f" ({number(figure.low)} to {number(figure.high)})"
    return number(figure.value) + interval


def as_json(found: Mapping[str, Figure], comparisons: Sequence[Comparison]) -> dict[str, object]:
    """JSON has no infinity, so a delay that is `missed` is null, like an unknown one."""
    numbers = {
        name: {
            part: round(value, 6) if math.isfinite(value) else None
            for part, value in figure._asdict().items()
        }
        for name, figure in found.items()
    }
    return {**numbers, **counts(comparisons)}


def counts(comparisons: Sequence[Comparison]) -> dict[str, int]:
    delays = [delay for comparison in comparisons for delay in comparison.delays()]
    firsts = [delay for comparison in comparisons for delay in comparison.first_delay()]
    return {
        "onsets": len(delays),
        "onsets_missed": delays.count(math.inf),
        "first_onsets": len(firsts),
        "first_onsets_missed": firsts.count(math.inf),
        "microsleeps": sum(len(comparison.microsleeps()) for comparison in comparisons),
    }
