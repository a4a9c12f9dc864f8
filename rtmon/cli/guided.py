"""Leading a participant through timed steps while a live source is recorded."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

from rtmon.cli.console import say
from rtmon.cli.live import run_live
from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.live.session import Session
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output, Setup, Status
from rtmon.runs.folder_writer import RECORDING
from rtmon.settings import Settings
from rtmon.source import Recording, SourceOptions
from rtmon_devices.files import open_recording

Step = tuple[str, str, float]
"""The marker to record, the instruction to show, and the seconds it lasts."""


def record_guided(
    source_text: str,
    options: SourceOptions,
    settings: Settings,
    steps: Sequence[Step],
    folder: Path,
    speed: float = 1.0,
) -> Recording:
    """An ordinary run in `folder`, with a marker at the start of each step."""
    run_live(
        source_text,
        options,
        settings,
        folder,
        lambda session: [Background(_Guide(session, steps))],
        speed=speed,
    )
    say(f"Recorded in {folder}")
    try:
        return open_recording(folder / RECORDING)
    except RtmonError:
        raise RtmonError(
            "No EEG was recorded. Check the source with `rtmon sources`, then try again."
        ) from None


class _Guide(Output):
    """Steps are timed in seconds of signal, so the first begins only when samples arrive."""

    name = "guide"

    def __init__(self, session: Session, steps: Sequence[Step]) -> None:
        self._session = session
        self._steps = deque(steps)
        self._step_ends = 0.0

    def setup(self, setup: Setup) -> None:
        for note in setup.info.notes:
            say(note)

    def event(self, event: Event) -> None:
        if event.type in ("signal", "system") or event.state == "no_signal":
            say(f"  ({event.reason})")

    def status(self, status: Status) -> None:
        if not status.receiving or status.t < self._step_ends:
            return
        print("\a", end="")  # Closed eyes cannot read.
        if not self._steps:
            self._session.stop()
            self._step_ends = float("inf")
            return
        marker, instruction, seconds = self._steps.popleft()
        self._session.mark(marker, "guide")
        self._step_ends = status.t + seconds
        say(f"{instruction} ({seconds:g} s)")
