"""Limits on input, well above real use. What lies beyond is refused before it can exhaust the memory."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError

LOWEST_SFREQ = 40.0
"""Hertz. Below this not even the alpha and sigma bands are there."""
HIGHEST_SFREQ = 100_000.0
"""Hertz, which is the most that any EEG amplifier offers."""
MOST_CHANNELS = 4096
MOST_VALUES_PER_S = 2**23
"""Channels times rate: 256 channels at 32 kHz, or 4096 at 2 kHz."""
MOST_BUFFERED_VALUES = 2**26
"""Channels times samples in one buffer, which then takes up to 1 GB."""
MOST_COMPARED_SAMPLES = 2**18
"""Samples in a window whose templates are all compared with each other, which then takes about a second."""
MOST_WAVELET_VALUES = 2**24
"""Frequencies times samples in one wavelet transform, which then takes up to 2 GB."""
LONGEST_LINE = 2**20
"""Characters in one line of a text file."""
LARGEST_DOCUMENT = 2**26
"""Bytes in a JSON or TOML file. A correction for 1024 channels takes about a third of this."""
DEEPEST_NESTING = 32
"""Levels of tables and lists in JSON or TOML."""


def check_size(sfreq: float, n_channels: int = 1) -> None:
    """Refuse a stream that is faster or wider than any amplifier."""
    if sfreq > HIGHEST_SFREQ:
        raise RtmonError(
            f"{sfreq:g} Hz is above the limit of {HIGHEST_SFREQ:g} Hz. If that rate is wrong, set --sfreq."
        )
    if n_channels > MOST_CHANNELS:
        raise RtmonError(f"{n_channels} channels are more than the limit of {MOST_CHANNELS}. Send fewer.")
    if sfreq * n_channels > MOST_VALUES_PER_S:
        raise RtmonError(
            f"{n_channels} channels at {sfreq:g} Hz are more than the limit of {MOST_VALUES_PER_S} values "
            "a second. Lower the rate or send fewer channels."
        )


def read_document(path: Path) -> bytes:
    """The content of a JSON or TOML file. Raises OSError if it cannot be read."""
    with path.open("rb") as file:
        content = file.read(LARGEST_DOCUMENT + 1)
    if len(content) > LARGEST_DOCUMENT:
        raise RtmonError(f"{path} is larger than the limit of {LARGEST_DOCUMENT >> 20} MB. Check the path.")
    return content


def parse_json(text: str | bytes) -> Any:
    """Like `json.loads`, but too deep a nesting is a ValueError too."""
    if isinstance(text, str) and text.count("[") + text.count("{") < DEEPEST_NESTING:
        return json.loads(text)  # A line of events.jsonl, which cannot be too deep.
    return _parse(json.loads, text)


def parse_toml(text: str) -> dict[str, Any]:
    """Like `tomllib.loads`, but too deep a nesting is a ValueError too."""
    # tomllib takes quadratic time and memory for a key such as a.a.a..., so that is caught before parsing.
    if any(line.partition("=")[0].count(".") > DEEPEST_NESTING for line in _keyed_lines(text)):
        raise _too_deep()
    return _parse(tomllib.loads, text)


def _keyed_lines(text: str) -> list[str]:
    """The lines that start with a key or a table's name, without their comments."""
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    return [line for line in lines if "=" in line or (line.startswith("[") and "," not in line)]


def _parse(parser: Callable[[Any], Any], text: str | bytes) -> Any:
    try:
        parsed = parser(text)
    except RecursionError:
        raise _too_deep() from None
    level = [parsed]
    for _ in range(DEEPEST_NESTING + 1):
        containers = (each for each in level if isinstance(each, dict | list))
        level = [
            inner for each in containers for inner in (each.values() if isinstance(each, dict) else each)
        ]
        if not level:
            return parsed
    raise _too_deep()


def _too_deep() -> ValueError:
    return ValueError(f"it is nested more than {DEEPEST_NESTING} levels deep")
