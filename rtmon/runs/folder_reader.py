"""Reading a run folder back, also one that was cut short."""

import csv
import math
import sys
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from types import NoneType
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.io.limits import LARGEST_DOCUMENT, parse_json, read_document
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_writer import DESCRIPTION, DRAFT_PREFIX, EVENTS, METRICS, RECORDING, RUN_VERSION

# What the keys of run.json hold. Those that may be None are missing from the folders of earlier releases.
_SHAPE: dict[str, tuple[type, ...]] = {
    "live": (bool,),
    "source": (dict,),
    "settings": (dict,),
    "channels": (list,),
    "stream": (dict, NoneType),
    **dict.fromkeys(("markers", "models"), (list, NoneType)),
    **dict.fromkeys(("participant", "session", "condition", "monitor", "started"), (str, NoneType)),
}
_CELLS_IN_BLOCK = 20_000
_Column: TypeAlias = "array[float] | list[str]"


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.description: dict[str, Any] = parse_json(read_document(folder / DESCRIPTION))
            if self.description["v"] > RUN_VERSION:
                raise RtmonError(f"{folder} was written by a newer rtmon. Upgrade to read it.")
            _check(self.description)
            self._source = Path(self.description["source"]["name"])
        except (FileNotFoundError, NotADirectoryError):
            raise RtmonError(f"{folder} is not a run folder: it has no {DESCRIPTION}.") from None
        except (ValueError, KeyError, TypeError) as error:
            raise RtmonError(
                f"{folder / DESCRIPTION} is damaged ({error}). Restore it or analyse the recording again."
            ) from None

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def labels(self) -> RunLabels:
        return RunLabels(*(self.description[key] for key in ("participant", "session", "condition")))

    @cached_property
    def events(self) -> list[Event]:
        """In the order in which they were written."""
        try:
            return [_event(line) for line in self._whole_lines(EVENTS)]
        except (ValueError, KeyError, TypeError) as error:
            raise RtmonError(f"{self.folder / EVENTS} is damaged ({error}). Restore it.") from None

    @cached_property
    def metrics(self) -> dict[str, NDArray[Any]]:
        """By column: numbers with NaN where unknown, or words with '' where unknown. Always has `t`."""
        try:
            rows = csv.reader(self._whole_lines(METRICS))
            header = next(rows, ["t"])
            whole = (row for row in rows if len(row) == len(header))
            columns: list[_Column] = [array("d") for _ in header]
            # In blocks, since cells take ten times as much memory as text as they do as numbers.
            while block := list(islice(whole, 1 + _CELLS_IN_BLOCK // len(header))):
                columns = [*map(_extended, header, columns, zip(*block, strict=True))]
            metrics = {name: np.asarray(column) for name, column in zip(header, columns, strict=True)}
            if "t" not in metrics or metrics["t"].dtype.kind != "f" or not np.isfinite(metrics["t"]).all():
                raise ValueError("not every row has a time")
        except (ValueError, csv.Error) as error:
            raise RtmonError(f"{self.folder / METRICS} is damaged ({error}). Restore it.") from None
        return metrics

    @property
    def duration(self) -> float:
        return float(self.metrics["t"][-1]) if len(self.metrics["t"]) else 0.0

    @property
    def eeg_path(self) -> Path | None:
        """Where the run's samples are, if they still are: its own recording, or the file it analysed."""
        if self.description["live"]:
            return path if (path := self.folder / RECORDING).is_file() else None
        return self.locate(self._source)

    def locate(self, path: Path) -> Path | None:
        """A file that the run named. One named relatively is also sought in the folders above the run."""
        places = [path, *(above / path for above in self.folder.resolve().parents[:2])]
        return next((place for place in places if place.is_file()), None)

    def spans(self) -> list[tuple[float, float, str]]:
        """Start, end and state of each stretch between the vigilance events."""
        events = (event for event in self.events if event.type == "vigilance")
        changes = [(0.0, "no_signal"), *((event.t, event.state) for event in events)]
        ends = [t for t, _ in changes[1:]] + [self.duration]
        return [(start, end, state) for (start, state), end in zip(changes, ends, strict=True) if end > start]

    def calibration_spans(self) -> list[tuple[float, float]]:
        """When the participant was following a guided calibration, with their eyes closed on request."""
        spans, start = [], None
        for event in self.events:
            if event.type == "marker" and event.details.get("stream") == "guide":
                if event.state == "eyes open" and start is None:
                    start = event.t
                elif event.state == "calibration ends" and start is not None:
                    spans.append((start, event.t))
                    start = None
        return spans if start is None else [*spans, (start, max(start, self.duration))]

    def _whole_lines(self, name: str) -> Iterator[str]:
        if (self.folder / name).exists():
            with (self.folder / name).open(encoding="utf-8", errors="replace") as file:
                while line := file.readline(LARGEST_DOCUMENT):
                    if len(line) == LARGEST_DOCUMENT:
                        raise ValueError(f"a line is longer than the limit of {LARGEST_DOCUMENT >> 20} MB")
                    if line.endswith("\n") and line.strip():
                        yield line


def runs_inside(study: Path) -> list[Path]:
    inside = sorted(description.parent for description in study.glob(f"*/{DESCRIPTION}"))
    return [folder for folder in inside if not folder.name.startswith(DRAFT_PREFIX)]


def run_folders(paths: Iterable[Path]) -> list[Path]:
    """Each path once, with a folder of run folders replaced by those."""
    found = []
    for path in paths:
        inside = runs_inside(path)
        found += [path] if (path / DESCRIPTION).exists() or not inside else inside
    return list({path.resolve(): path for path in found}.values())


def is_number(value: object) -> TypeGuard[float]:
    """Whether a value from JSON can be reckoned with. NaN, true and absurd magnitudes cannot."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15


def _check(description: dict[str, Any]) -> None:
    """Raises unless run.json has what readers count on. Fills in the keys that earlier releases lacked."""
    for key, types in _SHAPE.items():
        if not isinstance(description.setdefault(key, None), types):
            raise ValueError(f"{key} is missing or of the wrong kind")
    if not all(
        isinstance(description["settings"].get(key, {}), dict) for key in ("estimators", "filter", "quality")
    ):
        raise ValueError("a table of settings is of the wrong kind")
    stream = description["stream"]
    if stream and not (is_number(stream["sfreq"]) and stream["sfreq"] > 0):
        raise ValueError("the stream has no rate")
    if not all(
        isinstance(name, str) for name in description["channels"] + (stream["ch_names"] if stream else [])
    ):
        raise ValueError("a channel's name is not text")
    for entry in description["models"] or ():
        if not (isinstance(entry["copy"], str) and entry["setting"] and is_number(entry["t"])):
            raise ValueError("an entry of models is incomplete")


def _event(line: str) -> Event:
    fields = parse_json(line)
    del fields["v"]
    event = Event(fields.pop("t"), fields.pop("type"), fields.pop("state"), fields.pop("reason"), fields)
    if not (is_number(event.t) and isinstance(event.type, str) and isinstance(event.state, str)):
        raise ValueError("an event has no proper time, type or state")
    return event


def _extended(name: str, column: _Column, cells: tuple[str, ...]) -> _Column:
    """A column holds numbers until a word comes. Then those that seemed to be numbers are words too."""
    if isinstance(column, array):
        if not (name == "channel" and any(cells)):  # Channels can be called 1, 2 and 3.
            with suppress(ValueError):
                column.fromlist([*map(float, [cell or "nan" for cell in cells] if "" in cells else cells)])
                return column
        column = ["" if math.isnan(x) else f"{x:g}" for x in column]
    column += map(sys.intern, cells)
    return column
