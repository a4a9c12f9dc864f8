"""Many recordings into one folder: what is left to do, and doing it so that a bad file costs no other."""

import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.analysis import DRAFT_PREFIX, Analysis, Outcome
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import DESCRIPTION, describe_settings, describe_source

_STALE_DRAFT_S = 600.0


def folder_names(paths: Sequence[Path]) -> list[str]:
    """Each file's stem. Files that share one are told apart by their folder's name, or else their suffix."""
    names = [path.stem for path in paths]
    for longer in (lambda p: f"{p.parent.name}-{p.stem}", lambda p: p.name.replace(".", "-")):
        counts = Counter(name.lower() for name in names)
        renamed = [
            longer(path) if counts[name.lower()] > 1 else name
            for path, name in zip(paths, names, strict=True)
        ]
        if len({name.lower() for name in renamed}) > len(counts):
            names = renamed
    for name, count in Counter(name.lower() for name in names).items():
        if count > 1:
            raise RtmonError(
                f"{count} files would share the run folder {name!r}. Analyse them into different --out."
            )
    return names


def is_done(analysis: Analysis) -> bool:
    """Whether its folder holds this very analysis already. Anything else in there is an error."""
    folder = analysis.folder
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return False
    if (folder / DESCRIPTION).is_file():
        earlier = Run(folder).description
        source = describe_source(str(analysis.path), analysis.options)
        if (earlier["source"], earlier["settings"]) == (source, describe_settings(analysis.settings)):
            return True
    raise RtmonError(
        f"{folder} exists with other contents, which are never overwritten. Choose another --out."
    )


def attempt(analysis: Analysis, on_progress: Callable[[float], None] | None = None) -> Outcome:
    try:
        return analysis.run(on_progress)
    except RtmonError as error:
        named = analysis.path.name in str(error)
        return Outcome(analysis, error=str(error) if named else f"{analysis.path.name}: {error}")
    except Exception as error:  # Whatever one file does to a reader, the rest of the study goes on.
        return Outcome(analysis, error=f"{analysis.path} could not be analysed: {error!r}")


def run_serially(
    analyses: Sequence[Analysis], on_progress: Callable[[float], None] | None
) -> Iterator[Outcome]:
    return (attempt(analysis, on_progress) for analysis in analyses)


def remove_drafts(out: Path) -> None:
    """Clear away what killed analyses left. One that is still being written belongs to another command."""
    for draft in out.glob(f"{DRAFT_PREFIX}*"):
        with suppress(OSError):
            if all(time.time() - file.stat().st_mtime > _STALE_DRAFT_S for file in (draft, *draft.iterdir())):
                shutil.rmtree(draft)
