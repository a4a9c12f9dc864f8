"""How commands talk to the user. Text from files and streams is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from rtmon.io.text import printable


def say(text: str) -> None:
    """A line of a command's result, on stdout."""
    _write_line(text, sys.stdout)


def say_compiling() -> None:
    say("Compiling for this computer, which takes some seconds the first time ...")


def note(text: str) -> None:
    """A remark or warning, on stderr."""
    _write_line(text, sys.stderr)


def _write_line(text: str, stream: TextIO) -> None:
    # One write, so that another thread's line cannot come between the text and its line end.
    print(f"{printable(text)}\n", end="", file=stream, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(printable(title)), overflow="fold") for title in header)
    grid = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(grid)


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """A progress bar on a terminal, nothing elsewhere. Call what it yields with each amount done."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(escape(printable(label)), total=total)
        yield lambda amount: bar.advance(task, amount)
