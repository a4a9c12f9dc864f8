from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, say
from rtmon.cli.edf_output import check_edf_name, save_edf
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.offline.results.findings import Findings
    from rtmon.runs.folder_labels import RunLabels
    from rtmon.source import Recording


@shared.with_flags(*shared.READING)
def export(
    flags: shared.Flags,
    file: Annotated[Path, Argument(metavar="RUN_DIR|FILE", help="A run folder, or a recording.")],
    out: Annotated[
        Path | None, Option("--out", help="The new file: NAME.edf, or NAME.bdf for 24-bit samples.")
    ] = None,
    bids: Annotated[Path | None, Option(metavar="ROOT", help="A BIDS dataset to start or add to.")] = None,
    participant: shared.Participant = None,
    session: shared.SessionLabel = None,
    condition: shared.Condition = None,
    markers: shared.OwnMarkers = None,
) -> None:
    """Convert a run or a recording to EDF+ or BIDS. A run's alarms, waves and task become annotations."""
    from rtmon.runs.folder_labels import RunLabels
    from rtmon_devices.files import open_recording

    if out is None and bids is None:
        raise RtmonError("Say where to: --out NAME.edf, or --bids ROOT.")
    if out is not None:
        check_edf_name(out)
    labels, found = RunLabels(participant, session, condition), None
    if file.is_dir():
        recording, found = _open_run(file, flags, markers)
        labels = labels.over(found.run.labels)
    elif markers is not None:
        raise RtmonError(f"--markers is for a run folder, and {file} is not one.")
    else:
        recording = open_recording(file, flags.source_options())
    for sentence in recording.info.notes:
        note(sentence)
    if bids is not None:
        _to_bids(recording, bids, labels, found, found.run.name if found else file.stem)
    if out is not None:
        save_edf(recording, out, labels, typed=found is not None)
        say(f"Wrote {out}")


def _open_run(folder: Path, flags: shared.Flags, markers: str | None) -> "tuple[Recording, Findings]":
    from rtmon.offline.results.findings import Findings
    from rtmon.offline.results.samples import open_eeg
    from rtmon.offline.results.tags import Tagged, tags
    from rtmon.runs.folder_reader import Run

    if flags != shared.Flags():
        raise RtmonError("A run is exported as it was read. To read it otherwise, export its recording.")
    found = Findings(Run(folder), shared.marker_streams(markers))
    recording = Tagged(open_eeg(found.run), tags(found))
    for warning in found.warnings:
        note(f"warning: {warning}")
    return recording, found


def _to_bids(
    recording: "Recording", root: Path, labels: "RunLabels", found: "Findings | None", name: str
) -> None:
    from dataclasses import replace

    from rtmon.offline.bids_export import write_bids

    if labels.participant is None:
        note(f"No participant is named, so {name} stands for one. --participant sets another.")
        labels = replace(labels, participant=name)
    task = "".join(dict.fromkeys(sitting.task for sitting in found.sittings)) if found else ""
    notch = found.run.description["settings"].get("filter", {}).get("notch", []) if found else []
    path, warnings = write_bids(
        recording, root, labels, task or "monitoring", notch[0] if len(notch) == 1 else None
    )
    for sentence in warnings:
        note(sentence)
    say(f"Wrote {path}")
