"""A stream as LSL's resolver lists it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rtmon.lsl import MONITOR_ID_PREFIX

_STRING_FORMAT = 3  # pylsl.cf_string


def decoded(read: Callable[..., str], *arguments: str) -> str:
    """Text from pylsl, which raises on anything but UTF-8, such as a Windows sender's micro sign."""
    try:
        return read(*arguments)
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1")


@dataclass(frozen=True)
class Listing:
    name: str
    type: str
    hostname: str
    source_id: str
    uid: str
    n_channels: int
    sfreq: float
    is_text: bool
    found: Any
    """pylsl's own object, to open an inlet with."""

    @classmethod
    def of(cls, found: Any) -> "Listing":
        name, kind, host, source_id = map(decoded, (found.name, found.type, found.hostname, found.source_id))
        is_text = found.channel_format() == _STRING_FORMAT
        return cls(
            name,
            kind,
            host,
            source_id,
            found.uid(),
            found.channel_count(),
            found.nominal_srate(),
            is_text,
            found,
        )

    @property
    def is_monitor_output(self) -> bool:
        return self.source_id.startswith(MONITOR_ID_PREFIX)

    @property
    def is_markers(self) -> bool:
        """Whether it carries markers of another program."""
        irregular_markers = self.type.lower().startswith("marker") and not self.sfreq
        return (self.is_text or irregular_markers) and not self.is_monitor_output

    @property
    def is_signal(self) -> bool:
        return not self.is_markers and not self.is_monitor_output
