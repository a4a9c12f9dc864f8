"""Where a command's figure goes."""

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtmon.errors import RtmonError
from rtmon.io.stored import check_new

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
        names = (stem.with_name(f"{stem.name}{f'-{n}' * (n > 1)}.png") for n in count(1))
        return next(
            name for name in names if not any(name.with_suffix(s).exists() for s in (".png", *companions))
        )
    if given.suffix.lower() not in _FORMATS:
        raise RtmonError(f"Cannot draw {given}: the name must end in {', '.join(_FORMATS)}.")
    check_new(given, *(given.with_suffix(suffix) for suffix in companions))
    return given


def save(figure: "Figure", path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
