"""The run in a terminal: a line for each event that matters, over a live status."""

from collections.abc import Callable
from contextlib import ExitStack

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from rtmon.channels.units import unit_in_words
from rtmon.events import VIGILANCE_COLORS, Event, Row
from rtmon.io.text import clock, counted, printable
from rtmon.outputs.base import Output, RunInfo, Setup, Status
from rtmon.outputs.undisturbed import undisturbed

_QUIET_TYPES = ("wave", "hypnagogic", "marker", "calibration")
_SAID_ON_STDERR = (("system", "no_sound"), ("system", "name_taken"))
_METRICS = {
    "alpha_theta": "alpha/theta",
    "apen": "ApEn",
    "hypnagogic": "H0/H1",
    "hori": "Hori",
    "stage": "stage",
}


class Terminal(Output):
    """Where stdout is no terminal, only the lines are printed."""

    name = "terminal view"

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console(highlight=False)
        self.every_s = 0.4 if self._console.is_terminal else 5.0
        """How often it needs to be flushed when nothing happens."""
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._shown = ExitStack()
        self._stray_lines: Callable[[], list[str]] = list
        self._setup: Setup | None = None
        self._run = RunInfo()
        self._row = Row(0.0, {})
        self._status: Status | None = None
        self._reason = "starting"

    def begin(self, run: RunInfo) -> None:
        if self._status is not None:
            self._print("Recording begins")
        self._run = run

    def setup(self, setup: Setup) -> None:
        before, self._setup = self._setup, setup
        if before is None or (before.info, before.channels) != (setup.info, setup.channels):
            info = setup.info
            channels = counted(len(info.ch_names), "channel")
            self._print(f"{info.name}: {channels} at {info.sfreq:g} Hz, read as {unit_in_words(info.unit)}")
            order = ": the first usable one leads" if len(setup.channels) > 1 else ""
            self._print(f"Monitoring {', '.join(setup.channels)}{order}")
            for note in info.notes:
                self._print(note, "yellow")

    def event(self, event: Event) -> None:
        if event.type == "vigilance":
            self._reason = event.reason
            line = f"{clock(event.t):>7}  {event.state:<10} {event.reason}"
            self._print(line, f"bold {VIGILANCE_COLORS[event.state]}")
        elif event.type not in _QUIET_TYPES and (event.type, event.state) not in _SAID_ON_STDERR:
            self._print(f"{clock(event.t):>7}  {event.type:<10} {event.reason or event.state}")

    def row(self, row: Row) -> None:
        self._row = row

    def status(self, status: Status) -> None:
        self._status = status

    def flush(self) -> None:
        if self._status is not None and self._console.is_terminal:
            if not self._live.is_started:
                self._stray_lines = self._shown.enter_context(undisturbed())
                self._shown.enter_context(self._live)
            self._print_stray_lines()
            self._live.update(self._panel(self._status), refresh=True)

    def close(self) -> None:
        with self._shown:
            self._print_stray_lines()

    def _print_stray_lines(self) -> None:
        for line in filter(str.strip, self._stray_lines()):
            self._print(Text.from_ansi(line).plain, "dim")

    def _print(self, text: str, style: str = "") -> None:
        # The panel is drawn again with each line, and must not be left to the terminal to wrap.
        self._console.print(Text(printable(text), style), soft_wrap=not self._console.is_terminal)

    def _panel(self, status: Status) -> Panel:
        color = VIGILANCE_COLORS[status.vigilance]
        state = status.vigilance.replace("_", " ").upper()
        banner = Text.assemble((f" {state} ", f"bold white on {color}"), " ", printable(self._reason))
        values = self._row.values if status.receiving else {}
        drowsiness = values.get("drowsiness")
        score = Table.grid(padding=(0, 1))
        bar = ProgressBar(
            1, drowsiness if isinstance(drowsiness, float) else 0, width=30, complete_style=color
        )
        score.add_row("drowsiness", bar, _shown(drowsiness))
        metrics = "   ".join(
            f"{label} {_shown(values[name])}" for name, label in _METRICS.items() if name in values
        )
        lines = Group(banner, score, Text(metrics), Text(printable(self._health(status)), "dim"))
        if status.warning and status.warning != self._reason:
            lines.renderables.append(Text(status.warning, "yellow"))
        when = clock(status.t) if status.recording else "set-up, not recording"
        title = Text(printable("  ".join([self._run.monitor, *self._run.labels.values(), when])))
        return Panel(lines, title=title, subtitle="Ctrl-C stops", border_style=color)

    def _health(self, status: Status) -> str:
        names = self._setup.info.ch_names if self._setup else ()
        bad = [f"{name} {state}" for name, state in zip(names, status.quality, strict=False) if state != "ok"]
        parts = [f"{len(bad)} bad channels" if len(bad) > 4 else ", ".join(bad) or "all channels good"]
        parts = parts if status.receiving else ["no data"]
        if status.latency is not None:
            parts.append(f"latency {1000 * status.latency:.0f} ms")
        parts += [
            f"{counted(status.lost_samples, 'sample')} lost",
            *(f"{name} FAILED" for name in status.failed_outputs),
        ]
        return "   ".join(parts)


def _shown(value: float | str | None) -> str:
    return "–" if value is None else value if isinstance(value, str) else f"{value:.2f}"
