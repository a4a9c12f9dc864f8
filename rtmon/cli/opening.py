"""From what the user typed to a source and its settings."""

from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from rtmon.cli.console import note
from rtmon.errors import RtmonError
from rtmon.estimators.registry import doubts, plan_estimators
from rtmon.settings import Settings, load_settings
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


def read_settings(config: Path | None, channels: str | None, ch_names: str | None, **flags: Any) -> Settings:
    """Settings from the shared flags, checked in full, with any doubts said aloud."""
    settings = load_settings(config, channels=_names(channels), ch_names=_names(ch_names), **flags)
    for doubt in doubts(plan_estimators(settings)):
        note(f"warning: {doubt}")
    return settings


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]
