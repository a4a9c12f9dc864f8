"""Reading a run folder back, also one that was cut short."""

import csv
import json
import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.runs.folder_writer import DESCRIPTION, EVENTS, METRICS, RECORDING, RUN_VERSION


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.description: dict[str, Any] = json.loads((folder / DESCRIPTION).read_text(encoding="utf-8"))
            newer = self.description["v"] > RUN_VERSION
        except (FileNotFoundError, NotADirectoryError):
            raise RtmonError(f"{folder} is not a run folder: it has no {DESCRIPTION}.") from None
        except (ValueError, KeyError, TypeError):
            raise RtmonError(
                f"{folder / DESCRIPTION} is damaged; restore it or analyse the recording again."
            ) from None
        if newer:
            raise RtmonError(f"{folder} was written by a newer rtmon. Upgrade to read it.")

    @cached_property
    def events(self) -> list[Event]:
        try:
            return [Event.from_json(line) for line in self._whole_lines(EVENTS)]
        except (ValueError, KeyError, TypeError) as error:
            raise RtmonError(f"{self.folder / EVENTS} is damaged ({error!r}).") from None

    @cached_property
    def metrics(self) -> dict[str, NDArray[Any]]:
        """By column: numbers with NaN where unknown, or words with '' where unknown. Always has `t`."""
        rows = csv.reader(self._whole_lines(METRICS))
        header = next(rows, ["t"])
        columns = list(zip(*(row for row in rows if len(row) == len(header)), strict=True)) or [()] * len(
            header
        )
        return {name: _typed(cells) for name, cells in zip(header, columns, strict=True)}

    @property
    def duration(self) -> float:
        return float(self.metrics["t"][-1]) if len(self.metrics["t"]) else 0.0

    @property
    def eeg_path(self) -> Path | None:
        """Where the run's samples are, if they still are: its own recording, or the file it analysed."""
        path = (
            self.folder / RECORDING if self.description["live"] else Path(self.description["source"]["name"])
        )
        return path if path.is_file() else None

    def spans(
        self, event_type: str = "vigilance", first_state: str = "no_signal"
    ) -> list[tuple[float, float, str]]:
        """Start, end and state of each stretch between the events of one type."""
        changes = [
            (0.0, first_state),
            *((event.t, event.state) for event in self.events if event.type == event_type),
        ]
        ends = [t for t, _ in changes[1:]] + [self.duration]
        return [(start, end, state) for (start, state), end in zip(changes, ends, strict=True) if end > start]

    def _whole_lines(self, name: str) -> Iterator[str]:
        if (self.folder / name).exists():
            with (self.folder / name).open(encoding="utf-8", errors="replace") as file:
                yield from (line for line in file if line.endswith("\n") and line.strip())


def _typed(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        return np.array(cells)
