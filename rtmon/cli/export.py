from pathlib import Path
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say


@shared.with_flags(*shared.READING)
def export(
    flags: shared.Flags,
    file: shared.File,
    out: Annotated[Path, Option("--out", help="The new file: NAME.edf, or NAME.bdf for 24-bit samples.")],
) -> None:
    """Convert a recording to EDF+, with its markers as annotations."""
    from rtmon.errors import RtmonError
    from rtmon.offline.edf_export import write_edf
    from rtmon_devices.files import open_recording

    if out.suffix.lower() not in (".edf", ".bdf"):
        raise RtmonError(f"Cannot write {out}: the name after --out must end in .edf or .bdf.")
    recording = open_recording(file, flags.source_options())
    out.parent.mkdir(parents=True, exist_ok=True)
    with progress(file.name, recording.n_samples) as advance:
        warnings = write_edf(recording, out, advance)
    for sentence in (*recording.info.notes, *warnings):
        note(sentence)
    say(f"Wrote {out}")
