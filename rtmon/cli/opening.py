"""From what the user typed to a source."""

from importlib.metadata import entry_points
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.source import LiveSource, Recording, SourceOptions
from rtmon_devices.files import open_recording


def open_source(text: str, options: SourceOptions) -> Recording | LiveSource:
    """`KIND[:ARGUMENT]` for a kind among the `rtmon.sources` entry points, or else a file."""
    kinds = {entry.name: entry for entry in entry_points(group="rtmon.sources")}
    kind, _, argument = text.partition(":")
    if kind.lower() in kinds and not Path(text).is_file():
        return kinds[kind.lower()].load()(argument, options)
    if not Path(text).exists() and not Path(text).suffix:
        raise RtmonError(f"{text!r} is neither a file nor a kind of source ({', '.join(sorted(kinds))}).")
    return open_recording(Path(text), options)
