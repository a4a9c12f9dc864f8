from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say, say_compiling
from rtmon.errors import RtmonError
from rtmon.live.interpreter import tune_interpreter

if TYPE_CHECKING:
    from rtmon.offline.analysis import Analysis


@shared.with_flags(*shared.MONITORING)
def analyze(
    flags: shared.Flags,
    files: Annotated[list[Path], Argument(metavar="FILE|RUN_DIR...", help="Recordings, or run folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="Each file gets the run folder DIR/<file stem>.")],
    jobs: Annotated[int, Option(metavar="N", help="Work on N files at once, on a local Dask cluster.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
    ] = None,
    participant: shared.Participant = None,
    session: shared.SessionLabel = None,
    condition: shared.Condition = None,
) -> None:
    """Run the monitor over recordings at full speed. Given again, it does the files that are left.

    A run folder is analysed with its own settings, models and changes, unless options say otherwise.
    """
    from rtmon.offline.analysis import Analysis
    from rtmon.offline.study import folder_names
    from rtmon.runs.folder_labels import RunLabels
    from rtmon.runs.folder_reader import run_folders
    from rtmon.runs.folder_writer import DESCRIPTION, RECORDING
    from rtmon_devices.files import open_recording

    if jobs < 1:
        raise RtmonError(f"--jobs must be 1 or more, not {jobs}.")
    settings, labels = flags.settings(), RunLabels(participant, session, condition)
    options = flags.source_options(settings)
    given = (run_folders([path]) if path.is_dir() else [path] for path in files)
    paths = list(dict.fromkeys(path.absolute() for path in chain.from_iterable(given)))
    analyses, errors = [], {}
    for path, name in zip(paths, folder_names(paths), strict=True):
        analysis = Analysis(path, out.absolute() / name, settings, options, open_recording, labels)
        try:
            analyses.append(analysis.of_run() if path.is_dir() else analysis)
        except RtmonError as error:
            errors[name] = str(error)
            note(f"rtmon: {error}")
        if path.name == RECORDING and path.with_name(DESCRIPTION).is_file():
            say(f"For the run's own settings and models, give its folder: {path.parent}")
    if analyses:
        _run_study(analyses, errors, out, jobs, scheduler)
    if errors:
        raise Exit(2)


def _run_study(
    analyses: "Sequence[Analysis]", errors: dict[str, str], out: Path, jobs: int, scheduler: str | None
) -> None:
    """Adds to `errors`, by the name of the folder that could not be made."""
    from rtmon.live.warm_up import warm_up
    from rtmon.offline.cluster import run_on_cluster
    from rtmon.offline.study import is_done, remove_drafts, run_serially, write_summary
    from rtmon.offline.summary.tables import SUMMARY, check_ours

    check_ours(out, [SUMMARY])
    left = [analysis for analysis in analyses if not is_done(analysis)]
    if not left:
        raise RtmonError(
            f"{out} already holds these runs, which are never overwritten. Choose another --out."
        )
    if len(left) < len(analyses):
        n_done = len(analyses) - len(left)
        say(f"{n_done} of {len(analyses)} files {'is' if n_done == 1 else 'are'} done already.")
    on_cluster = scheduler is not None or jobs > 1
    if scheduler is None:
        with suppress(RtmonError):  # Bad settings are reported for each file that has them.
            warm_up(left[0].settings, say_compiling)
    if not on_cluster:
        tune_interpreter()
    with progress("Analysing", len(left)) as advance:
        for outcome in run_on_cluster(left, jobs, scheduler) if on_cluster else run_serially(left, advance):
            given, name = outcome.analysis.name, outcome.analysis.folder.name
            if outcome.error is None:
                say(f"{given} -> {out / name} (channels, best first: {', '.join(outcome.channels)})")
                for remark in outcome.remarks:
                    note(f"{given}: {remark}")
            else:
                errors[name] = outcome.error
                note(f"rtmon: {outcome.error}")
            if on_cluster:
                advance(1)
    if any(analysis.folder.name not in errors for analysis in analyses):
        remove_drafts(out)
        say(f"Summary: {write_summary(out, errors)}")
