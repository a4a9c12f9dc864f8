"""From a template to a page on disk. Whatever text goes in stays text."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rtmon import __version__
from rtmon.errors import RtmonError
from rtmon.io.files import replace_text
from rtmon.io.text import printable

_SIGNATURE = b'<meta name="generator" content="rtmon'
_LONGEST_TEXT = 1000


def check_page_is_ours(path: Path) -> None:
    if path.exists() and _SIGNATURE not in path.read_bytes()[:1000]:
        raise RtmonError(f"{path} was not written by rtmon and is left as it is. Move it away first.")


def save_page(path: Path, template: str, **content: Any) -> Path:
    """`template` is a path within rtmon/offline."""
    environment = Environment(
        loader=PackageLoader("rtmon.offline", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_plain,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return replace_text(path, environment.get_template(template).render(**content, version=__version__))


def _plain(value: object) -> object:
    """Control characters are spelled out and endless texts cut; Jinja then escapes what is left."""
    if type(value) is not str:
        return value
    return printable(value[:_LONGEST_TEXT]) + "…" * (len(value) > _LONGEST_TEXT)
