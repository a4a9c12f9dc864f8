"""The `rtmon` command: gathers the subcommands and turns bad input into one clear line."""

import importlib
import importlib.util
import sys

import typer

from rtmon.errors import RtmonError
from rtmon.text import printable

COMMANDS = (
    "demo", "run", "analyze", "replay", "info", "report", "calibrate", "evaluate",
    "rp", "ica", "drive", "simulate", "export", "sources", "doctor",
)  # fmt: skip

app = typer.Typer(
    help="A real-time EEG monitor. A research tool, not a medical or road-safety device.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


@app.callback()
def _root() -> None:
    pass


for name in COMMANDS:
    if importlib.util.find_spec(f"rtmon.cli.{name}"):
        command = getattr(importlib.import_module(f"rtmon.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)


def main() -> None:
    try:
        app(prog_name="rtmon")
    except (RtmonError, OSError) as error:
        print(f"rtmon: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
