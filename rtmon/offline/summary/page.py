"""study.html: the whole study on one self-contained page."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from rtmon.offline.report import figures
from rtmon.offline.report.html import save_page
from rtmon.offline.report.tables import ReportTable, length, share
from rtmon.offline.summary.figures import StudyPlots
from rtmon.offline.summary.rows import LABEL_COLUMNS, Cells
from rtmon.offline.summary.tables import BLOCKS, SUMMARY, TRIALS, StudyTables

STUDY_PAGE = "study.html"


def write_study_page(tables: StudyTables, out: Path) -> Path:
    runs = [row for row in tables.rows[SUMMARY] if row["status"] == "ok"]
    plots = StudyPlots(runs, tables.rows[BLOCKS])
    with figures.style():
        pictures = {measure.title: figures.data_url(plots.figure(measure)) for measure in plots.measures}
    return save_page(
        out / STUDY_PAGE,
        "summary/page.html",
        name=out.resolve().name,
        warnings=[*tables.errors, *tables.warnings],
        plots=plots,
        n_trials=len(tables.rows[TRIALS]),
        total=length(sum(row["duration_s"] for row in runs)),
        pictures=pictures,
        conditions=_by_condition(plots),
        runs=_run_list(runs),
        columns={table: _described(tables, table) for table in tables.rows},
    )


def _by_condition(plots: StudyPlots) -> ReportTable:
    def cell(values: Sequence[float]) -> str:
        spread = f" ± {_rounded(statistics.stdev(values))}" if len(values) > 1 else ""
        return f"{_rounded(statistics.fmean(values))}{spread} (n = {len(values)})" if values else "–"

    rows = [
        (measure.title, *(cell(list(plots.means(measure, name).values())) for name in plots.conditions))
        for measure in plots.measures
    ]
    return ReportTable(("Measure", *plots.conditions), rows)


def _rounded(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"


def _run_list(runs: Sequence[Cells]) -> ReportTable:
    rows = [
        (
            row["run"],
            *(row[name] or "–" for name in LABEL_COLUMNS),
            length(row["duration_s"]),
            share(row["no_signal_s"], row["duration_s"]),
            row["alarms"],
            row.get("lane_trials", 0) + row.get("pvt_trials", 0),
        )
        for row in runs
    ]
    header = ("Run", "Participant", "Session", "Condition", "Length", "No signal", "Alarms", "Trials")
    return ReportTable(header, rows)


def _described(tables: StudyTables, table: str) -> ReportTable:
    rows = [(name, *tables.meaning(table, name)) for name in tables.columns(table)]
    return ReportTable(("Column", "Unit", "Description"), rows)
