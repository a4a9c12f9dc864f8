"""The `rtmon` command: gathers the subcommands and turns bad input into one clear line."""

import io
import signal
import sys
from functools import partial
from typing import Annotated

import typer

from rtmon import __version__
from rtmon.cli.analyze import analyze
from rtmon.cli.calibrate import calibrate
from rtmon.cli.demo import demo
from rtmon.cli.doctor import doctor
from rtmon.cli.drive import drive
from rtmon.cli.evaluate import evaluate
from rtmon.cli.export import export
from rtmon.cli.fit import fit
from rtmon.cli.ica import ica
from rtmon.cli.info import info
from rtmon.cli.replay import replay
from rtmon.cli.report import report
from rtmon.cli.rp import rp
from rtmon.cli.run import run
from rtmon.cli.simulate import simulate
from rtmon.cli.sources import sources
from rtmon.cli.summarize import summarize
from rtmon.errors import RtmonError
from rtmon.io.text import printable
from rtmon.live.interpreter import with_deep_stack
from rtmon.lsl import keep_quiet

app = typer.Typer(
    help="A real-time EEG monitor. A research tool, not a medical or road-safety device.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"rtmon {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


for command in (
    demo,
    run,
    analyze,
    replay,
    info,
    report,
    summarize,
    calibrate,
    evaluate,
    fit,
    drive,
    simulate,
    export,
    sources,
    doctor,
):
    app.command()(command)
app.add_typer(rp, name="rp")
app.add_typer(ica, name="ica")


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwind and tidy up, as for Ctrl-C.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label must not crash a legacy console.
    keep_quiet()
    try:
        arguments = None if sys.argv[1:] else ["--help"]
        sys.exit(with_deep_stack(partial(app, arguments, prog_name="rtmon", standalone_mode=False)))
    except typer.Abort:
        sys.exit(130)
    except typer.TyperException as error:
        describe = getattr(error, "format_message", error.__str__)
        _refuse(f"{describe().splitlines()[0].rstrip('.')}. See --help.")
    except (RtmonError, OSError) as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("Out of memory. Use fewer channels, a lower rate or shorter windows.")


def _refuse(message: str) -> None:
    print(f"rtmon: {printable(message)}", file=sys.stderr)
    sys.exit(2)
