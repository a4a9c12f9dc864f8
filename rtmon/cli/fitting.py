"""What `rtmon rp` and `rtmon ica` share."""

from pathlib import Path
from typing import TYPE_CHECKING

from rtmon.cli.console import note
from rtmon.cli.options import words
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.source import Recording, SourceOptions


def open_stored(file: Path, options: "SourceOptions") -> "Recording":
    """A file or a synthetic scenario, with its notes said aloud."""
    from rtmon.cli.opening import open_source
    from rtmon.source import Recording

    source = open_source(str(file), options)
    if not isinstance(source, Recording):
        raise RtmonError(f"{file} is a live source. Record it with `rtmon run`, and give its recording.xdf.")
    for sentence in source.info.notes:
        note(sentence)
    return source


def numbers(text: str | None, flag: str) -> list[int]:
    try:
        return [int(word) for word in words(text)]
    except ValueError:
        raise RtmonError(f"{flag} takes numbers such as 2,5,11, not {text!r}.") from None
