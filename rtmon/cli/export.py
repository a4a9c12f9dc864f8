from pathlib import Path
from typing import Annotated

from typer import Option

from rtmon.cli.console import note, progress, say
from rtmon.cli.options import Extra, File, Sfreq, Unit, source_options


def export(
    file: File,
    out: Annotated[Path, Option("--out", help="The new file: NAME.edf, or NAME.bdf for 24-bit samples.")],
    unit: Unit = None,
    sfreq: Sfreq = None,
    extra: Extra = None,
) -> None:
    """Convert a recording to EDF+, with its markers as annotations."""
    from rtmon.errors import RtmonError
    from rtmon.offline.edf_export import write_edf
    from rtmon_devices.files import open_recording

    if out.suffix.lower() not in (".edf", ".bdf"):
        raise RtmonError(f"Cannot write {out}: the name after --out must end in .edf or .bdf.")
    recording = open_recording(file, source_options(unit, sfreq, extra))
    out.parent.mkdir(parents=True, exist_ok=True)
    with progress(file.name, recording.n_samples) as advance:
        warnings = write_edf(recording, out, advance)
    for sentence in (*recording.info.notes, *warnings):
        note(sentence)
    say(f"Wrote {out}")
