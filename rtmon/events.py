"""What a Monitor reports: events when something happens, and a row of metrics every hop."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

EVENT_VERSION = 1
_ENCODER = json.JSONEncoder(default=float)  # Takes numpy's numbers too.

VIGILANCE_CODES = {"awake": 1, "warning": 2, "alarm": 3, "no_signal": 4}
VIGILANCE_COLORS = {"awake": "#1b7f5c", "warning": "#e69f00", "alarm": "#c62828", "no_signal": "#5f5a8c"}

Value: TypeAlias = float | str | None
"""A metric; None where it is unknown."""


@dataclass(frozen=True)
class Event:
    """Something that happened at `t`, in seconds of signal from the first sample, gaps included."""

    t: float
    type: str
    state: str
    reason: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further fields of this type of event, such as a wave's `onset` and `duration`."""
    stamp: float | None = field(default=None, compare=False)
    """The LSL time of the sample that caused it, if the samples had stamps."""

    def to_json(self) -> str:
        head = {
            "v": EVENT_VERSION,
            "t": self.t,
            "type": self.type,
            "state": self.state,
            "reason": self.reason,
        }
        return _ENCODER.encode({**head, **self.details})

    @classmethod
    def from_json(cls, line: str) -> "Event":
        fields = json.loads(line)
        del fields["v"]
        return cls(fields.pop("t"), fields.pop("type"), fields.pop("state"), fields.pop("reason"), fields)


@dataclass(frozen=True)
class Row:
    """The metrics at `t`, by column name."""

    t: float
    values: Mapping[str, Value]
    stamp: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Column:
    """A metric that an estimator provides."""

    name: str
    codes: Mapping[str, int] | None = None
    """For a metric in words: the number for each word, where only numbers fit. Empty for free text."""
