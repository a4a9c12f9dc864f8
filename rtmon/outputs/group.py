"""Telling every output, whatever one of them does."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from rtmon.outputs.base import Output
from rtmon.stream import Notice


class OutputGroup:
    """Calls the outputs in order, urgent ones first. One that fails is reported once and tried again."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = list(outputs)
        self.failed: list[str] = []
        self.notices: deque[Notice] = deque()

    def tell(self, method: str, *arguments: Any) -> None:
        for output in self.outputs:
            try:
                getattr(output, method)(*arguments)
            except Exception as error:
                if output.name not in self.failed:
                    self.failed.append(output.name)
                    cause = getattr(error, "strerror", None) or str(error) or repr(error)
                    self.notices.append(Notice("output_failed", f"the {output.name} failed: {cause}"))
