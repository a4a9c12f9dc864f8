"""Telling every output, whatever one of them does."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rtmon.outputs.base import Output, OutputWarning, RunInfo, Status
from rtmon.stream import Notice

_MOST_CAUSES = 8  # Reported for one output, so that a failure with ever new words cannot flood the log.


class OutputGroup:
    """Calls the outputs in order, urgent ones first. One that fails is reported, and tried again."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = list(outputs)
        self.failed: list[str] = []
        self.notices: deque[Notice] = deque()
        self._causes: dict[str, set[str]] = defaultdict(set)
        self._begun = False

    def begin(self, run: RunInfo) -> None:
        self._begun = True
        self._causes.clear()  # What still fails belongs on the record too.
        self.tell("begin", run)

    def tell(self, method: str, *arguments: Any) -> None:
        for output in self.outputs:
            try:
                if self._begun or output.hears_set_up or method == "close":
                    getattr(output, method)(*arguments)
                elif method == "status":
                    output.status(_blind(*arguments))
            except OutputWarning as warning:
                self.notices.append(Notice(warning.state, str(warning)))
            except Exception as error:
                self._report(output.name, getattr(error, "strerror", None) or str(error) or repr(error))

    def _report(self, name: str, cause: str) -> None:
        if name not in self.failed:
            self.failed.append(name)
        if cause not in self._causes[name] and len(self._causes[name]) < _MOST_CAUSES:
            self._causes[name].add(cause)
            self.notices.append(Notice("output_failed", f"the {name} failed: {cause}"))


def _blind(status: Status) -> Status:
    return replace(status, t=0.0, vigilance="no_signal", receiving=False)
