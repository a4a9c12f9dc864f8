"""How a live run shows itself: always in the terminal, and in a window and by sound where it can."""

from collections import deque
from contextlib import suppress
from pathlib import Path

from rtmon.cli.console import note
from rtmon.cli.keys import HINT, Keys, has_keyboard
from rtmon.cli.rp_session import bci_outputs
from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.gui.link import Link, has_display
from rtmon.gui.messages import SourceChoice, Tools
from rtmon.gui.remote import Remote
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output, Setup
from rtmon.outputs.sound import Sound
from rtmon.outputs.terminal import Terminal
from rtmon.stream import Array


def make_views(
    session: Session,
    gui: bool,
    sound: bool,
    folder: Path | None = None,
    beside_task: bool = False,
    rp_guide: Output | None = None,
) -> list[Output]:
    """`folder` is the run folder, which the window names and saves a calibration in."""
    from rtmon.cli.live import open_live

    def is_paused() -> bool:
        return isinstance(session.source, Playback) and session.source.paused

    remarks = _Remarks()
    alarm = Sound(remarks.waiting.append, is_paused) if sound else None
    remote = Remote(session, alarm, open_live)
    views: list[Output] = [alarm] if alarm else []
    if alarm and has_keyboard():
        views.append(Background(Keys(remote)))
        remarks.waiting.append(HINT)
    if gui and not has_display():
        remarks.waiting.append("There is no display, so the run shows in the terminal.")
    elif gui:
        try:
            views.append(Link(remote, Tools(folder, find_sources, calibrate, beside_task)))
        except OSError as error:
            remarks.waiting.append(f"The dashboard cannot start ({error}), so the run shows in the terminal.")
    views += bci_outputs(session, folder, rp_guide, gui and has_display())
    terminal = Terminal()
    return [*views, Background(remarks, every_s=1.0), Background(terminal, every_s=terminal.every_s)]


def find_sources() -> list[SourceChoice]:
    """For the window's source picker, and run in its process."""
    from rtmon_devices.discovery import find_streams, serial_ports
    from rtmon_simulators.synthetic import SCENARIOS

    choices = []
    with suppress(RtmonError):  # Without liblsl there are still boards and files.
        choices += [
            SourceChoice(
                f"lsl:{found.name}", f"{found.n_channels} ch at {found.sfreq:g} Hz on {found.hostname}"
            )
            for found in find_streams()
            if found.is_signal
        ]
    choices += [
        SourceChoice(f"brainflow:{board}", f"if that is what is on {port.device}", port.device)
        for port in serial_ports()
        if port.is_ftdi
        for board in ("cyton", "cyton_daisy")
    ]
    return choices + [SourceChoice(f"synthetic:{name}", each.summary) for name, each in SCENARIOS.items()]


def calibrate(setup: Setup, eyes_open: Array, eyes_closed: Array, path: Path) -> str:
    """For the window's Calibrate control, and run in its process."""
    from rtmon.offline.calibration import calibrate_and_save

    return calibrate_and_save(setup, eyes_open, eyes_closed, path)


class _Remarks(Output):
    """Holds notes back until the run is under way, so that an error about bad input stands alone."""

    name = "terminal view"

    def __init__(self) -> None:
        self.waiting: deque[str] = deque()
        self._under_way = False

    def setup(self, setup: Setup) -> None:
        self._under_way = True

    def event(self, event: Event) -> None:
        self._under_way |= event.type == "vigilance"

    def flush(self) -> None:
        while self._under_way and self.waiting:
            note(self.waiting.popleft())

    def close(self) -> None:
        self.flush()
