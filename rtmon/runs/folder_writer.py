"""The run folder: events.jsonl, metrics.csv, run.json and copies of the models in use."""

import json
import platform
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError
from rtmon.estimators.registry import fixed_columns, plan_estimators
from rtmon.events import Column, Event, Row, Value
from rtmon.io.files import replace_text
from rtmon.io.line_file import LineFile
from rtmon.io.text import csv_cell
from rtmon.outputs.base import Output, Setup
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_models import ModelCopies
from rtmon.settings import Settings
from rtmon.source import SourceOptions

RUN_VERSION = 1
EVENTS, METRICS, DESCRIPTION, RECORDING = "events.jsonl", "metrics.csv", "run.json", "recording.xdf"
DRAFT_PREFIX = ".unfinished-"
"""An analysis is written under this name until it is complete."""
_FILES = (EVENTS, METRICS, DESCRIPTION, RECORDING)


def check_unused(folder: Path) -> None:
    """Refuse a folder that holds anything of an earlier run."""
    if folder.exists() and not folder.is_dir():
        raise RtmonError(f"{folder} is a file, not a folder. Choose another --out.")
    if any((folder / name).exists() for name in _FILES):
        raise RtmonError(f"{folder} already holds a run, which is never overwritten. Choose another --out.")


def describe_settings(settings: Settings) -> dict[str, Any]:
    """The settings as JSON, with every default of every estimator filled in."""
    estimators: dict[str, Any] = dict(settings.estimators)
    for plan in plan_estimators(settings):
        estimators[plan.name] = {"kind": plan.kind, **plan.settings.model_dump(mode="json")}
    return {**settings.model_dump(mode="json"), "estimators": estimators}


def describe_source(text: str, options: SourceOptions) -> dict[str, Any]:
    """What run.json keeps in order to open the source again."""
    name = str(Path(text).resolve()) if Path(text).is_file() else text
    return {"name": name, **vars(options), "extra": dict(options.extra)}


class RunFolder(Output):
    """`source` goes into run.json as it is. Only a live run notes the time, so analyses repeat exactly.

    `monitor` is the name that the run's outlets went by, `markers` the streams that the user chose, and
    `sound` whether the alarm could be heard.
    """

    name = "run folder"

    def __init__(
        self,
        folder: Path,
        settings: Settings,
        source: dict[str, Any],
        live: bool,
        labels: RunLabels | None = None,
        monitor: str | None = None,
        markers: Sequence[str] | None = None,
        sound: bool | None = None,
    ) -> None:
        check_unused(folder)
        self.folder = folder
        self._default_columns = fixed_columns(plan_estimators(settings))
        self._column_names: list[str] | None = None
        self._models = ModelCopies(folder)
        self._last_change_t = 0.0
        self._description: dict[str, Any] = {
            "v": RUN_VERSION,
            "live": live,
            "started": datetime.now().astimezone().isoformat(timespec="seconds") if live else None,
            "complete": False,
            "failure": None,
            **asdict(labels or RunLabels()),
            "monitor": monitor,
            "markers": None if markers is None else list(markers),
            "sound": sound,
            "source": source,
            "stream": None,
            "channels": [],
            "settings": describe_settings(settings),
            "models": self._models.entries,
            "versions": {
                "rtmon": version("rtmon"),
                "python": platform.python_version(),
                **{
                    package: version(package) for package in ("numpy", "scipy", "numba", "pylsl", "brainflow")
                },
            },
        }
        with ExitStack() as files:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                self._events = files.enter_context(closing(LineFile(folder / EVENTS)))
                self._metrics = files.enter_context(closing(LineFile(folder / METRICS)))
                self._models.keep(settings, 0.0)
                self._save_description()
            except OSError as error:
                raise RtmonError(
                    f"Cannot write to {folder}: {error.strerror}. Choose another --out."
                ) from None
            self._files = files.pop_all()

    def setup(self, setup: Setup) -> None:
        if self._column_names is None:  # Later changes are among the events.
            self._write_header(setup.columns)
            self._description["channels"] = list(setup.channels)
            self._description["stream"] = asdict(setup.info)
        self._models.keep(setup.settings, self._last_change_t)
        self._save_description()

    def event(self, event: Event) -> None:
        self._events.write(event.to_json() + "\n")
        if event.type == "setting":
            self._last_change_t = event.t
        elif (event.type, event.state) == ("system", "crashed"):
            self._description["failure"] = event.reason
        elif (event.type, event.state) == ("system", "no_sound"):
            self._description["sound"] = False

    def row(self, row: Row) -> None:
        values = [*map(row.values.get, self._column_names or ())]
        line = _line_format(*[float if type(value) is float else value for value in values])
        self._metrics.write(line % (row.t, *values))

    def flush(self) -> None:
        self._events.flush()
        self._metrics.flush()

    def close(self) -> None:
        with self._files:
            if self._column_names is None:
                self._write_header(self._default_columns)
        self._description["complete"] = self._description["failure"] is None
        self._save_description()

    def discard(self) -> None:
        """Take back what we made, after `close`, when a run has failed before its first sample."""
        for name in _FILES:
            (self.folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            self._models.discard()
            self.folder.rmdir()

    def _write_header(self, columns: Iterable[Column]) -> None:
        self._column_names = [column.name for column in columns]
        self._metrics.write(",".join(map(_other_cell, ["t", *self._column_names])) + "\n")

    def _save_description(self) -> None:
        replace_text(self.folder / DESCRIPTION, json.dumps(self._description, indent=2) + "\n")


@lru_cache(maxsize=1024)
def _line_format(*cells: Value | type[float]) -> str:
    """The format of a row's time and values. Rows have few combinations of words, so those are built in."""
    formats = (
        "%.6g" if isinstance(cell, type) else _other_cell(cell).replace("%", "%%") + "%.0s" for cell in cells
    )
    return ",".join(["%s", *formats]) + "\n"


def _other_cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:.6g}"
    text = csv_cell(value)
    return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text
