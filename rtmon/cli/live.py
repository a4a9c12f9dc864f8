"""Putting a live run together: what `run`, `demo` and the guided commands share."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from rtmon.cli.console import note, say
from rtmon.cli.opening import open_source
from rtmon.errors import RtmonError
from rtmon.estimators.registry import fixed_columns, plan_estimators
from rtmon.live.markers import MarkerListener
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.live.warm_up import warm_up
from rtmon.lsl import lsl_clock
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon.outputs.udp import Udp
from rtmon.runs.folder_writer import RECORDING, RunFolder, check_unused, describe_source
from rtmon.runs.recorder import Recorder
from rtmon.settings import Settings
from rtmon.source import LiveSource, Recording, SourceOptions

MakeOutputs = Callable[[Session], Sequence[Output]]


def open_live(text: str, options: SourceOptions, speed: float = 1.0) -> LiveSource:
    source = open_source(text, options)
    if isinstance(source, Recording):
        return Playback(source, speed)
    if speed != 1:
        raise RtmonError("--speed is for files and synthetic EEG; a live source sets its own pace.")
    return source


def new_folder(name: str) -> Path:
    """A run folder under ./runs that is not there yet."""
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    folders = (Path("runs") / (f"{stem}-{n}" if n > 1 else stem) for n in range(1, 1000))
    return next(folder for folder in folders if not folder.exists())


def run_live(
    source_text: str,
    options: SourceOptions,
    settings: Settings,
    folder: Path,
    views: MakeOutputs,
    *,
    name: str = "rtmon",
    duration: float | None = None,
    speed: float = 1.0,
    udp: str | None = None,
) -> Session:
    """Monitor and record until the source, the duration or the user ends it. `views` show the run."""
    if duration is not None and not duration > 0:
        raise RtmonError(f"--duration must be a positive number of seconds, not {duration}.")
    if not name.strip():
        raise RtmonError("--name must not be empty.")
    check_unused(folder)
    source = open_live(source_text, options, speed)
    alerts: list[Output] = [Udp(udp)] if udp else []
    with ExitStack() as stack:
        markers = None
        try:
            alerts.insert(0, LslOutlets(name, fixed_columns(plan_estimators(settings)), settings.hop))
            markers = stack.enter_context(closing(MarkerListener()))
        except RtmonError as error:
            note(f"warning: no LSL markers go out or come in. {error}")
        session = Session(source, settings, alerts, markers)
        stack.enter_context(_stopping_on_signals(session))
        _warm_up_aloud(settings)
        for view in views(session):
            session.add_output(view)
        run_folder = RunFolder(folder, settings, describe_source(source_text, options), live=True)
        session.add_output(Background(run_folder))
        session.add_output(Background(Recorder(folder / RECORDING, lsl_clock())))
        gc.freeze()  # The collector need not look through all our imports while an alert waits.
        sys.setswitchinterval(0.0002)  # Nor may a writer's thread keep the interpreter for 5 ms.
        try:
            for failure in session.run(duration):
                note(f"warning: {failure}")
        except RtmonError:
            if not session.n_samples:  # Nothing to keep, and the corrected command wants the same --out.
                run_folder.discard()
            raise
    if not session.n_samples:
        note("No EEG arrived. `rtmon sources` lists what there is, and `rtmon doctor` what to try.")
    return session


def _warm_up_aloud(settings: Settings) -> None:
    explanation = threading.Timer(2.0, say, ["Compiling for this computer, which happens only once ..."])
    explanation.start()
    try:
        warm_up(settings)
    finally:
        explanation.cancel()


@contextmanager
def _stopping_on_signals(session: Session) -> Iterator[None]:
    def stop(*_: Any) -> None:
        session.stop()

    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
    ]
    # `nohup` has asked for SIGHUP to be ignored; a shell does that to SIGINT for every background job.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
