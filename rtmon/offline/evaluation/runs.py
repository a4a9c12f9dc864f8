"""Finding the runs to evaluate, and setting each beside its labels."""

import math
from collections.abc import Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import press_auc
from rtmon.offline.evaluation.labels import overlaid, run_markers, true_stages
from rtmon.runs.folder_reader import Run, run_folders
from rtmon.stream import Marker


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
