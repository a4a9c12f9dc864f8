"""Putting a live run together: what `run`, `demo` and the guided commands share."""

import atexit
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from rtmon.cli.console import note, say_compiling
from rtmon.cli.opening import open_source
from rtmon.errors import RtmonError
from rtmon.estimators.registry import fixed_columns, plan_estimators
from rtmon.live.interpreter import tune_interpreter
from rtmon.live.keep_awake import keep_awake
from rtmon.live.markers import MarkerListener
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.live.storage import Storage
from rtmon.live.warm_up import warm_up
from rtmon.lsl.monitor_name import claim_name
from rtmon.outputs.base import Output, RunInfo
from rtmon.outputs.lsl_outlets import LslOutlets
from rtmon.outputs.sound import Sound
from rtmon.outputs.udp import Udp
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_writer import check_unused, describe_source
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
    """A new run folder under ./runs. It is made at once, since another seat may start in the same second."""
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    for n in count(1):
        folder = Path("runs") / (f"{stem}-{n}" if n > 1 else stem)
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if folder.exists():
                continue
            raise RtmonError(f"Cannot write to {folder}: {error.strerror}.") from None
        atexit.register(_remove_if_empty, folder.resolve())
        break
    return folder


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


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
    labels: RunLabels | None = None,
    markers: Sequence[str] | None = None,
    streams: Sequence[str] = (),
    set_up: bool = False,
) -> Session:
    """Monitor and record until the source, the duration or the user ends it. `views` show the run.

    `markers` and `streams` name the LSL streams to record beside the EEG, as for a MarkerListener.
    """
    if duration is not None and not duration > 0:
        raise RtmonError(f"--duration must be a positive number of seconds, not {duration}.")
    if not name.strip():
        raise RtmonError("--name must not be empty.")
    check_unused(folder)
    source = open_live(source_text, options, speed)
    alerts: list[Output] = [Udp(udp)] if udp else []
    with ExitStack() as stack:
        stack.enter_context(keep_awake())
        with ThreadPoolExecutor(1) as meanwhile:
            opening = meanwhile.submit(_open_lsl, stack, name, settings, markers, streams)
            warm_up(settings, say_compiling, stack if speed == 1 else None)
        own_name, outlets, listener = opening.result()
        given = {key: text for key, text in asdict(labels or RunLabels()).items() if text}
        run_info = RunInfo(own_name, folder, given)
        session = Session(source, settings, outlets + alerts, listener, run_info=run_info, set_up=set_up)
        stack.enter_context(_stopping_on_signals(session))
        shown = views(session)
        for view in shown:
            session.add_output(view)
        sound = any(isinstance(view, Sound) for view in shown)
        storage = Storage(session, folder, describe_source(source_text, options), markers, sound)
        tune_interpreter()
        try:
            for failure in session.run(duration, storage.open):
                note(f"warning: {failure}")
        finally:
            if not session.n_samples:  # Nothing to keep, and the corrected command wants the same --out.
                storage.discard()
    if not session.n_samples:
        raise RtmonError(
            "No EEG arrived, so nothing was saved. `rtmon sources` lists what there is, "
            "and `rtmon doctor` what to try."
        )
    for missing in sorted(listener.missing if listener else ()):
        note(f"warning: no LSL stream {missing!r} was found for this monitor, so it was not recorded.")
    return session


def _open_lsl(
    stack: ExitStack, name: str, settings: Settings, markers: Sequence[str] | None, streams: Sequence[str]
) -> tuple[str, list[Output], MarkerListener | None]:
    """The name that the monitor gets, its outlets, and its listener. A run can do without the last two."""
    columns = fixed_columns(plan_estimators(settings))
    try:
        with claim_name(name) as own_name:
            outlets = LslOutlets(own_name, columns, settings.hop, wanted_prefix=name)
    except RtmonError as error:
        note(f"warning: no LSL markers go out or come in. {error}")
        return name, [], None
    if outlets.name_taken:
        note(f"warning: {outlets.name_taken}.")
    return own_name, [outlets], stack.enter_context(closing(MarkerListener(own_name, markers, streams)))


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
