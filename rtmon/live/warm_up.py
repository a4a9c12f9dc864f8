"""Compiling before connecting, so that no alert waits for the compiler.

Compiled kernels are stored, so only the first start has much to do. It shares that among the cores: helper
processes claim tasks from the same list and fill the store, and this one then loads what they made.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias

from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.cleaning.warm_ups import LATE_WARM_UPS, WARM_UPS
from rtmon.estimators.registry import EstimatorSpec, plan_estimators
from rtmon.live.compilation import on_first_compilation
from rtmon.live.interpreter import with_deep_stack
from rtmon.measures.kernel import cache_folder
from rtmon.settings import Settings

_MOST_HELPERS = 4
_LATE_KINDS, _LATE_S = ("apen", "hypnagogic"), 5.0
"""These have kernels of their own, which are not called until their window is full."""
_LATE_SHARE = 0.75
"""The time that the late kernels take, as a share of the time that the others took."""

_Tasks: TypeAlias = Mapping[str, Callable[[], None]]
_Helper: TypeAlias = "subprocess.Popen[bytes]"


def warm_up(
    settings: Settings, on_compiling: Callable[[], None] = lambda: None, run: ExitStack | None = None
) -> None:
    """Run every kernel once, and check the files that the settings name.

    With the stack of a real-time `run`, the helpers compile the late kernels while the first samples come.
    On a slow computer they get a head start.
    """
    (early, late), started = _tasks(settings), time.monotonic()
    with ExitStack() as stack:
        claims = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        helpers: list[_Helper] = []

        def call_helpers() -> None:
            n_helpers = min(_n_cores() - 1, _MOST_HELPERS) if cache_folder() else 0
            helpers.extend(stack.enter_context(_helper(settings, claims)) for _ in range(n_helpers))
            on_compiling()

        with on_first_compilation(call_helpers), _collector_paused():
            _share(early, claims, helpers)
            if run is not None and helpers:
                head_start = _LATE_SHARE * (time.monotonic() - started) - _LATE_S
                with suppress(subprocess.TimeoutExpired):
                    helpers[0].wait(max(0.0, head_start))
                run.push(stack.pop_all())
            else:
                _share(late, claims, helpers)
            if helpers:
                gc.freeze()  # Or the collector would now make up for its pause.


def _tasks(settings: Settings) -> tuple[_Tasks, _Tasks]:
    """The early ones with the longest at the two ends, and the late ones in the order of their need."""
    early: dict[str, Callable[[], None]] = {"spatial": partial(warm_up_spatial, settings), **WARM_UPS}
    late: dict[str, Callable[[], None]] = {**LATE_WARM_UPS}
    specs = sorted(plan_estimators(settings), key=lambda spec: spec.kind in ("vigilance", "apen"))
    for number, spec in enumerate(specs):
        is_late = spec.kind in _LATE_KINDS and getattr(spec.settings, "window", 0) >= _LATE_S
        (late if is_late else early)[f"estimator {number}"] = partial(_warm_up, spec, settings)
    return early, late


def _share(tasks: _Tasks, claims: Path, helpers: list[_Helper]) -> None:
    left = _do_unclaimed(tasks, claims)
    for helper in helpers:
        assert helper.stdout is not None
        helper.stdout.readline()
    for task in left:  # Loads what the helpers made. What one has failed at is done, and reported, here.
        task()


def _do_unclaimed(tasks: _Tasks, claims: Path) -> list[Callable[[], None]]:
    """Returns the tasks that other processes have taken."""
    left = []
    for name, task in tasks.items():
        try:
            (claims / name).mkdir()
        except FileExistsError:
            left.append(task)
        else:
            task()
    return left


def _warm_up(spec: EstimatorSpec, settings: Settings) -> None:
    with spec.blamed():
        spec.estimator_type.warm_up(spec.settings, settings)


def _n_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and looking through them would take a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _helper(settings: Settings, claims: Path) -> Iterator[_Helper]:
    """It is left to finish, so that the next start has nothing to compile, unless there is an error."""
    if not (path := claims / "settings.json").exists():
        path.write_text(settings.model_dump_json(), "utf-8")
    command, quiet = [sys.executable, "-P", "-m", __name__, str(claims)], subprocess.DEVNULL
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Idle threads would spin on the other processes' cores.
    with subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, env=env) as process:
        try:
            yield process
            process.wait()
        finally:
            process.kill()


def _help(claims: Path) -> None:
    """Writes a line when it is through with the early tasks, and another after the late ones."""
    gc.disable()
    news = os.dup(1)
    os.dup2(2, 1)  # What a plug-in prints is no such line.
    early, late = _tasks(Settings.model_validate_json((claims / "settings.json").read_bytes()))
    for tasks in (dict(reversed(list(early.items()))), late):
        _do_unclaimed(tasks, claims)
        os.write(news, b"\n")
    os._exit(0)  # Tidying the compiler's objects away would keep the run waiting.


if __name__ == "__main__":
    with_deep_stack(partial(_help, Path(sys.argv[1])))
