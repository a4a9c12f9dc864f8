from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say
from rtmon.errors import RtmonError


def summarize(
    folders: Annotated[list[Path], Argument(metavar="RUN_DIR...", help="Run folders, or folders of them.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the tables and study.html go.")],
    block: Annotated[float | None, Option(metavar="S", help="Seconds in a block. Default: 300.")] = None,
    between: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Start a block at each such marker or tag instead; * is any text."),
    ] = None,
    labels: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="The participant, session and condition of runs, by the column run."),
    ] = None,
    markers: shared.OwnMarkers = None,
    lane: Annotated[
        str | None,
        Option(metavar="STREAM:CHANNEL", help="Your own simulator's lateral position in metres, for SDLP."),
    ] = None,
    lane_limit: Annotated[
        float, Option(metavar="M", help="With --lane: how far from the centre a lane exit begins.")
    ] = 0.9,
) -> None:
    """Sum up a study: a row for each run, trial and block, and one page of plots."""
    from rtmon.offline.report.html import check_page_is_ours
    from rtmon.offline.results.lane import LaneChannel
    from rtmon.offline.summary.blocks import BLOCK_S, BlockRule
    from rtmon.offline.summary.page import STUDY_PAGE, write_study_page
    from rtmon.offline.summary.runs import gather
    from rtmon.offline.summary.tables import BLOCKS, COLUMNS, SUMMARY, TRIALS, check_ours
    from rtmon.runs.folder_reader import run_folders

    if block is not None and between:
        raise RtmonError("Give --block or --between, not both.")
    rule = BlockRule(BLOCK_S if block is None else block, tuple(between or ()))
    channel = None if lane is None else LaneChannel.parse(lane, lane_limit)
    names = (SUMMARY, TRIALS, BLOCKS, COLUMNS)
    check_ours(out, names)
    check_page_is_ours(out / STUDY_PAGE)
    folders = run_folders(folders)
    with progress("Reading", len(folders)) as advance:
        tables = gather(folders, rule, labels, shared.marker_streams(markers), channel, advance)
    if len(tables.errors) == len(folders):
        raise RtmonError(tables.errors[0])
    for name in names:
        tables.write(out, name)
    page = write_study_page(tables, out)
    for warning in tables.warnings:
        note(f"warning: {warning}")
    for error in tables.errors:
        note(f"rtmon: {error}")
    say(f"Wrote {', '.join(names)} and {page.name} into {out}")
    if tables.errors:
        raise Exit(2)
