"""summary.csv: one line for each file of a study."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_CODES
from rtmon.io.text import csv_cell
from rtmon.offline.analysis import DRAFT_PREFIX
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import DESCRIPTION

SUMMARY, SUMMARY_VERSION = "summary.csv", 1
_MEDIANS = ("drowsiness", "alpha_theta", "apen")
_COLUMNS = (
    *("v", "run", "status", "duration_s"),
    *(f"{state}_s" for state in VIGILANCE_CODES),
    *("alarms", "first_alarm_s", "intents"),
    *(f"median_{name}" for name in _MEDIANS),
    "error",
)


def check_summary_is_ours(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise RtmonError(f"{out} is a file, not a folder. Choose another --out.")
    path = out / SUMMARY
    if path.exists() and not path.read_bytes().startswith(b"v,run,status,"):
        raise RtmonError(f"{path} is not rtmon's and would be overwritten. Move it, or choose another --out.")


def write_summary(out: Path, errors: Mapping[str, str]) -> Path:
    """Sum up every run folder in `out`, and the `errors` of those that could not be made, by name."""
    lines: dict[str, Mapping[str, object]] = {
        name: {"status": "failed", "error": csv_cell(error)} for name, error in errors.items()
    }
    for folder in (path.parent for path in out.glob(f"*/{DESCRIPTION}")):
        if not folder.name.startswith(DRAFT_PREFIX):
            try:
                lines[folder.name] = _summarise(Run(folder))
            except RtmonError as error:
                lines[folder.name] = {"status": "failed", "error": csv_cell(str(error))}
    with (out / SUMMARY).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(
            {"v": SUMMARY_VERSION, "run": csv_cell(name), **lines[name]} for name in sorted(lines)
        )
    return out / SUMMARY


def _summarise(run: Run) -> dict[str, object]:
    spans = run.spans()
    alarms = [start for start, _, state in spans if state == "alarm"]
    line: dict[str, object] = {
        "status": "ok",
        "duration_s": run.duration,
        "alarms": len(alarms),
        "first_alarm_s": alarms[0] if alarms else "",
        "intents": sum(event.type == "intent" for event in run.events),
    }
    for state in VIGILANCE_CODES:
        line[f"{state}_s"] = round(sum(end - start for start, end, other in spans if other == state), 3)
    for name in _MEDIANS:
        values = run.metrics.get(name, np.empty(0))
        known = values[np.isfinite(values)]
        line[f"median_{name}"] = f"{np.median(known):.4g}" if len(known) else ""
    return line
