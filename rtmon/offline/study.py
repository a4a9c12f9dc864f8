"""Many recordings into one folder: what is left to do, and doing it so that a bad file costs no other."""

import os
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError
from rtmon.offline.analysis import Analysis, Outcome
from rtmon.offline.results.findings import Findings
from rtmon.offline.summary.rows import RunRows
from rtmon.offline.summary.tables import SUMMARY, StudyTables
from rtmon.runs.folder_reader import Run, runs_inside
from rtmon.runs.folder_writer import DESCRIPTION, DRAFT_PREFIX, describe_settings, describe_source
from rtmon.settings import load_settings, overlay
from rtmon.source import SourceOptions

_STALE_DRAFT_S = 600.0
_RAIL_UV_OF_0_1_0 = 168_750.0
"""That release's default, where today's is None."""


def folder_names(paths: Sequence[Path]) -> list[str]:
    """Each file's stem or run's name. Those that share one get their folder's name too, or their suffix."""
    names = [_stem(path) for path in paths]
    for longer in (lambda p: f"{p.parent.name}-{_stem(p)}", lambda p: p.name.replace(".", "-")):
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


def _stem(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def is_done(analysis: Analysis) -> bool:
    """Whether its folder holds this very analysis already. Anything else in there is an error."""
    folder = analysis.folder
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return False
    if (folder / DESCRIPTION).is_file() and _is_the_same(Run(folder), analysis):
        return True
    raise RtmonError(
        f"{folder} exists with other contents, which are never overwritten. Choose another --out."
    )


def _is_the_same(earlier: Run, analysis: Analysis) -> bool:
    """An earlier release knew fewer settings and options, and had other defaults for some."""
    settings = analysis.settings
    now = {"source": analysis.source, "settings": describe_settings(settings)}
    usual = {
        "source": describe_source("", SourceOptions()),
        "settings": describe_settings(load_settings(profile=settings.profile, rp_model=settings.rp_model)),
    }
    then = {key: earlier.description[key] for key in now}
    quality = then["settings"].get("quality", {})
    if settings.quality.rail_uv is None and quality.get("rail_uv") == _RAIL_UV_OF_0_1_0:
        then = overlay(then, {"settings": {"quality": {"rail_uv": None}}})
    return (
        not earlier.description["live"]
        and _agree(then, _as_known_then(now, usual, then))
        and analysis.labels.over(earlier.labels) == earlier.labels
    )


def _as_known_then(now: dict[str, Any], usual: dict[str, Any], then: dict[str, Any]) -> dict[str, Any]:
    """`now` without the settings that `then` lacks, as far as they are left at their `usual` values."""
    known = {}
    for key, value in now.items():
        if isinstance(value, dict) and isinstance(then.get(key), dict):
            known[key] = _as_known_then(value, usual.get(key, value), then[key])
        elif key in then or key not in usual or value != usual[key]:
            known[key] = value
    return known


def _agree(stored: Any, now: Any) -> bool:
    """Equal, but that a stored path may be relative."""
    if isinstance(stored, dict) and isinstance(now, dict):
        return stored.keys() == now.keys() and all(_agree(stored[key], now[key]) for key in now)
    return stored == now or (isinstance(stored, str) and os.path.realpath(stored) == now)


def attempt(analysis: Analysis, on_progress: Callable[[float], None] | None = None) -> Outcome:
    try:
        return analysis.run(on_progress)
    except RtmonError as error:
        named = analysis.name in str(error)
        return Outcome(analysis, error=str(error) if named else f"{analysis.name}: {error}")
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


def write_summary(out: Path, errors: Mapping[str, str]) -> Path:
    """Sum up every run folder in `out`, and the `errors` of those that could not be made, by name."""
    tables = StudyTables()
    made = {folder.name for folder in runs_inside(out)}
    for name in sorted(made | set(errors)):
        try:
            if name in made:
                tables.add(RunRows(Findings(Run(out / name)), name))
            else:
                tables.add_failure(name, errors[name])
        except RtmonError as error:
            tables.add_failure(name, str(error))
    return tables.write(out, SUMMARY)
