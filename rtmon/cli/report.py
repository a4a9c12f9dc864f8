from pathlib import Path
from typing import Annotated

from typer import Argument

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say
from rtmon.errors import RtmonError


def report(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A folder written by run, demo or analyze.")],
    markers: shared.OwnMarkers = None,
) -> None:
    """Write report.html, one self-contained page, into a run folder."""
    from rtmon.offline.results.findings import Findings
    from rtmon.offline.results.samples import open_eeg
    from rtmon.runs.folder_reader import Run

    found = Findings(Run(folder), shared.marker_streams(markers))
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
