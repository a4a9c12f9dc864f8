"""Compiling before connecting, so that no sample waits for the compiler.

Compiled kernels are stored, so only the first start has much to do. It shares that among the cores: further
processes fill the store from the far end of the list of tasks, and this one then loads what they made.
"""

import gc
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.engine.health import WARM_UPS
from rtmon.estimators.registry import EstimatorSpec, plan_estimators
from rtmon.live.compilation import on_first_compilation
from rtmon.measures.kernel import cache_folder
from rtmon.settings import Settings

_MOST_HELPERS = 4


def warm_up(settings: Settings) -> None:
    """Run every kernel once, and check the files that the settings name."""
    tasks = _tasks(settings)
    with ExitStack() as stack:
        claims = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        helpers: list[subprocess.Popen[bytes]] = []

        def call_helpers() -> None:
            n_helpers = min(_n_cores() - 1, _MOST_HELPERS) if cache_folder() else 0
            helpers.extend(stack.enter_context(_helper(settings, claims)) for _ in range(n_helpers))

        with on_first_compilation(call_helpers), _collector_paused():
            left = []
            for number, task in enumerate(tasks):
                if _claim(claims, number):
                    task()
                else:
                    left.append(task)
            for helper in helpers:
                helper.wait()
            for task in left:  # Whatever a helper has failed at is done, and reported, here.
                task()


def _tasks(settings: Settings) -> list[Callable[[], None]]:
    """The longest tasks stand at the two ends, so that the processes finish together."""
    specs = sorted(plan_estimators(settings), key=lambda spec: spec.kind in ("vigilance", "apen"))
    return [partial(warm_up_spatial, settings), *WARM_UPS, *(partial(_warm_up, s, settings) for s in specs)]


def _warm_up(spec: EstimatorSpec, settings: Settings) -> None:
    with spec.blamed():
        spec.estimator_type.warm_up(spec.settings, settings)


def _claim(claims: Path, number: int) -> bool:
    try:
        (claims / str(number)).mkdir()
    except FileExistsError:
        return False
    return True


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
def _helper(settings: Settings, claims: Path) -> Iterator["subprocess.Popen[bytes]"]:
    if not (path := claims / "settings.json").exists():
        path.write_text(settings.model_dump_json(), "utf-8")
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, claims], stdin=quiet, stdout=quiet, stderr=quiet
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _help(claims: Path) -> None:
    settings = Settings.model_validate_json((claims / "settings.json").read_bytes())
    with _collector_paused():
        for number, task in reversed(list(enumerate(_tasks(settings)))):
            if _claim(claims, number):
                task()


if __name__ == "__main__":
    _help(Path(sys.argv[1]))
