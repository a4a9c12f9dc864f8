"""Finding the runs to evaluate, and putting their figures into words."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.analysis import DRAFT_PREFIX
from rtmon.offline.evaluation import Comparison, Figure, press_auc, scored_stages
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import DESCRIPTION
from rtmon.stream import Marker

TITLES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "false_alarms_per_hour": "false alarms/h",
    "delay_s": "delay (s)",
    "blind": "blind",
    "press_auc": "press AUC",
}
_FORMATS = {"false_alarms_per_hour": ".2f", "delay_s": ".1f", "press_auc": ".3f"}


def find_runs(paths: Sequence[Path]) -> list[Run]:
    """Each path is a run folder, or a folder of them."""
    folders = []
    for path in paths:
        if path.is_file():
            raise RtmonError(
                f"{path} is a file, not a run. Use `rtmon analyze FILE --out DIR`, then evaluate DIR."
            )
        inside = sorted(found.parent for found in path.glob(f"*/{DESCRIPTION}"))
        inside = [folder for folder in inside if not folder.name.startswith(DRAFT_PREFIX)]
        folders += [path] if (path / DESCRIPTION).exists() or not inside else inside
    return [Run(folder) for folder in {folder.resolve(): folder for folder in folders}.values()]


def read_hypnogram(path: Path) -> list[Marker]:
    """The annotations of an EDF+ file, which need hold no signals."""
    import edfio

    try:
        annotations = edfio.read_edf(path).annotations
    except OSError as error:
        raise RtmonError(f"Cannot read {path}: {error.strerror}. Check --hypnogram.") from None
    except Exception:
        raise RtmonError(f"{path} is not an EDF+ file with annotations. Check --hypnogram.") from None
    return [Marker(note.text, note.onset, note.duration or 0.0) for note in annotations]


def compare(
    run: Run, press: str, hypnogram: Sequence[Marker] | None = None, awake: bool = False
) -> Comparison:
    """The truth is the `hypnogram`, or wake throughout, or else the stages among the run's own markers."""
    markers = [
        Marker(event.state, event.t, event.details.get("duration", 0.0))
        for event in run.events
        if event.type == "marker"
    ]
    stages = scored_stages(markers if hypnogram is None else hypnogram, run.duration)
    presses = [marker.t or 0.0 for marker in markers if marker.text == press]
    score = run.metrics.get("drowsiness")
    auc = math.nan if score is None else press_auc(run.metrics["t"], score, presses)
    return Comparison(
        run.folder.resolve().name, run.spans(), [(0.0, run.duration, "W")] if awake else stages, auc
    )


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
    delays = [delay for comparison in comparisons for delay in comparison.delays()]
    numbers = {
        name: {
            part: round(value, 6) if math.isfinite(value) else None
            for part, value in figure._asdict().items()
        }
        for name, figure in found.items()
    }
    return {**numbers, "onsets": len(delays), "onsets_missed": delays.count(math.inf)}
