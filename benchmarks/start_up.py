"""How long the command line, a first run and a second run take to start."""

import os
import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path

from rig import QUIET, RTMON, Result, main, scratch

_FIRST_RELEASE = "74018fc"


def _fastest(*commands: list[str]) -> list[float]:
    best = [float("inf")] * len(commands)
    for _ in range(15):
        for index, command in enumerate(commands):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def _start(folder: Path, name: str, source: Path | None = None) -> tuple[float, int]:
    """The seconds that a run takes beyond its duration, and how many kernels its own process compiles."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    if source is not None:
        environment["PYTHONPATH"] = os.pathsep.join(
            str(source / part) for part in ("", "devices", "simulators")
        )
    command = [*RTMON, "run", "synthetic", *QUIET, "--speed", "20", "--duration", "1", "--out", name]
    folder.mkdir(exist_ok=True)
    start = time.perf_counter()
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=environment, cwd=folder)
    return time.perf_counter() - start - 1, done.stdout.count("data saved")


def _first_release(folder: Path) -> Path:
    command = ["git", "archive", _FIRST_RELEASE]
    archive = subprocess.run(command, check=True, capture_output=True, cwd=Path(__file__).parents[1]).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def measure() -> list[Result]:
    ours, numpy = _fastest([*RTMON, "--help"], [sys.executable, "-c", "import numpy"])
    with scratch() as folder:
        (first, _), (second, compiled) = (_start(folder / "now", name) for name in ("first", "second"))
        released, _ = _start(folder / "then", "first", _first_release(folder / "release"))
    return [
        (f"`rtmon --help` ({1000 * ours:.0f} ms)", f"importing numpy ({1000 * numpy:.0f} ms)", ours / numpy),
        (
            f"The first `rtmon run` ({first:.1f} s)",
            f"that of release 0.1.0 ({released:.1f} s)",
            first / released,
        ),
        (f"Kernels compiled by a second run (starts and stops in {second:.1f} s)", "none needed", compiled),
    ]


if __name__ == "__main__":
    main(measure)
