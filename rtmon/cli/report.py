from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from rtmon.cli.console import note, progress, say

if TYPE_CHECKING:
    from rtmon.runs.folder_reader import Run
    from rtmon.source import Recording


def report(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A folder written by run, demo or analyze.")],
) -> None:
    """Write report.html, one self-contained page, into a run folder."""
    from rtmon.errors import RtmonError
    from rtmon.runs.folder_reader import Run

    run, recording, remarks = Run(folder), None, []
    if run.duration:
        try:
            recording = _open_eeg(run)
        except (RtmonError, OSError) as error:
            remarks.append(f"There is no spectrogram, and no EEG round the alarms. {error}")

    from rtmon.offline.report import write_report  # Slow, so only for a folder that is a run.

    with progress(folder.name, run.duration) as advance:
        path = write_report(run, recording, remarks, advance)
    for remark in remarks:
        note(f"warning: {remark}")
    say(f"Wrote {path}")


def _open_eeg(run: "Run") -> "Recording":
    from rtmon.errors import RtmonError
    from rtmon.source import SourceOptions
    from rtmon_devices.files import open_recording

    live, source, stream = (run.description[key] for key in ("live", "source", "stream"))
    if run.eeg_path is None:
        raise RtmonError(f"{'recording.xdf' if live else source['name']} is no longer there.")
    if live:
        return open_recording(run.eeg_path)
    recording = open_recording(run.eeg_path, SourceOptions(source["unit"], source["sfreq"], source["extra"]))
    if stream and (recording.info.sfreq, len(recording.info.ch_names)) != (
        stream["sfreq"],
        len(stream["ch_names"]),
    ):
        raise RtmonError(f"{run.eeg_path} is no longer the file that was analysed.")
    return recording
