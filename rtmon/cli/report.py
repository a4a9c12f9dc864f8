from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtmon.cli.console import note, progress, say
from rtmon.cli.options import words
from rtmon.errors import RtmonError

OwnMarkers = Annotated[
    str | None,
    Option(
        "--markers", metavar="NAME,NAME", help="The marker streams of this seat, or none. Default: found out."
    ),
]


def chosen_markers(text: str | None) -> list[str] | None:
    return None if text is None else [] if text.strip().lower() == "none" else words(text)


def report(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A folder written by run, demo or analyze.")],
    markers: OwnMarkers = None,
) -> None:
    """Write report.html, one self-contained page, into a run folder."""
    from rtmon.offline.results.findings import Findings
    from rtmon.offline.results.samples import open_eeg
    from rtmon.runs.folder_reader import Run

    found = Findings(Run(folder), chosen_markers(markers))
    recording, remarks = None, []
    if found.run.duration:
        try:
            recording = open_eeg(found.run)
        except (RtmonError, OSError) as error:
            remarks.append(f"There is no spectrogram, and no EEG round the alarms. {error}")

    from rtmon.offline.report.page import write_report  # Slow, so only for a folder that is a run.

    with progress(folder.name, found.run.duration) as advance:
        path = write_report(found, recording, remarks, advance)
    for remark in (*found.warnings, *remarks):
        note(f"warning: {remark}")
    say(f"Wrote {path}")
