"""The runs of a study: labelling them after the fact, and reading them into tables."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.io.limits import read_document
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.lane import LaneChannel
from rtmon.offline.summary.blocks import BlockRule
from rtmon.offline.summary.rows import LABEL_COLUMNS, RunRows
from rtmon.offline.summary.tables import StudyTables
from rtmon.runs.folder_labels import RunLabels, run_names
from rtmon.runs.folder_reader import Run


def gather(
    folders: Sequence[Path],
    rule: BlockRule,
    label_file: Path | None,
    markers: Sequence[str] | None,
    lane: LaneChannel | None,
    advance: Callable[[float], None],
) -> StudyTables:
    """A run that cannot be read gets a row that says so, and costs no other."""
    tables, names = StudyTables(), run_names(folders)
    labels = read_labels(label_file, names) if label_file else {}
    for folder, name in zip(folders, names, strict=True):
        try:
            run = Run(folder)
            found = Findings(run, markers)
            rows = RunRows(found, name, labels.get(name, RunLabels()).over(run.labels), lane)
            blocks = rule.cut(found)
            tables.add(rows, rows.trials(), rows.blocks(blocks))
        except (RtmonError, OSError) as error:
            tables.add_failure(name, str(error) if folder.name in str(error) else f"{name}: {error}")
        else:
            doubts = [*found.warnings, *rows.lane.warnings]
            if rule.between and not any(block.marker for block in blocks):
                doubts.append("No marker fits --between, so the whole run is block 0.")
            if not run.description.get("complete"):
                doubts.append("The run was cut short, or is still going.")
            tables.warnings += [f"{name}: {doubt}" for doubt in doubts]
        advance(1)
    return tables


def read_labels(path: Path, names: Collection[str]) -> dict[str, RunLabels]:
    """From a table with the column `run` and any of participant, session and condition."""
    try:
        reader = csv.DictReader(io.StringIO(read_document(path).decode("utf-8-sig"), newline=""))
        rows, header = list(reader), set(reader.fieldnames or ())
    except OSError as error:
        raise RtmonError(f"Cannot read {path}: {error.strerror}. Check --labels.") from None
    except (UnicodeDecodeError, csv.Error):
        raise RtmonError(f"{path} is not a CSV file in UTF-8. Save it as one.") from None
    if "run" not in header or header.isdisjoint(LABEL_COLUMNS):
        raise RtmonError(f"{path} needs the column run, and participant, session or condition, with commas.")
    for name, count in Counter(row["run"] for row in rows).items():
        if count > 1:
            raise RtmonError(f"{path} has {count} rows for the run {name!r}. Keep one.")
    labels = {
        row["run"]: RunLabels(*((row.get(column) or "").strip() or None for column in LABEL_COLUMNS))
        for row in rows
    }
    if labels.keys().isdisjoint(names):
        raise RtmonError(f"{path} names none of these runs. The first of them is {next(iter(names))!r}.")
    return labels
