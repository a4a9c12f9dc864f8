"""The study's tables: gathering the rows of many runs, describing their columns, and writing them."""

import csv
import io
import math
import tomllib
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.events import VIGILANCE_CODES
from rtmon.io.files import replace_text
from rtmon.io.text import csv_cell
from rtmon.offline.results.glossary import Meaning, metric_meaning
from rtmon.offline.results.trials import BEFORE_S
from rtmon.offline.rp.run_score import FIGURES
from rtmon.offline.summary.rows import LABEL_COLUMNS, TRIAL_COLUMNS, Cells, RunRows

SUMMARY, TRIALS, BLOCKS, COLUMNS = "summary.csv", "trials.csv", "blocks.csv", "columns.csv"
TABLE_VERSION = 1

# The columns that are there whatever the runs measured. Scripts rely on them.
_STATES = ("duration_s", *(f"{state}_s" for state in VIGILANCE_CODES), "calibration_s", "alarms")
_MEDIANS = ("median_drowsiness", "median_alpha_theta", "median_apen")
_ALWAYS = {
    SUMMARY: ("v", "run", "status", *LABEL_COLUMNS, *_STATES, "first_alarm_s", "intents", *_MEDIANS, "error"),
    TRIALS: ("v", *TRIAL_COLUMNS),
    BLOCKS: ("v", "run", *LABEL_COLUMNS, "block", "marker", "start_s", "end_s", *_STATES),
    COLUMNS: ("v", "table", "column", "unit", "description"),
}


def check_ours(out: Path, tables: Iterable[str]) -> None:
    """Refuse to replace a table that rtmon did not write. Ours are known by their first three columns."""
    if out.exists() and not out.is_dir():
        raise RtmonError(f"{out} is a file, not a folder. Choose another --out.")
    for table in tables:
        path, start = out / table, ",".join([*_ALWAYS[table][:3], ""]).encode()
        if path.exists() and not path.read_bytes().startswith(start):
            raise RtmonError(
                f"{path} is not rtmon's and would be overwritten. Move it, or choose another --out."
            )


class StudyTables:
    def __init__(self) -> None:
        self.rows: dict[str, list[Cells]] = {SUMMARY: [], TRIALS: [], BLOCKS: []}
        self.warnings: list[str] = []
        self.errors: list[str] = []
        self._metrics: dict[str, Meaning] = {}

    def add(self, run: RunRows, trials: Sequence[Cells] = (), blocks: Sequence[Cells] = ()) -> None:
        self.rows[SUMMARY].append({"status": "ok", **run.summary()})
        self.rows[TRIALS] += trials
        self.rows[BLOCKS] += blocks
        estimators = run.found.run.description["settings"].get("estimators", {})
        self._metrics |= {name: metric_meaning(name, estimators) for name in run.metrics}

    def add_failure(self, name: str, error: str) -> None:
        self.errors.append(error)
        self.rows[SUMMARY].append({"run": name, "status": "failed", "error": error})

    def columns(self, table: str) -> list[str]:
        used = dict.fromkeys([*_ALWAYS[table], *(name for row in self.rows[table] for name in row)])
        places = {name: place for place, name in enumerate(_fixed_meanings())}
        return sorted(used, key=lambda name: (name == "error", places.get(name, math.inf)))

    def meaning(self, table: str, column: str) -> Meaning:
        if table == TRIALS and column not in _ALWAYS[TRIALS]:
            unit, text = self._metrics[column]
            return Meaning(unit, f"{text}. Mean over the {BEFORE_S:g} s before the stimulus")
        if column in _fixed_meanings():
            return _fixed_meanings()[column]
        metric = column.removeprefix("median_")
        unit, text = self._metrics.get(metric) or metric_meaning(metric, {})
        return Meaning(unit, f"{text}. Median over the rows of metrics.csv that have a value")

    def write(self, out: Path, table: str) -> Path:
        if table != COLUMNS:
            return _write_csv(out / table, self.columns(table), self.rows[table])
        described = []
        for name in self.rows:
            for column in self.columns(name):
                unit, text = self.meaning(name, column)
                described.append({"table": name, "column": column, "unit": unit, "description": text})
        return _write_csv(out / table, _ALWAYS[COLUMNS], described)


@cache
def _fixed_meanings() -> dict[str, Meaning]:
    text = (resources.files(__package__) / "columns.toml").read_text("utf-8")
    units = {"_s": "s", "per_minute": "1/min", "minutes": "min"}
    bci = {
        f"intent_{name}": Meaning(
            next((unit for end, unit in units.items() if name.endswith(end)), ""), words
        )
        for name, words in FIGURES.items()
    }
    return {name: Meaning(*entry) for name, entry in tomllib.loads(text).items()} | bci


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Cells]) -> Path:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows([TABLE_VERSION, *(_cell(name, row.get(name)) for name in columns[1:])] for row in rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    return replace_text(path, text.getvalue())


def _cell(column: str, value: object) -> object:
    if isinstance(value, str):
        return csv_cell(value)
    if isinstance(value, float):
        is_time = column == "t" or column.endswith("_s")  # Late in a night, six digits would blur these.
        return "" if math.isnan(value) else round(float(value), 6) if is_time else f"{value:.6g}"
    return int(value) if isinstance(value, bool) else value
