from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.offline.analysis import Analysis


@shared.with_flags(*shared.MONITORING)
def analyze(
    flags: shared.Flags,
    files: shared.Files,
    out: Annotated[Path, Option(metavar="DIR", help="Each file gets the run folder DIR/<file stem>.")],
    jobs: Annotated[int, Option(metavar="N", help="Work on N files at once, on a local Dask cluster.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
    ] = None,
) -> None:
    """Run the monitor over recordings at full speed. Given again, it does the files that are left."""
    from rtmon.offline.analysis import Analysis
    from rtmon.offline.study import folder_names
    from rtmon_devices.files import open_recording

    settings = flags.settings()
    options = flags.source_options(settings)
    paths = list(dict.fromkeys(path.absolute() for path in files))
    analyses = [
        Analysis(path, out.absolute() / name, settings, options, open_recording)
        for path, name in zip(paths, folder_names(paths), strict=True)
    ]
    if jobs < 1:
        raise RtmonError(f"--jobs must be 1 or more, not {jobs}.")
    _run_study(analyses, out, jobs, scheduler)


def _run_study(analyses: "Sequence[Analysis]", out: Path, jobs: int, scheduler: str | None) -> None:
    from rtmon.offline.cluster import run_on_cluster
    from rtmon.offline.study import is_done, remove_drafts, run_serially
    from rtmon.offline.summary import check_summary_is_ours, write_summary

    check_summary_is_ours(out)
    left = [analysis for analysis in analyses if not is_done(analysis)]
    if not left:
        raise RtmonError(
            f"{out} already holds these runs, which are never overwritten. Choose another --out."
        )
    if len(left) < len(analyses):
        say(f"{len(analyses) - len(left)} of {len(analyses)} files are done already.")
    errors = {}
    on_cluster = scheduler is not None or jobs > 1
    with progress("Analysing", len(left)) as advance:
        for outcome in run_on_cluster(left, jobs, scheduler) if on_cluster else run_serially(left, advance):
            path, name = outcome.analysis.path, outcome.analysis.folder.name
            if outcome.error is None:
                say(f"{path.name} -> {out / name} (channels, best first: {', '.join(outcome.channels)})")
                for remark in outcome.remarks:
                    note(f"{path.name}: {remark}")
            else:
                errors[name] = outcome.error
                note(f"rtmon: {outcome.error}")
            if on_cluster:
                advance(1)
    if len(errors) < len(analyses):
        remove_drafts(out)
        say(f"Summary: {write_summary(out, errors)}")
    if errors:
        raise Exit(2)
