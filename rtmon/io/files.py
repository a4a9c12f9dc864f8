"""Writing files so that nothing is lost: no result replaces another, and none is left half written."""

from itertools import chain, count
from pathlib import Path
from typing import BinaryIO

from rtmon.errors import RtmonError


def check_new(*paths: Path | None) -> None:
    """Refuse to replace a file. Commands call this before their work, so that none of it is wasted."""
    given = [path for path in paths if path is not None]
    for path in given:
        if path.exists():
            raise _exists(path)
        if given.count(path) > 1:
            raise RtmonError(f"Two results would be written to {path}. Give each its own name.")


def create(path: Path) -> BinaryIO:
    """Open a file that must not exist yet, and make its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        return path.open("xb")
    except FileExistsError:
        raise _exists(path) from None


def unused_path(path: Path, *companions: str) -> Path:
    """The first of `x.png`, `x-2.png` and so on that is free, also with the suffixes in `companions`."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(
        candidate
        for candidate in chain([path], numbered)
        if not any(each.exists() for each in (candidate, *map(candidate.with_suffix, companions)))
    )


def replace_text(path: Path, text: str) -> Path:
    """Write a file in one step, so that a crash leaves the earlier one and never half of the new."""
    draft = path.with_name(f"{path.name}.part")
    draft.write_text(text, encoding="utf-8", newline="")
    return draft.replace(path)


def _exists(path: Path) -> RtmonError:
    return RtmonError(f"{path} exists and is left as it is. Choose another name.")
