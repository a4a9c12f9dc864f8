"""A run folder's own copies of the calibrations, models and corrections that its settings name."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rtmon.estimators.registry import plan_estimators
from rtmon.io.files import unused_path
from rtmon.settings import Settings

MODELS = "models"


def named_files(settings: Settings) -> Iterator[tuple[str, Path]]:
    """Each setting that names a file, as `calibration` or `estimators.vigilance.model`, and that file."""
    sections = {"": settings} | {f"estimators.{p.name}.": p.settings for p in plan_estimators(settings)}
    for prefix, section in sections.items():
        yield from ((prefix + name, value) for name, value in section if isinstance(value, Path))


class ModelCopies:
    """Copies each file when it comes into use. `entries` is the list that run.json keeps of them."""

    def __init__(self, folder: Path) -> None:
        self.entries: list[dict[str, Any]] = []
        self._folder = folder
        self._in_use: dict[str, tuple[Path, bytes]] = {}

    def keep(self, settings: Settings, t: float) -> None:
        for setting, path in named_files(settings):
            try:
                content = path.read_bytes()
            except OSError:
                continue  # The estimator that needs the file reports this in its own words.
            if self._in_use.get(setting) != (path, content):
                copy = unused_path(self._folder / MODELS / (setting.rpartition(".")[2] + path.suffix))
                copy.parent.mkdir(exist_ok=True)
                copy.write_bytes(content)
                self._in_use[setting] = path, content
                self.entries.append({"setting": setting, "t": t, "copy": f"{MODELS}/{copy.name}"})

    def discard(self) -> None:
        for entry in self.entries:
            (self._folder / entry["copy"]).unlink(missing_ok=True)
        if self.entries and not any((self._folder / MODELS).iterdir()):
            (self._folder / MODELS).rmdir()
