"""From what the user typed to a source."""

from importlib.metadata import entry_points
from pathlib import Path

from rtmon.cli.console import note
from rtmon.errors import RtmonError
from rtmon.settings import Settings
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


def open_stored(file: Path, options: SourceOptions, settings: Settings) -> Recording:
    """A file or a synthetic scenario, for a command that cannot work live. Prints what had to be assumed."""
    from rtmon.engine.intake import describe  # `rtmon replay` starts without the engine.

    source = open_source(str(file), options)
    if not isinstance(source, Recording):
        raise RtmonError(f"{file} is a live source. Record it with `rtmon run`, and give its recording.xdf.")
    for sentence in describe(source.info, settings).notes:
        note(sentence)
    return source
