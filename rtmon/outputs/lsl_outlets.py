"""The LSL outlets: events as JSON, events as numbers, and metrics."""

import math
import socket
import time
from collections.abc import Sequence
from typing import Any

from rtmon.events import VIGILANCE_CODES, Column, Event, Row
from rtmon.lsl import LINGER_S, MONITOR_ID_PREFIX, load_pylsl
from rtmon.outputs.base import Output, OutputWarning, RunInfo, Setup, Status

CODES = {
    **{("vigilance", state): code for state, code in VIGILANCE_CODES.items()},
    ("hypnagogic", "H0"): 10,
    ("hypnagogic", "H1"): 11,
    ("intent", "left"): 21,
    ("intent", "right"): 22,
    **{("stage", state): 30 + index for index, state in enumerate(("W", "N1", "N2", "N3", "R"))},
    ("signal", "ok"): 50,
    ("signal", "gap"): 52,
}
CODES_BY_TYPE = {"intent": 20, "wave": 40, "microsleep": 41, "signal": 51, "rule": 60, "system": 70}


class LslOutlets(Output):
    """Open from the start, so that listeners can connect before there is anything to hear."""

    name = "LSL output"
    hears_set_up = False

    def __init__(self, prefix: str, columns: Sequence[Column], hop: float, wanted_prefix: str = "") -> None:
        self.name_taken = ""
        """What to tell the user if the outlets did not get the name that was wanted."""
        if wanted_prefix not in ("", prefix):
            self.name_taken = (
                f"the name {wanted_prefix!r} is taken by another monitor, so this one is {prefix!r}; "
                "--name gives each its own"
            )
        self._pylsl = load_pylsl()
        self._prefix = prefix
        self._hop = hop
        self._fixed_names = {column.name for column in columns}
        self._markers = self._outlet("", "Markers", ["event"], 0, "string")
        self._codes = self._outlet("-codes", "Markers", ["code"], 0, "int32")
        self._metrics = {"-metrics": self._metrics_outlet("-metrics", columns)}

    def begin(self, run: RunInfo) -> None:
        if self.name_taken:
            raise OutputWarning("name_taken", self.name_taken)

    def setup(self, setup: Setup) -> None:
        # Columns per channel are known only now, and an outlet cannot grow.
        columns = [column for column in setup.columns if column.name not in self._fixed_names]
        if columns and columns != self._metrics.get("-channels", (None, None))[1]:
            self._metrics["-channels"] = self._metrics_outlet("-channels", columns)

    def event(self, event: Event) -> None:
        stamp = event.stamp or 0.0  # To LSL, 0 means now.
        self._markers.push_sample([event.to_json()], stamp)
        code = CODES.get((event.type, event.state), CODES_BY_TYPE.get(event.type))
        if code is not None:
            self._codes.push_sample([code], stamp)

    def row(self, row: Row) -> None:
        for outlet, columns in self._metrics.values():
            numbers = [row.t]
            for column in columns:
                value: Any = row.values.get(column.name)
                number = column.codes.get(value) if column.codes else value
                numbers.append(math.nan if number is None else number)
            outlet.push_sample(numbers, row.stamp or 0.0)

    def status(self, status: Status) -> None:
        if not status.receiving:  # The heartbeat goes on: the monitor is alive, and blind.
            self.row(Row(status.t, {"vigilance": "no_signal"}))

    def close(self) -> None:
        outlets = [self._markers, self._codes, *(outlet for outlet, _ in self._metrics.values())]
        if any(outlet.have_consumers() for outlet in outlets):
            time.sleep(LINGER_S)
        del self._markers, self._codes, self._metrics

    def _metrics_outlet(self, suffix: str, columns: Sequence[Column]) -> tuple[Any, list[Column]]:
        numeric = [column for column in columns if column.codes != {}]
        labels = ["t", *(column.name for column in numeric)]
        return self._outlet(suffix, "Metrics", labels, 1 / self._hop, "float32"), numeric

    def _outlet(self, suffix: str, kind: str, labels: list[str], rate: float, number_format: str) -> Any:
        name = self._prefix + suffix
        source_id = f"{MONITOR_ID_PREFIX}{name}@{socket.gethostname()}"
        info = self._pylsl.StreamInfo(name, kind, len(labels), rate, number_format, source_id)
        info.set_channel_labels(labels)
        return self._pylsl.StreamOutlet(info)
