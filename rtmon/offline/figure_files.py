"""The style of a command's figure, and its file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtmon.errors import RtmonError
from rtmon.io.files import check_new, create, unused_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # Channel names and markers are not ours.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "legend.frameon": False,
}
_FORMATS = (".png", ".pdf", ".svg")


def figure_path(given: Path | None, stem: Path, *companions: str) -> Path:
    """`given`, checked, or the first free name like `stem`. `companions` are suffixes written beside it."""
    if given is None:
        return unused_path(stem.with_name(f"{stem.name}.png"), *companions)
    if given.suffix.lower() not in _FORMATS:
        raise RtmonError(f"Cannot draw {given}: the name must end in {', '.join(_FORMATS)}.")
    check_new(given, *(given.with_suffix(suffix) for suffix in companions))
    return given


def save(figure: "Figure", path: Path) -> None:
    with create(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
