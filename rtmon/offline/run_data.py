"""`rtmon.read_run`: a run folder for pandas and MNE."""

import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from rtmon.offline.results.findings import Findings
from rtmon.offline.results.samples import numeric_streams, open_eeg
from rtmon.offline.results.tags import Tagged, tags
from rtmon.offline.summary.rows import TRIAL_COLUMNS, RunRows
from rtmon.runs.folder_reader import Run

_EVENT_COLUMNS = ("t", "type", "state", "reason")


def read_run(path: str | os.PathLike[str], *, markers: Sequence[str] | None = None) -> "RunData":
    """Open the folder of a live or analysed run. Times are seconds of signal from the first sample.

        run = read_run("runs/p01")
        run.trials.groupby("vigilance").rt.median()

    `markers` names the marker streams to keep, for a run that also heard another seat.
    """
    return RunData(Run(Path(path).expanduser()), [markers] if isinstance(markers, str) else markers)


class RunData:
    """Each table is a pandas DataFrame, read when it is first asked for."""

    def __init__(self, run: Run, markers: Sequence[str] | None) -> None:
        self._run, self._markers = run, markers
        self.description = run.description
        """The content of run.json, with `participant`, `session` and `condition`."""

    def __repr__(self) -> str:
        return f"<RunData of {self._run.folder}>"

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row for each hop, as in metrics.csv. Unknown values are missing."""
        table = pd.DataFrame(self._run.metrics)
        return table.mask(table == "")

    @cached_property
    def events(self) -> pd.DataFrame:
        """Every line of events.jsonl in order of time, with a column for each field that any of them has."""
        events = sorted(self._run.events, key=lambda event: event.t)
        rows = [{name: getattr(e, name) for name in _EVENT_COLUMNS} | dict(e.details) for e in events]
        return pd.DataFrame(rows, columns=None if rows else _EVENT_COLUMNS)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each trial of this participant's task, as in trials.csv."""
        rows = RunRows(self._found, self._run.name).trials()
        return pd.DataFrame(rows, columns=None if rows else TRIAL_COLUMNS)

    @cached_property
    def streams(self) -> dict[str, pd.DataFrame]:
        """The recorded numeric LSL streams by name, each with `t` and its channels.

        A second outlet of the same name follows as `name#2`.
        """
        tables: dict[str, pd.DataFrame] = {}
        names: list[str] = []
        for series in numeric_streams(self._run):
            names.append(series.name)
            table = pd.DataFrame(series.values.T, columns=list(series.ch_names))
            table.insert(0, "t", series.t, allow_duplicates=True)
            count = names.count(series.name)
            tables[series.name + f"#{count}" * (count > 1)] = table
        return tables

    def raw(self) -> Any:
        """The unfiltered EEG as a new `mne.io.Raw`, annotated with tags such as `vigilance/alarm`."""
        from rtmon.offline.results.mne_raw import to_raw

        return to_raw(Tagged(open_eeg(self._run), tags(self._found)))

    @cached_property
    def _found(self) -> Findings:
        found = Findings(self._run, self._markers)
        for warning in found.warnings:
            warnings.warn(warning.replace("--markers", "markers="), stacklevel=2)
        return found
