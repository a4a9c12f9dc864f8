"""Writing the EDF+ or BDF+ file of `export`, `simulate` and `ica apply`."""

from pathlib import Path
from typing import TYPE_CHECKING

from rtmon.cli.console import note, progress
from rtmon.errors import RtmonError
from rtmon.io.files import check_new

if TYPE_CHECKING:
    from rtmon.runs.folder_labels import RunLabels
    from rtmon.source import Recording


def check_edf_name(path: Path) -> None:
    if path.suffix.lower() not in (".edf", ".bdf"):
        raise RtmonError(f"Cannot write {path}: the name must end in .edf or .bdf.")
    check_new(path)


def save_edf(
    recording: "Recording", path: Path, labels: "RunLabels | None" = None, typed: bool = False
) -> None:
    """`write_edf` with a progress bar, and its warnings printed."""
    from rtmon.offline.edf_export import write_edf

    with progress(path.name, recording.n_samples) as advance:
        warnings = write_edf(recording, path, advance, labels, typed)
    for sentence in warnings:
        note(sentence)
